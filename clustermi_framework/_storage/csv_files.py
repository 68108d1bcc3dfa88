"""Writing CSV files in which users' text stays text."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
# A spreadsheet in another locale splits at semicolons or tabs, so text that holds one is quoted too.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^\s|\s$')
_BLOCK_ROWS = 50_000

Columns = Mapping[str, Sequence[Any] | np.ndarray[Any, Any]]


def write_csv(path: Path, columns: Columns) -> None:
    write_blocks(path, list(columns), [list(columns.values())])


def write_rows(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write mappings that all have the same keys."""
    write_csv(path, {key: [row[key] for row in rows] for key in rows[0]})


def write_blocks(path: Path, header: Sequence[str], blocks: Iterable[Sequence[Any]], missing: str = "") -> None:
    """Write blocks of columns one below the other. None and NaN become `missing`."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.write(",".join(_cell(name, missing) for name in header) + "\n")
        for columns in blocks:
            for start in range(0, len(columns[0]), _BLOCK_ROWS):
                texts = [_cells(column[start : start + _BLOCK_ROWS], missing) for column in columns]
                file.write("\n".join(map(",".join, zip(*texts, strict=True))) + "\n")


def _cells(column: Any, missing: str) -> list[str]:
    if not isinstance(column, np.ndarray) or column.dtype.kind not in "iuf":
        return [_cell(value, missing) for value in column]
    # Labels and shares take few values, so each is formatted once.
    distinct, positions = np.unique(column, return_inverse=True)
    texts = np.array([_cell(value, missing) for value in distinct.tolist()], dtype=object)
    return list(texts[positions].tolist())


def _cell(value: object, missing: str) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return missing
    if not isinstance(value, str):
        return str(value)
    # A leading apostrophe makes a spreadsheet show a formula instead of running it.
    text = "'" + value if _FORMULA.match(value) and not _NUMBER.fullmatch(value) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
