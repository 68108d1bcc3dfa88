"""The factor map: PCA of numeric columns, MCA of categorical ones, or FAMD of a mixture (Pagès 2004)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.table import Column, Table, clustered, completed, rows_of, with_values
from clustermi_framework._pipeline.coordinates import origins
from clustermi_framework._pipeline.encoding import Encoder
from clustermi_framework._results.analysis import Analysis
from clustermi_framework._statistics.sampling import sample_rows

_MOST_ROWS = 3_000
_MOST_CELLS = 2_000_000
# Encoded cells to spend on averaging the completed tables.
_BUDGET = 10_000_000


@dataclass(frozen=True, eq=False)
class FactorMap:
    """`scores` places `rows` on the first two axes; `contributions` gives each column's share of those axes."""

    method: str
    eigenvalues: Floats
    shares: Floats
    rows: Integers
    scores: Floats
    contributions: Floats


def factor_map(analysis: Analysis) -> FactorMap:
    """The map of the mean completed table. Of a large table a sample is used; a cell never imputed is at its mean."""
    table = analysis.dataset.table
    width = len(origins(table.columns))
    rows = sample_rows(analysis.assignment.labels, int(np.clip(_MOST_CELLS // width, 300, _MOST_ROWS)))
    kept = np.repeat(np.isin(np.arange(len(table.values)), rows), table.missing.sum(axis=1))
    part = rows_of(table, rows)
    cells = analysis.cells[: max(1, _BUDGET // (len(rows) * width))]
    encoder = Encoder(analysis.settings["scale"])
    X = np.zeros((len(rows), width))
    for drawn in cells:
        values = completed(part, drawn[kept]).values
        values[:, np.isnan(values).all(axis=0)] = 0
        X += np.nan_to_num(encoder.fit(with_values(part, values)).X) / len(cells)
    return _decomposed(X, table, rows, analysis.settings["scale"])


def _decomposed(X: Floats, table: Table, rows: Integers, scaled: bool) -> FactorMap:
    n, owners = len(X), origins(table.columns)
    used = [table.columns[j] for j in clustered(table)]
    method = _method(used)
    if scaled:  # Factor analysis divides by the deviation with n, where the clustering uses n - 1.
        X[:, [_is_quantity(table.columns[j]) for j in owners]] *= np.sqrt(n / (n - 1))
    if method == "MCA":
        X /= np.sqrt(len(used))
    unit = float(np.abs(X).max()) or 1.0
    squares, axes = _principal_axes(X / unit)
    contributions = np.array([np.bincount(owners, axis**2, len(table.columns)) for axis in axes.T], np.float64).T
    with np.errstate(over="ignore"):
        eigenvalues = squares / n * unit * unit
    return FactorMap(method, eigenvalues, squares / (squares.sum() or 1.0), rows, X @ axes, contributions)


def _principal_axes(X: Floats) -> tuple[Floats, Floats]:
    """The squared singular values that are not zero, and the first two axes; an axis that does not exist is zero."""
    wide = X.shape[1] > len(X)
    squares, vectors = np.linalg.eigh(X @ X.T if wide else X.T @ X)
    squares = squares[squares > 1e-10 * squares[-1]][::-1]
    axes = np.zeros((X.shape[1], 2))
    for a, square in enumerate(squares[:2]):
        axis = X.T @ vectors[:, -1 - a] / np.sqrt(square) if wide else vectors[:, -1 - a]
        axes[:, a] = axis * np.sign(axis[np.abs(axis).argmax()])
    return squares, axes


def _method(columns: Sequence[Column]) -> str:
    quantities = [_is_quantity(column) for column in columns]
    return "PCA" if all(quantities) else "FAMD" if any(quantities) else "MCA"


def _is_quantity(column: Column) -> bool:
    return column.kind in ("numeric", "ordinal")
