"""Telling a file's format from its first bytes, and reading it into a Sheet."""

import hashlib
import io
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from clustermi_framework._base.decoding import file_bytes
from clustermi_framework._base.errors import InputError
from clustermi_framework._base.memory import require_memory
from clustermi_framework._reading.files.delimited import read_delimited
from clustermi_framework._reading.files.frames import sheet_from_pandas
from clustermi_framework._reading.files.statistical import read_statistical, with_typed_decimals
from clustermi_framework._reading.files.workbook import read_workbook
from clustermi_framework._reading.sheet import ROW_NAMES, Sheet
from clustermi_framework._spec.data import DataSpec, named_columns

_SIGNATURES = {
    b"PK\x03\x04": "xlsx",
    b"PAR1\x15": "parquet",
    b"$FL2": "sav",
    b"$FL3": "sav",
    b"<stata_dta>": "dta",
    bytes(12) + b"\xc2\xea\x81\x60": "sas7bdat",
}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as xlsx without a password, or as CSV",
    b"\x1f\x8b": "compressed, or one of R's own files. Unpack it, or save the table as CSV",
    b"%PDF-": "a PDF document. Save the table as CSV",
}
_EXTRAS = {"xlsx": ("openpyxl", "excel"), "parquet": ("pyarrow", "parquet")}
_LARGE_FILE = 100_000_000


def read_sheet(path: Path, spec: DataSpec, expected: Collection[str] = ()) -> tuple[Sheet, str]:
    """The table in a file of any format, and the file's SHA-256. `expected` adds to the columns that the spec names."""
    data, source = _content(path), path.name
    expected = [*expected, *(name for name, _ in named_columns(spec))]
    form = _format_of(data, path)
    if form == "text":
        sheet = read_delimited(data, source, spec, expected)
    else:
        library = _library(form, source)
        with _refusing_damage(source, form):
            if form == "xlsx":
                sheet = read_workbook(library, data, source, spec, expected)
            elif form == "parquet":
                sheet = _read_parquet(data, source)
            else:
                sheet = read_statistical(library, form, path, spec)
    return sheet, hashlib.sha256(data).hexdigest()


def _content(path: Path) -> bytes:
    data = file_bytes(path, _LARGE_FILE)
    if len(data) < _LARGE_FILE:
        return data
    require_memory(2 * path.stat().st_size, f"Reading {path.name}", "Keep fewer rows or columns in the file.")
    return file_bytes(path)


def _format_of(data: bytes, path: Path) -> str:
    for signature, what in _UNREADABLE.items():
        if data.startswith(signature):
            raise InputError(f"{path.name} is {what}.")
    for signature, form in _SIGNATURES.items():
        if data.startswith(signature):
            return form
    # Files of Stata before version 13 have no signature, and damaged files may have lost theirs.
    ending = path.suffix.lower().lstrip(".")
    return ending if ending in _SIGNATURES.values() and b"\0" in data[:1000] else "text"


def _library(form: str, source: str) -> Any:
    name, extra = _EXTRAS.get(form, ("pyreadstat", "stats"))
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"Reading {source} needs {name}, which comes with the extra [{extra}]. Install it: pip install {name}"
        ) from None


@contextmanager
def _refusing_damage(source: str, form: str) -> Iterator[None]:
    """The libraries raise errors of every type on a damaged file, and warn of styles that do not concern us."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"Cannot read {source} as a .{form} file: {error!s:.200}. It may be damaged; save it again, or as CSV."
        ) from error


def _read_parquet(data: bytes, source: str) -> Sheet:
    table = import_module("pyarrow.parquet").ParquetFile(io.BytesIO(data)).read(use_threads=False)
    frame = table.to_pandas(integer_object_nulls=True, use_threads=False)
    if frame.index.names == [None] and type(frame.index).__name__ != "RangeIndex":
        frame = frame.rename_axis(ROW_NAMES)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    sheet = sheet_from_pandas(frame, source)
    return replace(sheet, columns=[with_typed_decimals(cells) for cells in sheet.columns], index=None)
