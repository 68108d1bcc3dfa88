"""Specs as text: YAML, TOML or JSON in, YAML out."""

import json
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import yaml

from clustermi_framework._base.decoding import decoded, evident_encoding, file_bytes
from clustermi_framework._base.errors import InputError
from clustermi_framework._base.limits import MAX_SPEC_BYTES, MAX_SPEC_DEPTH, MAX_SPEC_VALUES

_TAG = "tag:yaml.org,2002:"
# Narrower than YAML 1.1, which takes no and on for booleans, 007 for octal and 1:30 for 90.
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]{0,99})",
    "float": r"[-+]?((0|[1-9][0-9]*)\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?(0|[1-9][0-9]*)[eE][-+]?[0-9]+"
    r"|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}
_FILE_ENDINGS = "csv|tsv|tab|txt|dat|xlsx|xlsm|xls|parquet|pq|sav|zsav|dta|sas7bdat|xpt"
_QUOTED = re.compile(r'"(?:[^"\\\n]|\\.)*"?')
_PATH = re.compile(rf'"(?:[A-Za-z]:\\.*|.*\.(?:{_FILE_ENDINGS}))"', re.IGNORECASE)
# Programs write a backslash as two, a slash as \/ and letters beyond ASCII as \u00e9; people write one backslash.
_PROGRAM_ESCAPE = re.compile(r'\\(?:[\\/"]|u[0-9a-fA-F]{4}|U00[0-9A-F]{6})')


class _Loader(yaml.SafeLoader):
    """Reads scalars by `_SCALARS`, keeps keys as typed, and refuses a repeated key."""

    yaml_implicit_resolvers = {}

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for position, (key, value) in enumerate(node.value):
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"line {line} has a list or a mapping where a key should be. Put the key in quotes.")
            if key.value in lines:
                raise InputError(
                    f"the key {key.value!r} is on line {lines[key.value]} and again on line {line}. Remove one of them."
                )
            lines[key.value] = line
            if key.tag != f"{_TAG}merge":
                node.value[position] = yaml.ScalarNode(f"{_TAG}str", key.value, key.start_mark), value
        return node


class _Dumper(yaml.SafeDumper):
    """Quotes whatever either YAML 1.1 or `_Loader` would take for something other than text."""

    # Not \t or \n, which in a path are read as a backslash and a letter.
    ESCAPE_REPLACEMENTS = {chr(code): f"u{code:04x}" for code in range(256)} | {'"': '"', "\\": "\\"}  # type: ignore[misc]

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_items(self, items: Any) -> yaml.Node:
        flat = not any(isinstance(item, dict | list | tuple) for item in items)
        return self.represent_sequence(f"{_TAG}seq", items, flow_style=flat)

    def represent_text(self, text: str) -> yaml.Node:
        return self.represent_scalar(f"{_TAG}str", text, style=None if text.isprintable() and '"' not in text else '"')


for _name, _pattern in _SCALARS.items():
    for _class in (_Loader, _Dumper):
        _class.add_implicit_resolver(_TAG + _name, re.compile(rf"(?:{_pattern})\Z"), None)
_Dumper.add_representer(list, _Dumper.represent_items)
_Dumper.add_representer(tuple, _Dumper.represent_items)
_Dumper.add_representer(str, _Dumper.represent_text)


def read_mapping(path: Path) -> dict[str, Any]:
    """The keys and values of a spec file, whose extension gives its format."""
    parse = _PARSERS.get(path.suffix.lower())
    if parse is None:
        raise InputError(f"{path.name} is not a spec: its name must end in .yaml, .yml, .toml or .json.")
    mapping = _parsed(parse, _text_of(path), path.name)
    if not isinstance(mapping, dict):
        found = "is empty" if mapping is None else "does not hold keys and values"
        raise InputError(f"{path.name} {found}. `clustermi init TABLE` writes a spec to start from.")
    return mapping


def parse_value(text: str) -> object:
    """A value typed on the command line: a list, a mapping or a quoted text as in YAML, or else one scalar."""
    bare = text.strip()
    structured = bare.startswith(("[", "{")) or (len(bare) > 1 and bare[0] == bare[-1] and bare[0] in "'\"")
    if structured or any(re.fullmatch(_SCALARS[name], bare) for name in ("null", "bool", "int", "float")):
        return text if text.isspace() else _parsed(_from_yaml, bare, f"{text!r:.60}")
    return bare


