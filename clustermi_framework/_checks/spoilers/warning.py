"""Looking for every kind of spoiler in a finished partition."""

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.records import record_warning
from clustermi_framework._base.table import Table, clustered, columns_of, completed
from clustermi_framework._checks.spoilers.shapes import clipping_flags, of_skew, of_wild_cells, stray_cells
from clustermi_framework._checks.spoilers.single_causes import of_missing_cells, of_one_column
from clustermi_framework._checks.spoilers.tiny import cells_that_set_apart, of_tiny_clusters, tiny_clusters
from clustermi_framework._execution.confinement import confined
from clustermi_framework._pipeline.encoding import Encoder


def warn_of_spoilers(dataset: Dataset, labels: Integers, cells: Floats, encoder: Encoder) -> None:
    """`cells` is one imputation, to see what the preparer makes of the columns."""
    if not labels.any():
        return
    table = columns_of(dataset.table, clustered(dataset.table))
    tiny = tiny_clusters(table, labels, dataset.ids)
    in_tiny = np.isin(labels, [each.cluster for each in tiny])
    unshaped = _left_as_they_are(dataset.table, table, cells, encoder)
    named = cells_that_set_apart(table, labels, tiny)
    strays = stray_cells(table, unshaped)
    flags = clipping_flags(table, named | strays)
    in_other_rows = strays & ~named.any(axis=1, keepdims=True)
    found = (
        of_one_column(table, labels, ~in_tiny),
        of_tiny_clusters(tiny, flags),
        of_wild_cells(table, in_other_rows, flags, dataset.ids),
        of_skew(table, unshaped),
        of_missing_cells(table, labels),
    )
    for message in filter(None, found):
        record_warning(message)


def _left_as_they_are(whole: Table, table: Table, cells: Floats, encoder: Encoder) -> list[int]:
    """The numeric columns that reach the clusterer with their own shape, at most shifted and scaled."""
    numeric = [j for j, column in enumerate(table.columns) if column.kind == "numeric"]
    if encoder.preparer is None:
        return numeric
    with confined():
        prepared = encoder.fit(completed(whole, cells)).prepared
    after = {column.name: values for column, values in zip(prepared.columns, prepared.values.T, strict=True)}
    kept = [j for j in numeric if table.columns[j].name in after]
    return [j for j in kept if _same_shape(table.values[:, j], after[table.columns[j].name])]


def _same_shape(before: Floats, after: Floats) -> bool:
    seen = ~np.isnan(before)
    first, second = ((values - values.min()) / (np.ptp(values) or 1.0) for values in (before[seen], after[seen]))
    return bool(np.allclose(first, second, atol=1e-6))
