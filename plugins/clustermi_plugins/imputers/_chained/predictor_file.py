"""Reading an edited copy of a run's predictors.csv."""

import math
from pathlib import Path

from clustermi_framework import InputError, Table, read_cells


def read_predictors(path: Path) -> dict[str, list[str]]:
    if not path.is_file():
        raise InputError(f"The file {path} does not exist. Give a copy of a run's predictors.csv, or a mapping.")
    table = read_cells(path)
    names = [column.name for column in table.columns]
    if not {"column", "predictor"} <= set(names):
        raise InputError(f"{path.name} needs the columns 'column' and 'predictor', as a run's predictors.csv has.")
    found: dict[str, list[str]] = {}
    for target, predictor in zip(*(_texts(table, names.index(name)) for name in ("column", "predictor")), strict=True):
        if target:
            found.setdefault(target, []).extend([predictor] if predictor else [])
    return found


def _texts(table: Table, j: int) -> list[str]:
    """Names that are all numbers, such as years, were read as numbers."""
    levels, cells = table.columns[j].levels, table.values[:, j].tolist()
    return ["" if math.isnan(cell) else levels[int(cell)] if levels else f"{cell:.15g}" for cell in cells]
