"""The commented spec that `clustermi init` writes."""

import math
import os
import re
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from clustermi_framework._base.errors import counted, listing
from clustermi_framework._base.table import Column, Table
from clustermi_framework._reading.columns.roles import Reading
from clustermi_framework._reading.dataset import read_file
from clustermi_framework._spec.data import DIALECT, DataSpec

_RUN_KEYS = """\
k: {k}  # or one number
choose_k: corrected  # or total, the paper's rule
m: 50  # imputations
seed: 1  # if absent, one is drawn and recorded
scale: true
# `clustermi plugins list` names the other methods, and `clustermi plugins show NAME` their options.
imputer: jm-dp
clusterer: kmeans
# classifier: nearest-centroid  # by default, the clusterer's natural one
consensus: nmf
instability: bootstrap
"""
_HINTS = {
    "id": ("null", "the column that names the rows"),
    "truth": ("null", "known groups: scored, never used"),
    "auxiliary": ("[]", "columns that help the imputation and stay out of the clustering"),
    "describe": ("[]", "columns, such as outcomes, that the report profiles by cluster"),
    "exclude": ("[]", "columns to leave out"),
}
_SHOWN_LEVELS = 30
_DEFAULT_K = (2, 3, 4, 5)


def starter_spec(spec: DataSpec, folder: Path) -> str:
    """A spec for a file in `folder` that states all that was inferred about the table, and runs as it stands."""
    found = read_file(spec)
    table = found.dataset.table
    summary = (
        f"{found.dataset.source}: {counted(len(table.values), 'row')}, {counted(len(table.columns), 'column')}, "
        f"{counted(int(table.missing.sum()), 'missing cell')}. "
        "Check what was inferred below, then give this file to `clustermi run`."
    )
    data = [*_file_keys(spec, found, folder), *_roles(spec, found), *_kinds(table), *_levels(spec, table)]
    data += [*_missing(spec, found), *_options(spec)]
    lines = [*_comment(summary), "version: 1", "data:", *(f"  {line}" for line in data)]
    candidates = [k for k in _DEFAULT_K if k < len(table.values)] or [2]
    return "\n".join([*lines, _RUN_KEYS.format(k=candidates)])


def _file_keys(spec: DataSpec, found: Reading, folder: Path) -> Iterator[str]:
    assert spec.path is not None
    try:
        path = Path(os.path.relpath(spec.path.parent.resolve() / spec.path.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        path = spec.path.as_posix()
    yield _entry("path", f"./{path}" if path.startswith("~") else path)
    settled = found.dialect | {key: value for key, value in spec if key in DIALECT and value not in (None, ())}
    yield from (_entry(key, settled[key]) for key in DIALECT if key in settled)


def _roles(spec: DataSpec, found: Reading) -> Iterator[str]:
    id_name = found.dataset.id_name
    given = spec.model_dump(mode="json") | {"id": id_name}
    if spec.columns:
        yield _entry("columns", given["columns"])
    aside = {name: f"set aside: it {fault}" for name, fault in found.set_aside.items() if name != id_name}
    for key, (nothing, hint) in _HINTS.items():
        if key == "exclude" and aside:
            yield "exclude:"
            yield from (f"  - {inline_yaml(name)}" for name in spec.exclude)
            yield from (f"  - {inline_yaml(name)}  # {reason}" for name, reason in aside.items())
        else:
            yield f"{key}: {inline_yaml(given[key]) if given[key] else nothing}  # {hint}"


def _kinds(table: Table) -> Iterator[str]:
    yield "kinds:  # numeric, ordinal, binary or categorical"
    for column, values in zip(table.columns, table.values.T, strict=True):
        content = f"{np.nanmin(values):g} to {np.nanmax(values):g}" if column.kind == "numeric" else _few(column)
        yield f"  {_entry(column.name, column.kind, indent=4)}  # {content}; {np.isnan(values).sum():,} missing"


def _few(column: Column) -> str:
    return listing((inline_yaml(level[:40]) for level in column.levels), 6)


def _levels(spec: DataSpec, table: Table) -> Iterator[str]:
    stated = {column.name: column.levels for column in table.columns if column.kind == "ordinal"} | spec.levels
    offered = {
        column.name: column.levels
        for column in table.columns
        if column.kind == "categorical" and column.name not in stated and len(column.levels) <= _SHOWN_LEVELS
    }
    hint = "lowest first; to order a categorical column, list its levels here and make it ordinal above"
    return _by_column("levels", stated, hint, offered)


def _missing(spec: DataSpec, found: Reading) -> Iterator[str]:
    hint = "further codes for a missing cell: a list such as [-99], or lists by column"
    if spec.missing and not isinstance(spec.missing, dict):
        yield f"{_entry('missing', spec.missing)}  # {hint}"
        yield from (
            f"# suspected too: {inline_yaml(name)}: {inline_yaml(codes)}" for name, codes in found.suspects.items()
        )
        return
    if found.suspects:
        hint = "the codes behind a # below are suspected, and read as numbers until you take it away"
    yield from _by_column("missing", spec.missing if isinstance(spec.missing, dict) else {}, hint, found.suspects)


def _options(spec: DataSpec) -> Iterator[str]:
    yield from _by_column("weights", spec.weights, "by column, in the distance between rows", {})
    yield from _by_column("bounds", spec.bounds, "[low, high] by column, for imputed values", {})


def _by_column(key: str, stated: Mapping[str, Any], hint: str, offered: Mapping[str, Any]) -> Iterator[str]:
    """A key with its entries, and below them as comments those that are only offered."""
    yield f"{'' if stated else '# '}{key}:  # {hint}"
    yield from (f"  {_entry(name, value, indent=4)}" for name, value in stated.items())
    yield from (f"#   {inline_yaml(name)}: {inline_yaml(value)}" for name, value in offered.items())


def _entry(key: str, value: Any, indent: int = 2) -> str:
    written = inline_yaml(key)
    # YAML allows a plain key 1,024 characters; a longer one needs the explicit form.
    before = written if len(written) < 1000 else f"? {written}\n{' ' * indent}"
    return f"{before}: {inline_yaml(value)}"


def inline_yaml(value: Any) -> str:
    """A value on one line, with quotes round any text that is not a plain word."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline_yaml, value))}]"
    plain = not isinstance(value, str) or re.fullmatch(r"(?:[^\W\d]|\.\./)[\w./-]*", value)
    written = yaml.safe_dump([value], default_style=None if plain else '"', allow_unicode=True, width=math.inf)
    return written.removeprefix("- ").strip("\n")


def _comment(text: str) -> list[str]:
    printable = "".join(character if character.isprintable() else "?" for character in re.sub(r"\s", " ", text))
    return [f"# {line}" for line in textwrap.wrap(printable, 116)]
