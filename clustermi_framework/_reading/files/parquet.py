"""Parquet files."""

import io
from dataclasses import replace
from importlib import import_module

from clustermi_framework._reading.files.frames import sheet_from_pandas, with_typed_decimals
from clustermi_framework._reading.files.libraries import library
from clustermi_framework._reading.files.unpacking import require_room
from clustermi_framework._reading.request import Request
from clustermi_framework._reading.sheet import ROW_NAMES, Sheet, tidy


def read_parquet(data: bytes, request: Request) -> Sheet:
    """The table, with a stored pandas index as its first columns. A field's `label` is the column's."""
    library("pyarrow", f"Reading {request.source}")
    file = import_module("pyarrow.parquet").ParquetFile(io.BytesIO(data))
    meta = file.metadata
    request.require_room(meta.num_rows * meta.num_columns)
    require_room(sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups)) // 2, request.source)
    table = file.read(use_threads=False)
    frame = table.to_pandas(integer_object_nulls=True, use_threads=False)
    if frame.index.names == [None] and type(frame.index).__name__ != "RangeIndex":
        frame = frame.rename_axis(ROW_NAMES)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    labels = {tidy(field.name): (field.metadata or {}).get(b"label", b"") for field in table.schema}
    sheet = sheet_from_pandas(frame, request.source)
    columns = [
        replace(with_typed_decimals(cells), label=tidy(labels.get(cells.name, b"").decode("utf-8", "replace")))
        for cells in sheet.columns
    ]
    return replace(sheet, columns=columns, index=None)
