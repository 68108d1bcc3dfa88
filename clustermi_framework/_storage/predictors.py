"""The table of an imputer's predictors."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from clustermi_framework._storage.csv_files import write_rows

PREDICTORS = "predictors.csv"


def write_predictors(predictors: Mapping[str, Sequence[str]], folder: Path) -> None:
    """A line for each column and predictor. A column with none has one line, with the predictor left empty."""
    rows = [{"column": name, "predictor": each} for name, kept in predictors.items() for each in kept or [""]]
    if rows:
        write_rows(folder / PREDICTORS, rows)
