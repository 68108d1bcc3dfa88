"""From the rows of a text file or a worksheet to a Sheet, a block at a time."""

import re
from array import array
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from clustermi_framework._base.errors import InputError, listing
from clustermi_framework._base.records import record_warning
from clustermi_framework._reading.layout.collector import Collector
from clustermi_framework._reading.layout.empty_rows import with_empty_rows
from clustermi_framework._reading.layout.header import HEAD_ROWS, Row, find_header
from clustermi_framework._reading.numbers import is_missing, is_number
from clustermi_framework._reading.sheet import Cells, Sheet, check_width, distinct_names, text_of, tidy
from clustermi_framework._spec.data import DataSpec

_BLOCK_CELLS = 20_000
_LEAST_BLOCK_ROWS = 200
_MOST_NOTES = 10
_WORKSHEET_COLUMNS = 16_384


_TOTAL = re.compile(r"((grand )?totals?|sum|mean|average|gesamt|summe):?", re.IGNORECASE)


def sheet_from_rows(
    rows: Iterable[Row], source: str, spec: DataSpec, expected: Collection[str], dialect: Mapping[str, Any]
) -> Sheet:
    """The table among the rows, without its title, its notes and its empty columns."""
    spacing = _Spacing()
    filled = spacing.filled(rows, spec)
    head = list(islice(filled, HEAD_ROWS))
    if not head:
        raise InputError(f"{source} is empty. Give a file that holds a table.")
    start, named = find_header(head, source, spec, expected)
    first_line, body = head[start][0], head[start + named :]
    header = _header(head[start][1], body) if named else [""] * max(len(cells) for _, cells in body)
    # Margins of empty columns do not count, up to the width of a worksheet.
    check_width(sum(map(bool, header)) if named and len(header) <= _WORKSHEET_COLUMNS else len(header), source)

    verbatim = {tidy(name) for name in (spec.id, spec.truth, *spec.levels) if name}
    marks = _possible_marks(spec) if "delimiter" in dialect and (named or not verbatim) else ""
    cases = _Body(header, [Collector("" if tidy(name) in verbatim else marks) for name in header], source)
    cases.fill(_without_notes(chain(body, filled), head[start:], source), head[start][1] if named else None)
    lines = np.array(cases.lines, dtype=np.int64)
    dialect = {**dialect, "header": named and (first_line if start else True)}
    sheet = Sheet(cases.columns(named), len(lines), source, lines, dialect, decimals=cases.decimals)

    if len(sheet.columns) == 1 and any(first_line < line < lines.max(initial=0) for line in spacing.blank):
        record_warning(f"Blank lines in {source} were dropped. If they are missing cells, write NA in them.")
    least = 1 if len(header) == 1 or "sheet" in dialect else 2
    empty = [line for line, width in spacing.empty if line > first_line and width >= least]
    padded = start > 0 or len(sheet.columns) < len(header) or any(line < first_line for line, _ in spacing.empty)
    return with_empty_rows(sheet, np.array(empty, dtype=np.int64), spec, padded=padded, blanks=cases.blanks)


def _possible_marks(spec: DataSpec) -> str:
    return spec.decimal or ".,".replace(spec.thousands or " ", "")


class _Spacing:
    """Takes out the rows that hold nothing, and remembers where they were."""

    def __init__(self) -> None:
        self.blank: list[int] = []
        self.empty: list[tuple[int, int]] = []

    def filled(self, rows: Iterable[Row], spec: DataSpec) -> Iterator[Row]:
        skipped, first = set(spec.skip), int(spec.header or 0)
        for row in rows:
            line, cells = row
            if line < first or line in skipped:
                continue
            if not cells:
                self.blank.append(line)
            elif any(map(text_of, cells)):
                yield row
            else:
                self.empty.append((line, len(cells)))


def _header(cells: list[Any], body: Sequence[Row]) -> list[str]:
    names = [text_of(cell) for cell in cells]
    # R's write.table leaves out even the separator above its row names.
    longer = [row for _, row in body if len(row) == len(names) + 1]
    row_names = len({row[0] for row in longer}) == len(body) and any(text_of(row[-1]) for row in longer)
    return ["", *names] if row_names and names[0] else names


