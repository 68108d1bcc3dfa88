"""The table as the imputer is shown it, and the way back from its draws to the holes of the run's own table."""

import math
from dataclasses import dataclass, replace

import numpy as np

from clustermi_framework._base.arrays import Floats, Mask
from clustermi_framework._base.errors import listing
from clustermi_framework._base.records import record_note
from clustermi_framework._base.table import Column, Table, with_columns, with_values
from clustermi_framework._methods.method import files_of
from clustermi_framework._pipeline.wild_cells import wild_cells
from clustermi_framework._spec.run import RunSpec


@dataclass(frozen=True, eq=False)
class View:
    """`shown` has all the holes of `table`, and one more for each cell that the imputer is not to learn from."""

    table: Table
    shown: Table

    def own_cells(self, drawn: Floats) -> Floats:
        """From the imputed cells of the table that was shown, those of the run's table."""
        return drawn if self.shown is self.table else drawn[self.table.missing[self.shown.missing]]


def view_of(table: Table, spec: RunSpec) -> View:
    """Imputations that are read from files were made already, so no safeguard can shape them."""
    shown = table
    if any(files_of([spec.imputer])):
        return View(table, shown)
    if spec.imputation.hide_wild_cells and (wild := wild_cells(shown)).any():
        _note_wild_cells(shown, wild)
        shown = with_values(shown, np.where(wild, np.nan, shown.values))
    if spec.imputation.non_negative:
        signed = (table.values < 0).any(axis=0)
        shown = with_columns(shown, [each if signed[j] else _from_zero(each) for j, each in enumerate(shown.columns)])
    return View(table, shown)


def _from_zero(column: Column) -> Column:
    low, high = column.bounds
    return replace(column, bounds=(0.0, high)) if column.kind == "numeric" and low == -math.inf and high > 0 else column


def _note_wild_cells(table: Table, wild: Mask) -> None:
    cells = [f"{table.values[i, j]:.6g} in {table.columns[j].name!r} (row {i + 1})" for i, j in np.argwhere(wild)]
    record_note(
        f"The imputer did not learn from {listing(cells, 5)}, far from the column's other values. The table keeps "
        "such cells as they are; imputation.hide_wild_cells: false lets the imputer see them."
    )
