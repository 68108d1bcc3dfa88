"""Telling a file's format from its content, and naming the formats that are not read."""

import io
import re
import zipfile
from pathlib import PurePath

from clustermi_framework._base.errors import InputError

_SAS = rb"\0{12}\xc2\xea\x81"
_FORMATS = {
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ\0",
    "xls": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1\x15",
    "sav": rb"\$FL[23]",
    # The mark follows 456 characters of heading, in lines of 80.
    "por": rb".{456,470}SPSSPORT",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\0",
    "sas7bdat": _SAS + rb"\x60",
    "xpt": rb"HEADER RECORD\*{7}LIB(RARY|V8)",
    "rds": rb"(RD[XAB][23]\n)?(X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n)",
}
_AS_CSV = "Save the table as CSV"
_UNPACK = "Unpack it, and give the table's file"
_UNREADABLE = {
    rb"%PDF-": f"a PDF document. {_AS_CSV}",
    _SAS + rb"\x63": "a SAS catalogue, which holds value labels only. Give the .sas7bdat file beside it",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file, which only SAS reads. Save it as XPT, with the XPORT engine",
    rb".{8}ENCRYPTEDSAV": "an SPSS file with a password. Save it without one",
    rb"ARROW1\0|FEA1\0": "a Feather or Arrow file, which is not read. Save the table as Parquet",
    rb"\x89HDF|MATLAB \d\.\d MAT-file": f"an HDF5 or MATLAB file, which is not read. {_AS_CSV}",
    rb"SQLite format 3\0|\0\x01\0\0Standard (Jet|ACE) DB": f"a database, which is not read. {_AS_CSV}",
    rb"\x80[\x04\x05]\x95|\x93NUMPY": f"a pickle or a NumPy file, which is not read. {_AS_CSV}",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": f"a 7z, RAR, Zstandard or tar archive. {_UNPACK}",
}
_UNREADABLE_ARCHIVES = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb), which is not read. Save it as xlsx",
    "Index/Document.iwa": "an Apple Numbers file, which is not read. Export it as xlsx or CSV",
    "word/document.xml": f"a Word document. {_AS_CSV}",
}


def format_of(data: bytes, name: str) -> str:
    """The usual ending of the format, or "text"."""
    for signature, what in _UNREADABLE.items():
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"{name} is {what}.")
    for form, signature in _FORMATS.items():
        if re.match(signature, data, re.DOTALL):
            return _kind_of_archive(data, name) if form == "zip" else form
    # Damaged files may have lost their signature. A text file is often called .xls, and may be in UTF-16.
    ending = PurePath(name).suffix.lower().lstrip(".")
    return ending if ending in ("xlsx", "parquet", "sav", "dta", "sas7bdat") and b"\0" in data[:1000] else "text"


def _kind_of_archive(data: bytes, name: str) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = set(archive.namelist())
    except zipfile.BadZipFile:
        raise InputError(f"{name} is a damaged workbook or zip archive. Save it again, or as CSV.") from None
    for member, what in _UNREADABLE_ARCHIVES.items():
        if member in members:
            raise InputError(f"{name} is {what}.")
    if "[Content_Types].xml" in members:
        return "xlsx"
    return "ods" if "content.xml" in members else "zip"
