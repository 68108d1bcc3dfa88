"""Imputations in the long format of R's mice."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from clustermi_framework._base.arrays import Floats
from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.table import Column, completed
from clustermi_framework._storage.csv_files import write_blocks

IMPUTATIONS = "imputations.csv"


def write_long(dataset: Dataset, imputations: Sequence[Floats], path: Path) -> None:
    """Block 0 is the incomplete table, as `mice::as.mids` needs. The id, truth and described columns come along."""
    table, n = dataset.table, len(dataset.table.values)
    carried: dict[str, Any] = {} if dataset.ids is None else {dataset.id_name or "id": dataset.ids}
    for other in filter(None, (dataset.truth, dataset.described)):
        carried |= {column.name: _as_written(other.values[:, j], column) for j, column in enumerate(other.columns)}
    for column in table.columns:
        carried.pop(column.name, None)

    def blocks() -> Iterator[list[Any]]:
        for number, cells in enumerate([None, *imputations]):
            values = table.values if cells is None else completed(table, cells).values
            own = [_as_written(values[:, j], column) for j, column in enumerate(table.columns)]
            yield [np.full(n, number), np.arange(1, n + 1), *carried.values(), *own]

    write_blocks(path, [".imp", ".id", *carried, *(column.name for column in table.columns)], blocks(), missing="NA")


def _as_written(cells: Floats, column: Column) -> Any:
    """Numbers as they are; level codes as their texts, or None where missing."""
    if column.kind == "numeric":
        return cells
    return np.array([*column.levels, None], dtype=object)[np.nan_to_num(cells, nan=-1).astype(np.intp)]
