"""Reading a file of any format, or a table in memory, into a Sheet."""

import hashlib
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from clustermi_framework._base.decoding import file_bytes
from clustermi_framework._base.errors import InputError
from clustermi_framework._base.memory import require_memory
from clustermi_framework._base.table import Column
from clustermi_framework._reading.files.delimited import read_delimited
from clustermi_framework._reading.files.frames import sheet_from
from clustermi_framework._reading.files.ods import ods_worksheets
from clustermi_framework._reading.files.parquet import read_parquet
from clustermi_framework._reading.files.r_data import read_r_data
from clustermi_framework._reading.files.signatures import format_of
from clustermi_framework._reading.files.statistical import read_statistical
from clustermi_framework._reading.files.unpacking import OPENERS, decompressed, member_of
from clustermi_framework._reading.files.workbook import read_workbook
from clustermi_framework._reading.files.xls import xls_worksheets
from clustermi_framework._reading.files.xlsx import xlsx_worksheets
from clustermi_framework._reading.layout.leading_rows import without_fitted_header, without_header_rows
from clustermi_framework._reading.request import Request
from clustermi_framework._reading.sheet import Sheet
from clustermi_framework._reading.times import with_times_as_numbers
from clustermi_framework._spec.data import DataSpec, named_columns

_WORKBOOKS = {"xlsx": xlsx_worksheets, "xls": xls_worksheets, "ods": ods_worksheets}
_LARGE_FILE = 100_000_000
_MOST_PACKINGS = 3


def read_sheet(
    path: Path, spec: DataSpec, expected: Collection[str] = (), *, verbatim: bool = False
) -> tuple[Sheet, str]:
    """The table in a file of any format, and the file's SHA-256. `expected` adds to the columns that the spec names.

    `verbatim` keeps the cells as the file has them, for writing the table out again.
    """
    data = _content(path)
    expected = [*expected, *(name for name, _ in named_columns(spec))]
    request = Request(path.name, spec, expected, verbatim)
    sheet = _read(data, path, request)
    if not verbatim:
        sheet = with_times_as_numbers(sheet, _declared_numeric(spec))
    return sheet, hashlib.sha256(data).hexdigest()


def sheet_in_memory(data: Any, spec: DataSpec) -> Sheet:
    """The table in a frame, an array or a list of rows."""
    return with_times_as_numbers(without_header_rows(sheet_from(data), spec), _declared_numeric(spec))


def as_fitted(sheet: Sheet, columns: Sequence[Column], spec: DataSpec) -> Sheet:
    """New rows, with their header and their dates read as those of the fitted table were."""
    sheet = without_fitted_header(sheet, columns, spec.header_rows)
    return with_times_as_numbers(sheet, [column.name for column in columns if column.kind == "numeric"])


def _declared_numeric(spec: DataSpec) -> list[str]:
    return [name for name, kind in spec.kinds.items() if kind == "numeric"]


def _content(path: Path) -> bytes:
    data = file_bytes(path, _LARGE_FILE)
    if len(data) < _LARGE_FILE:
        return data
    require_memory(2 * path.stat().st_size, f"Reading {path.name}", "Keep fewer rows or columns in the file.")
    return file_bytes(path)


def _read(data: bytes, path: Path, request: Request) -> Sheet:
    """Unpack the file until a table appears."""
    catalogues: dict[str, bytes] = {}
    for _ in range(_MOST_PACKINGS + 1):
        form = format_of(data, request.source)
        if form == "text":
            return read_delimited(data, request)
        with _refusing_damage(request.source, form):
            if form in OPENERS:
                data = decompressed(data, form, request.source)
                path = path.with_suffix("") if path.suffix.lower() == f".{form}" else path
            elif form == "zip":
                member = member_of(data, request.source, request.spec.sheet)
                data, catalogues = member.data, member.catalogues
                path = path.with_name(PurePosixPath(member.name).name)
                if member.chosen:
                    request = replace(request, spec=request.spec.model_copy(update={"sheet": None}))
            else:
                catalogue = _catalogue(path, catalogues) if form in ("sas7bdat", "xpt") else None
                return _table(data, form, request, catalogue)
    raise InputError(f"{request.source} holds archives within archives. Unpack it, and give the table's file.")


def _table(data: bytes, form: str, request: Request, catalogue: bytes | None) -> Sheet:
    if form in _WORKBOOKS:
        return read_workbook(_WORKBOOKS[form](data, request), request)
    if form == "parquet":
        sheet = read_parquet(data, request)
    elif form == "rds":
        sheet = read_r_data(data, request)
    else:
        sheet = read_statistical(data, form, request, catalogue)
    return without_header_rows(sheet, request.spec)


def _catalogue(table: Path, packed: dict[str, bytes]) -> bytes | None:
    """SAS keeps value labels in a second file, named after the table or `formats`."""
    for path in (table.with_suffix(".sas7bcat"), table.with_name("formats.sas7bcat")):
        if path.name in packed:
            return packed[path.name]
        if path.is_file():
            return file_bytes(path)
    return None


@contextmanager
def _refusing_damage(source: str, form: str) -> Iterator[None]:
    """The libraries raise errors of every type on a damaged file, and warn of styles that do not concern us."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl|rdata")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"Cannot read {source} as a .{form} file: {error!s:.200}. It may be damaged; save it again, or as CSV."
        ) from error