def _without_notes(rows: Iterator[Row], head: Sequence[Row], source: str) -> Iterator[Row]:
    """The rows, less the notes and totals at the very end."""
    held: list[Row] = []
    while block := list(islice(rows, 1000)):
        held += block
        yield from held[: -_MOST_NOTES - 1]
        held = held[-_MOST_NOTES - 1 :]
    end = _end_of_table(held, head)
    if end < len(held):
        record_warning(
            f"Line {listing(line for line, _ in held[end:])} of {source} was taken for a note or a total below the "
            "table, and left out. If it is a case, move it up."
        )
    yield from held[:end]


def _end_of_table(last: Sequence[Row], head: Sequence[Row]) -> int:
    width = max(sum(bool(text_of(cell)) for cell in cells) for _, cells in head)
    end = len(last)
    for position in range(len(last) - 1, 0, -1):
        line, cells = last[position]
        (column, text), *others = [(j, text_of(cell)) for j, cell in enumerate(cells) if text_of(cell)]
        above = [text_of(row[column]) for at, row in (*head[1:], *last) if at < line and len(row) > column]
        if is_number(text) or is_missing(text) or text in above or width < 2:
            break
        total = _TOTAL.fullmatch(text) and all(is_number(other) for _, other in others)
        if others and not total:
            break
        sentence = len(text.split()) > 1 + max((len(other.split()) for other in above[:-position]), default=1)
        among_numbers = 2 * sum(map(is_number, above)) > len(above) and len(text) > 8
        apart = line > last[position - 1][0] + 1 and " " in text
        if total or sentence or among_numbers or apart or (len(cells) == 1 and len(last[0][1]) > 1):
            end = position
    return end


class _Body:
    """Collects rows as columns."""

    def __init__(self, header: list[str], collectors: list[Collector], source: str) -> None:
        self._header, self._source = header, source
        self._collectors = collectors
        self._named = max((j + 1 for j, name in enumerate(header) if name), default=len(header))
        self._short: list[int] = []
        self.lines = array("q")
        self.blanks = False

    @property
    def decimals(self) -> frozenset[str]:
        return frozenset(collector.decimal for collector in self._collectors if collector.decimal)

    def fill(self, rows: Iterator[Row], header: list[Any] | None) -> None:
        width, repeats = len(self._header), []
        worded = width > 1 and any(name and not is_number(name) for name in self._header)
        while block := list(islice(rows, max(_BLOCK_CELLS // width, _LEAST_BLOCK_ROWS))):
            if worded and (found := [line for line, cells in block if cells == header]):
                repeats += found
                block = [row for row in block if row[1] != header]
            self.lines.extend([line for line, _ in block])
            even = [cells if len(cells) == width else self._evened(line, cells) for line, cells in block]
            for collector, cells in zip(self._collectors, zip(*even, strict=True), strict=False):
                collector.add(cells)
        if repeats:
            record_warning(f"The header of {self._source} is repeated on line {listing(repeats)}, which was left out.")
        if self._short:
            record_warning(
                f"Line {listing(self._short)} of {self._source} has fewer cells than the table has columns. The last "
                "columns were taken as missing there; check that the file is whole and no separator was lost."
            )

    def columns(self, named: bool) -> list[Cells]:
        columns = [collector.cells(name) for collector, name in zip(self._collectors, self._header, strict=True)]
        used = [j for j, cells in enumerate(columns) if cells.name or any(map(text_of, cells.entries))]
        self.blanks = any(self._collectors[j].blanks for j in used)
        header = [columns[j].name if named else f"x{position}" for position, j in enumerate(used)]
        return [
            replace(columns[j], name=name) for j, name in zip(used, distinct_names(header, self._source), strict=True)
        ]

    def _evened(self, line: int, cells: list[Any]) -> list[Any]:
        width = len(self._header)
        if any(map(text_of, cells[width:])):
            raise InputError(
                f"Line {line} of {self._source} has {len(cells)} cells, but the table has {width} columns. Put quotes "
                "round any cell that holds the separator, or set `data.delimiter`, `data.header` or `data.skip`."
            )
        if len(cells) < self._named:
            self._short.append(line)
        return cells[:width] + [""] * (width - len(cells))
