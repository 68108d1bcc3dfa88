import numpy as np
import pytest

from clustermi_framework import InputError
from clustermi_framework._spec.text import dump_yaml, parse_value, read_mapping


@pytest.fixture
def read(tmp_path):
    def read_as(content, form="yaml"):
        path = tmp_path / f"spec.{form}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_mapping(path)

    return read_as


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[
            (text, text)
            for text in ("no", "on", "Yes", "off", "007", "1:30", "2024-01-05", "0x1F", "1_000", "=", "2-6")
        ],
        *[("true", True), ("False", False), ("null", None), ("-3", -3), ("1e-3", 0.001), (".5", 0.5), ("'1'", "1")],
        ("[no, 007, 1]", ["no", "007", 1]),
        ("{1: a, true: b, 1.10: c}", {"1": "a", "true": "b", "1.10": "c"}),
    ],
)
def test_values(text, value, read):
    assert repr(read(f"a: {text}")["a"]) == repr(parse_value(text)) == repr(value)


@pytest.mark.parametrize("text", [",", "|", "a: b", "x #1", "*.csv", "'", "\t", r"C:\new\table.csv"])
def test_a_flag_needs_no_quotes(text):
    assert parse_value(text) == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize(
    ("form", "text"), [("yml", "a:\r\n b: é"), ("toml", 'a.b = "é"\r\n'), ("JSON", '{"a":{"b":"é"}}')]
)
def test_formats_and_encodings(form, text, encoding, read):
    assert read(text.encode(encoding), form) == {"a": {"b": "é"}}


@pytest.mark.parametrize("path", [r"C:\Users\me\x.csv", r"data\new\table.csv", r"\\server\all\t.xlsx", r"D:\temp"])
@pytest.mark.parametrize(("form", "text"), [("yaml", 'p: "%s"'), ("toml", 'p = "%s"'), ("json", '{"p": "%s"}')])
def test_windows_paths(path, form, text, read):
    assert read(text % path, form) == read(text % path.replace("\\", "\\\\"), form) == {"p": path}


def test_escapes_elsewhere_are_kept(read):
    assert read(r'{"delimiter": "\t", "path": "caf\u00e9.csv"}', "json") == {"delimiter": "\t", "path": "café.csv"}


def test_no_break_spaces_from_a_web_page(read):
    assert read("a:\n\xa0\xa0b:\xa0c\xa0d") == {"a": {"b": "c\xa0d"}}


def test_aliases_and_merges(read):
    assert read("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}")["b"] == {"p": 1, "q": 3}


def doubling(template):
    return "a0: &a0 {x: 1}\n" + "".join(
        f"a{i + 1}: &a{i + 1} " + template.replace("@", f"*a{i}") + "\n" for i in range(9)
    )


@pytest.mark.parametrize(
    ("form", "content", "message"),
    [
        ("yaml", "k: 2\nm: 5\nk: 3", "'k' is on line 1 and again on line 3"),
        ("json", '{"k": 2,\n"k": 3}', r"'k' is given twice \(see line 1, 2\)"),
        ("toml", "k = 2\nk = 3\n", "line 2.* given twice"),
        ("yaml", "a:\n\tb: 1", "Indent with spaces"),
        ("yaml", 'a: "x\\qy"', "backslash"),
        ("json", '{"a": 1,}', "line 1"),
        ("yaml", "a: !!python/name:os.getcwd", "constructor"),
        ("yaml", "a: !!bool perhaps", "tag"),
        ("yaml", "", "is empty"),
        ("yaml", "- a", "keys and values"),
        ("yaml", b"a: \xe9", "Save the spec as UTF-8"),
        ("ini", "a = 1", "must end in"),
        ("yaml", "#" * 1_000_001, "limit of 1,000,000 bytes"),
        ("yaml", "a: &a [*a]", "refers to itself"),
        ("yaml", doubling("[@, @, @, @, @, @, @, @]"), "limit of 100,000 values"),
        ("yaml", doubling("{<<: [@, @, @, @, @, @, @, @]}"), "limit of 100,000 values"),
        ("yaml", "a: " + "[" * 600, "deeper than"),
        ("json", '{"a":' * 30 + "1" + "}" * 30, "deeper than"),
        ("toml", "a = " + "[" * 5000, "deeper than"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(form, content, message, read):
    with pytest.raises(InputError, match=message):
        read(content, form)


def test_whatever_is_dumped_reads_back(read):
    rng = np.random.default_rng(0)
    pieces = [*"\\\"'#:-,[{&*!|>%@ \t\n\x85\u2028é体e.0179~", "no", "null", "true", "<<", "C:\\", ".csv", "\\t", "1e3"]
    for _ in range(300):
        texts = ["".join(rng.choice(pieces, rng.integers(5))) for _ in range(4)]
        mapping = {texts[0]: {texts[1]: texts[2:], "numbers": [1e-7, 1e18, 3, -0.5, None, True, float("inf")]}}
        assert read(dump_yaml(mapping)) == mapping
