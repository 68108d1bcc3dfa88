"""The `data` section."""

import pytest

from clustermi_framework import InputError
from clustermi_framework._base.validation import validated
from clustermi_framework._spec.data import DataSpec
from clustermi_framework._spec.text import dump_yaml, read_mapping
from support import ROOT


def test_round_trip(tmp_path):
    spec = DataSpec(
        path="a b.csv",
        id=2020,
        exclude="no",
        levels={"on": ["off", "007", 1, True, "1e3", "null"]},
        missing={"a": -99},
        bounds={"a": [float("-inf"), 1e-7]},
        weights={"a": 1e-3},
        multiselect={"m": "\n", "n": {"separator": ",", "options": [1, "no"]}},
        dummies={"d": ["d_1", "d_2"]},
        sheet="2",
        delimiter="tab",
        thousands="",
        header=1,
        skip=2,
    )
    (tmp_path / "spec.yaml").write_text(dump_yaml(spec.model_dump(mode="json")))
    again = DataSpec(**read_mapping(tmp_path / "spec.yaml"))
    assert again == spec
    assert (again.id, again.exclude, again.delimiter, again.bounds) == ("2020", ("no",), "\t", {"a": (None, 1e-7)})
    assert again.header is not True


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bounds": {"a": [2, 1]}}, "low below high"),
        ({"weights": {"a": 0}}, "weights.a"),
        ({"levels": {"a": ["x", "x"]}}, "listed twice"),
        ({"levels": {"a": ["x"]}, "kinds": {"a": "numeric"}}, "has `levels`"),
        ({"columns": ["a"], "truth": "a"}, "both `truth` and `columns`"),
        ({"columns": []}, "is empty"),
        ({"encoding": "base64"}, "Unknown encoding"),
        ({"delimiter": "::"}, "one character"),
        ({"decimal": ",", "thousands": ","}, "both"),
        ({"header": 0}, "counted from 1"),
        ({"repeats": "first"}, "Name the column of ids"),
        ({"dummies": {"a": ["x", "y"], "b": ["y"]}}, "belongs to one set"),
        ({"multiselect": {"a": ""}}, "multiselect.a"),
        ({"exlude": None}, "Did you mean 'exclude'"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        validated(DataSpec, keys)


def test_the_docs_name_every_key():
    page = "".join((ROOT / "docs" / name).read_text() for name in ("data.md", "formats.md"))
    assert [key for key in DataSpec.model_fields if f"| `{key}` |" not in page] == []
