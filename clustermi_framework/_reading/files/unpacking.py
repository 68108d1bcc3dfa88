"""Compressed files and zip archives, unpacked only while they fit in memory."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from clustermi_framework._base.errors import InputError, listing, suggest
from clustermi_framework._base.memory import require_memory

OPENERS: dict[str, Callable[..., Any]] = {"gz": gzip.open, "bz2": bz2.open, "xz": lzma.open}

# Bytes of memory for each unpacked byte: the content, its text and the table that it becomes.
_GROWTH = 4
_BLOCK = 2**23
_SAMPLE = 2**27
_TABLE_NAME = re.compile(r"(?i).*\.(csv|tsv|tab|xls[xm]?|ods|parquet|z?sav|por|dta|sas7bdat|xpt|rds|rda(ta)?)")


class Member(NamedTuple):
    """The table's file in an archive, whether `data.sheet` chose it, and the SAS catalogues beside it by name."""

    name: str
    data: bytes
    chosen: bool
    catalogues: dict[str, bytes]


class _Packed(io.BytesIO):
    """Hands out a thousandth of the file at a time, so that its position shows how much has been unpacked."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._most = max(len(data) // 1000, 64)

    def read(self, size: int | None = -1) -> bytes:
        return super().read(min(size, self._most) if size and size > 0 else size)


def require_room(unpacked: int, source: str) -> None:
    """Refuse a file whose content of so many bytes could not be read."""
    require_memory(_GROWTH * unpacked, f"Unpacked, {source}", "Keep fewer rows or columns in the file.")


def decompressed(data: bytes, form: str, source: str) -> bytes:
    """The content of a gz, bz2 or xz file.

    These do not state their size reliably, so it is projected from the share of the file that has been unpacked.
    """
    packed, content = _Packed(data), io.BytesIO()
    with OPENERS[form](packed) as file:
        while block := file.read(_BLOCK):
            content.write(block)
            if content.tell() >= _SAMPLE:
                require_room(content.tell() * len(data) // packed.tell(), source)
    return content.getvalue()


def opened_archive(data: bytes, source: str) -> zipfile.ZipFile:
    """A workbook's archive, if its members fit in memory."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    require_room(sum(member.file_size for member in archive.infolist()), source)
    return archive


def member_of(data: bytes, source: str, wanted: int | str | None) -> Member:
    """The one table in a zip archive, or the one that is `wanted`."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        files = [name for name in archive.namelist() if not _is_clutter(name)]
        catalogues = [name for name in files if name.lower().endswith(".sas7bcat")]
        named = [name for name in files if wanted in (name, PurePosixPath(name).name)]
        name = named[0] if named else _only_table([name for name in files if name not in catalogues], source, wanted)
        if archive.getinfo(name).flag_bits & 1:
            raise InputError(f"{source} is protected by a password. Unpack it, and give the table's file.")
        require_room(sum(archive.getinfo(each).file_size for each in (name, *catalogues)), source)
        beside = {PurePosixPath(each).name: content_of(archive, each) for each in catalogues}
        return Member(name, content_of(archive, name), bool(named), beside)


def content_of(archive: zipfile.ZipFile, name: str) -> bytes:
    """A member. Asked for no size, the library would unpack all that there is before cutting it to the stated one."""
    with archive.open(name) as file:
        return file.read(archive.getinfo(name).file_size)


def _is_clutter(name: str) -> bool:
    return name.endswith("/") or name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")


def _only_table(files: list[str], source: str, wanted: int | str | None) -> str:
    tables = [name for name in files if _TABLE_NAME.fullmatch(name)]
    tables = tables or [name for name in files if name.lower().endswith((".txt", ".dat", ".data"))] or files
    if not tables:
        raise InputError(f"{source} is empty. Give a file that holds a table.")
    if len(tables) == 1:
        return tables[0]
    if wanted is not None:
        raise InputError(f"`data.sheet` is {wanted!r}, but {source} has no such file. {suggest(str(wanted), tables)}")
    raise InputError(f"{source} holds several files: {listing(map(repr, tables))}. Name one as `data.sheet`.")
