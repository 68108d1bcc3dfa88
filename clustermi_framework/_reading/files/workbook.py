"""The rows of an Excel workbook."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from typing import Any

from clustermi_framework._base.errors import InputError, listing, suggest
from clustermi_framework._base.records import record_warning
from clustermi_framework._reading.files.frames import entry_of
from clustermi_framework._reading.layout.body import sheet_from_rows
from clustermi_framework._reading.layout.header import HEAD_ROWS, Row
from clustermi_framework._reading.sheet import Sheet, tidy
from clustermi_framework._spec.data import DataSpec

_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_workbook(openpyxl: Any, data: bytes, source: str, spec: DataSpec, expected: Collection[str]) -> Sheet:
    """The table on one sheet. Formulas give the values that were last computed."""
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    for worksheet in book.worksheets:
        # Some programs record a wrong size, and the library would stop there.
        worksheet.reset_dimensions()
    chosen = _first_table(book.worksheets, source, expected) if spec.sheet is None else _named(book, source, spec.sheet)
    _warn_of_formulas(data, source)
    return sheet_from_rows(_rows(chosen), source, spec, expected, {"sheet": chosen.title})


def _named(book: Any, source: str, wanted: int | str) -> Any:
    by_title = {worksheet.title: worksheet for worksheet in book.worksheets}
    if str(wanted) in by_title:
        return by_title[str(wanted)]
    if isinstance(wanted, int) and 1 <= wanted <= len(by_title):
        return book.worksheets[wanted - 1]
    raise InputError(f"`data.sheet` is {wanted!r}, but {source} has no such sheet. {suggest(str(wanted), by_title)}")


def _first_table(worksheets: list[Any], source: str, expected: Collection[str]) -> Any:
    """The first visible sheet with the expected names, or else with a table and not a few lines of notes."""
    merits = {}
    for worksheet in worksheets:
        rows = [
            [cell for cell in row if cell is not None]
            for row in worksheet.iter_rows(max_row=HEAD_ROWS, values_only=True)
        ]
        if any(rows):
            named = {tidy(name) for name in expected} & {tidy(str(cell)) for row in rows for cell in row}
            merits[worksheet] = worksheet.sheet_state == "visible", sum(len(row) > 1 for row in rows) > 2, len(named)
    if not merits:
        raise InputError(f"{source} is empty. Give a file that holds a table.")
    chosen = max(merits, key=merits.__getitem__)
    if others := [repr(worksheet.title) for worksheet in merits if worksheet is not chosen]:
        record_warning(
            f"The sheet {chosen.title!r} of {source} was read, and not {listing(others)}. `data.sheet` chooses another."
        )
    return chosen


def _warn_of_formulas(data: bytes, source: str) -> None:
    """A program that writes formulas need not compute them, and the library then reports empty cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/sheet"))
        if any(b"</f>" in part and _UNCOMPUTED.search(part) for part in parts):
            record_warning(
                f"{source} has formulas that were never computed, which are read as missing cells. "
                "Open it in a spreadsheet program and save it again."
            )


def _entry(cell: Any) -> str | float:
    """A cell as a CSV export would show it, but for rounding: 12% is 12, and 7 in the format 000 is 007."""
    entry = entry_of(cell.value)
    if isinstance(entry, str):
        return entry
    form = cell.number_format
    if "%" in re.sub(r'"[^"]*"|\\.', "", form):
        return float(f"{100 * entry:.15g}")
    return str(entry).zfill(len(form)) if isinstance(entry, int) and re.fullmatch("00+", form) else entry


def _rows(worksheet: Any) -> Iterator[Row]:
    rows, written = [], 0
    for row in worksheet.iter_rows():
        cells = [_entry(cell) for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        rows.append(cells)
        # Below the table, pandas writes a case with no observed cell as empty texts; formatting leaves empty numbers.
        if cells or any(cell.data_type != "n" for cell in row):
            written = len(rows)
    del rows[written:]
    width = max(map(len, rows), default=0)
    for line, cells in enumerate(rows, start=1):
        yield line, cells + [""] * (width - len(cells))
