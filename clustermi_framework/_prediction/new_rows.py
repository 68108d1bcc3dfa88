"""Assigning new rows to a finished run's clusters.

A new row is treated as the run's own rows were. Its missing cells are drawn many times. Each completed row is encoded
as one of the run's completed tables was, and goes to the classifier with that table and its partition. Then the votes
are counted.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.partitions import renumber
from clustermi_framework._base.records import record_warning
from clustermi_framework._base.table import Table, completed, rows_of
from clustermi_framework._execution.units import errors_naming, random_stream
from clustermi_framework._methods.returns import checked_labels
from clustermi_framework._methods.stages import Classifier
from clustermi_framework._pipeline.encoding import stored_encoder
from clustermi_framework._pipeline.membership import paired_clusters
from clustermi_framework._pipeline.streams import Stream
from clustermi_framework._prediction.completion import fit_completer, stacked
from clustermi_framework._results.analysis import Analysis
from clustermi_framework._results.assignment import Assignment, assignment_of

_DRAWS = 50
# New rows are completed in blocks of about this many numbers, draws included.
_BLOCK_NUMBERS = 20_000_000


def predict(analysis: Analysis, classifier: Classifier, new: Dataset, seed: int) -> Assignment:
    """The new rows must have the run's columns."""
    _warn_of_strange_values(analysis.dataset.table, new.table)
    encoder = stored_encoder(analysis.settings, analysis.encoding)
    n, k = len(new.table.values), len(analysis.assignment.sizes)
    tables = min(len(analysis.cells), _DRAWS)
    draws = tables * -(-_DRAWS // tables)
    completer = fit_completer(partial(_examples, analysis), k, draws, random_stream(seed, Stream.PREDICT))
    counts = np.zeros((n, k))
    block_rows = max(1, _BLOCK_NUMBERS // completer.noise.size)
    for start in range(0, n, block_rows):
        block = slice(start, start + block_rows)
        rows = rows_of(new.table, block)
        filled = completer.complete(rows)
        for i, (table, partition, votes) in enumerate(_references(analysis)):
            encoded = encoder.fit(table)
            X_new = encoded.of(stacked(rows, filled[i::tables])).X
            with errors_naming(classifier):
                returned = classifier.classify(encoded.X, partition.copy(), X_new)
                found = checked_labels(returned, len(X_new), among=partition)
            counts[block] += np.eye(k)[votes[found]].reshape(-1, len(rows.values), k).sum(axis=0)
    shares = counts / draws
    return assignment_of(new, shares.argmax(axis=1).astype(np.int32), shares)


def _references(analysis: Analysis) -> Iterator[tuple[Table, Integers, Integers]]:
    """Each completed table with its partition, and the pooled cluster that each of its clusters votes for."""
    for cells, numbered in zip(analysis.cells[:_DRAWS], analysis.partitions, strict=False):
        partition = renumber(numbered)
        _, votes = paired_clusters(partition, analysis.assignment.labels)
        yield completed(analysis.dataset.table, cells), partition, votes


def _examples(analysis: Analysis) -> Iterator[tuple[Table, Integers]]:
    return ((table, votes[partition]) for table, partition, votes in _references(analysis))


def _warn_of_strange_values(fitted: Table, new: Table) -> None:
    """Another unit shows as values a whole range away from the fitted ones, or as most values outside their range."""
    for j, column in enumerate(fitted.columns):
        values = new.values[~new.missing[:, j], j]
        if column.kind != "numeric" or column.auxiliary or not values.size:
            continue
        low, high = np.nanmin(fitted.values[:, j]), np.nanmax(fitted.values[:, j])
        beyond = np.maximum(low - values, values - high)
        if beyond.max() > high - low or np.count_nonzero(beyond > 0) > max(values.size / 2, 4):
            record_warning(
                f"The new values of {column.name!r} run from {values.min():.6g} to {values.max():.6g}, and the fitted "
                f"ones from {low:.6g} to {high:.6g}. Check their unit, and any code for a missing cell."
            )