def dump_yaml(mapping: Mapping[str, Any]) -> str:
    """YAML that `read_mapping` reads back as the same mapping."""
    return yaml.dump(dict(mapping), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=MAX_SPEC_BYTES)


def _text_of(path: Path) -> str:
    data = file_bytes(path, MAX_SPEC_BYTES + 1)
    if len(data) > MAX_SPEC_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {MAX_SPEC_BYTES:,} bytes for a spec. Shorten it.")
    text = decoded(data, evident_encoding(data) or "utf-8", path.name, "Save the spec as UTF-8.")
    text = re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    # Text copied from a web page has no-break spaces where the syntax needs plain ones.
    return re.sub(r"(?m)(?:^|(?<=[:=,-]))[ \xa0]+", lambda spaces: " " * len(spaces[0]), text)


def _parsed(parse: Callable[[str], object], text: str, source: str) -> object:
    try:
        value = parse(_QUOTED.sub(_with_literal_backslashes, text))
        _check_size(value)
    except RecursionError:
        raise InputError(f"Cannot read {source}: {_too_deep()}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"Cannot read {source}: {_explained(error, text)}") from None
    return value


def _with_literal_backslashes(quoted: re.Match[str]) -> str:
    r"""A typed Windows path with its backslashes doubled, so that the \t of "data\table.csv" is no tab."""
    text = quoted.group()
    typed = _PATH.fullmatch(text) and "\\" in _PROGRAM_ESCAPE.sub("", text)
    return text.replace("\\", "\\\\") if typed else text


def _explained(error: Exception, text: str) -> str:
    if isinstance(error, InputError):
        return str(error)
    problem = " ".join(str(error).split())
    if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
        line = error.problem_mark.line
        shown = [*text.split("\n"), ""][line][:80]
        problem = f"{error.problem} on line {line + 1} ({shown!r})"
    if re.search("escape|hex value", problem, re.IGNORECASE):
        return f"{problem}. A backslash in double quotes starts an escape; write a path with / instead."
    if "overwrite" in problem or "twice" in problem:
        return f"{problem}. A key is given twice; remove one of them."
    if "'\\t'" in problem:
        return f"{problem}. Indent with spaces, not tabs."
    return f"{problem}. Correct the syntax there; text with punctuation needs quotes."


def _from_yaml(text: str) -> object:
    loader = _Loader(text)
    node = loader.get_single_node()
    if node is None:
        return None
    # Before constructing, as merging keys expands aliases.
    _check_size(node)
    try:
        return loader.construct_document(node)
    except (KeyError, AttributeError, IndexError):
        raise InputError("a value does not fit its !! tag. Remove the tag.") from None


def _from_json(text: str) -> object:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if key in mapping:
                found = re.finditer(re.escape(json.dumps(key, ensure_ascii=False)) + r"\s*:", text)
                lines = sorted({text.count("\n", 0, next_one.start()) + 1 for next_one in list(found)[:8]})
                where = f" (see line {', '.join(map(str, lines))})" if lines else ""
                raise InputError(f"the key {key!r} is given twice{where}. Remove one of them.")
            mapping[key] = value
        return mapping

    return json.loads(text, object_pairs_hook=without_repeats) if text.strip() else None


def _check_size(root: object) -> None:
    """Count values as if aliases were written out, stopping at the limits, so that a cycle ends too."""
    level, count = [root], 1
    for _ in range(MAX_SPEC_DEPTH + 1):
        below: list[object] = []
        for value in level:
            below += _children(value)
            if count + len(below) > MAX_SPEC_VALUES:
                raise InputError(f"it holds more than the limit of {MAX_SPEC_VALUES:,} values, aliases included.")
        if not below:
            return
        level, count = below, count + len(below)
    raise InputError(_too_deep())


def _children(value: object) -> list[Any]:
    if isinstance(value, yaml.MappingNode):
        return [child for _, child in value.value]
    if isinstance(value, yaml.SequenceNode):
        return list(value.value)
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list) else []


def _too_deep() -> str:
    return f"it is nested deeper than the limit of {MAX_SPEC_DEPTH} levels, or an alias refers to itself."


_PARSERS: dict[str, Callable[[str], object]] = {
    ".yaml": _from_yaml,
    ".yml": _from_yaml,
    ".toml": tomllib.loads,
    ".json": _from_json,
}
