"""Where the missing cells are, and what was put in them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers, Mask
from clustermi_framework._base.table import Column, Table, lacking
from clustermi_framework._statistics.draws import Drawn, by_column


def missing_by_cluster(table: Table, labels: Integers) -> Floats:
    """The share of cells that is missing, by column and cluster."""
    missing = lacking(table)
    return np.stack([missing[labels == j].mean(axis=0) for j in range(int(labels.max()) + 1)], axis=1)


def missing_along_rows(missing: Mask, labels: Integers, most: int) -> Floats:
    """By column, the share missing in at most `most` runs of rows, sorted by cluster and then by pattern."""
    patterns = np.packbits(missing[:, np.argsort(-missing.sum(axis=0), kind="stable")], axis=1)
    order = np.lexsort((*patterns.T[::-1], labels))
    edges = np.linspace(0, len(labels), min(most, len(labels)) + 1).round().astype(np.intp)
    shares: Floats = np.add.reduceat(missing[order].T, edges[:-1], axis=1, dtype=np.int32) / np.diff(edges)
    return shares


@dataclass(frozen=True, eq=False)
class Distributions:
    """The shares of a column's observed and of its imputed cells in the bins of `edges`, or else in its levels."""

    column: Column
    edges: Floats | None
    observed: Floats
    imputed: Floats


def imputed_distributions(table: Table, cells: Sequence[Floats]) -> list[Distributions]:
    """Of the imputed columns, those with the most imputed cells first. Stand-ins are left out, known or drawn."""
    found = {}
    for j, drawn in enumerate(by_column(table, cells)):
        if drawn.column.applies is not None:
            drawn = _without_stand_ins(drawn, table.inapplicable[:, j])
        if drawn.draws.size and len(drawn.rows):
            found[j] = distributions(drawn)
    return [found[j] for j in np.argsort(-table.missing.sum(axis=0), kind="stable").tolist() if j in found]


def _without_stand_ins(drawn: Drawn, inapplicable: Mask) -> Drawn:
    assert drawn.column.applies is not None
    stand_in, applying = drawn.column.applies.otherwise, ~inapplicable[drawn.rows]
    observed = drawn.observed[applying]
    draws = drawn.draws if (observed == stand_in).any() else drawn.draws[drawn.draws != stand_in]
    return replace(drawn, rows=drawn.rows[applying], observed=observed, draws=draws)


def distributions(drawn: Drawn) -> Distributions:
    """The column must have imputed cells. Draws far outside the observed range count in the outer bins."""
    samples = drawn.observed, drawn.draws.ravel()
    if drawn.column.levels:
        size = len(drawn.column.levels)
        observed, imputed = (np.bincount(codes.astype(np.intp), minlength=size) / len(codes) for codes in samples)
        return Distributions(drawn.column, None, observed, imputed)
    low, high = np.quantile(samples[1], [0.005, 0.995])
    low, high = min(low, samples[0].min()), max(high, samples[0].max())
    bins, span = int(np.clip(np.sqrt(len(samples[0])), 8, 30)), (high - low) or 1.0
    observed, imputed = (
        np.bincount(np.clip((values - low) / span * bins, 0, bins - 1).astype(np.intp), minlength=bins) / len(values)
        for values in samples
    )
    return Distributions(drawn.column, np.linspace(low, low + span, bins + 1), observed, imputed)
