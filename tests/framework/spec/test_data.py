"""The `data` section, and the starter spec that states it."""

import pandas as pd
import pytest

from clustermi_framework import InputError
from clustermi_framework._base.validation import validated
from clustermi_framework._jobs.starter import starter_spec
from clustermi_framework._reading.dataset import read_dataset
from clustermi_framework._spec.data import DataSpec
from clustermi_framework._spec.run import RunSpec
from clustermi_framework._spec.text import dump_yaml, read_mapping
from support import DATA, ROOT


def test_round_trip(save):
    spec = DataSpec(
        path="a b.csv",
        id=2020,
        exclude="no",
        levels={"on": ["off", "007", 1, True, "1e3", "null"]},
        missing={"a": -99},
        bounds={"a": [float("-inf"), 1e-7]},
        weights={"a": 1e-3},
        sheet="2",
        delimiter="tab",
        thousands="",
        header=1,
        skip=2,
    )
    again = DataSpec(**read_mapping(save(dump_yaml(spec.model_dump(mode="json")), "spec.yaml")))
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
        ({"exlude": None}, "Did you mean 'exclude'"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        validated(DataSpec, keys)


def test_the_docs_name_every_key():
    page = (ROOT / "docs" / "data.md").read_text()
    assert [key for key in DataSpec.model_fields if f"| `{key}` |" not in page] == []


def test_the_starter_spec_has_the_default_run_keys(save, tmp_path):
    spec = RunSpec.load(save(starter_spec(DataSpec(path=DATA / "penguins.csv"), tmp_path), "spec.yaml"))
    assert spec == RunSpec(data=spec.data, seed=1)
    assert spec.data.path.resolve() == (DATA / "penguins.csv").resolve()


def test_the_starter_spec_states_what_was_inferred(save, shown, tmp_path):
    names = ["no", "null", "007", "1e3", "a: b # c", "<<", 'C:\\new "x"', "体重", "long " * 300 + "name", "- x", "*"]
    frame = pd.DataFrame({name: [1, 2, 3, "-", 3] * 4 for name in names})
    frame = frame.assign(who=[f"p{i}" for i in range(20)], same=1, age=[-99, *range(20, 96, 4)], on=list("abcd") * 5)
    spec = DataSpec(path=save(frame.to_csv(index=False, sep=";")), truth="on", weights={"age": 1e-7})
    text = starter_spec(spec, tmp_path)
    data = RunSpec.load(save(text, "spec.yaml")).data
    assert (data.id, data.exclude, data.delimiter, data.weights) == ("who", ("same",), ";", {"age": 1e-7})
    assert list(data.kinds) == [*names, "age"]
    assert shown(read_dataset(data)) == shown(read_dataset(spec))
    assert "it is constant" in text
    confirmed = text.replace("# missing:", "missing:").replace("#   age:", "  age:")
    assert RunSpec.load(save(confirmed, "spec.yaml")).data.missing == {"age": ("-99",)}
