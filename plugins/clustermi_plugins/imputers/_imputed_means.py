"""The means of the imputed cells along a chain, for the convergence check."""

import numpy as np

from clustermi_framework import Floats, Table, record_trace

_TRACED_COLUMNS = 8


class Traces:
    """Follows the columns with the most holes. An unordered column is followed by the share of its commonest level."""

    def __init__(self, table: Table) -> None:
        holes = table.missing & ~table.inapplicable
        counts = holes.sum(axis=0)
        chosen = np.sort(np.argsort(-counts, kind="stable")[: min(_TRACED_COLUMNS, np.count_nonzero(counts))])
        self.names = []
        levels = np.full(len(chosen), np.nan)
        for position, j in enumerate(chosen):
            column = table.columns[j]
            if column.kind == "categorical":
                levels[position] = level = np.bincount(table.values[~table.missing[:, j], j].astype(np.intp)).argmax()
                self.names.append(f"share of {column.levels[level]} in imputed {column.name}")
            else:
                self.names.append(f"mean of imputed {column.name}")
        rows, self.owners = np.nonzero(holes[:, chosen])
        self.cells = rows * len(table.columns) + chosen[self.owners]
        self.levels = levels[self.owners]
        self.counts = counts[chosen]
        self.steps: list[Floats] = []

    def add(self, values: Floats) -> None:
        """Note one step's completed table."""
        cells = values.take(self.cells)
        terms = np.where(np.isnan(self.levels), cells, cells == self.levels)
        self.steps.append(np.asarray(np.bincount(self.owners, weights=terms) / self.counts, dtype=np.float64))

    def record(self, *, burn_in: int, thin: int, option: str) -> None:
        """Hand over the steps so far as one chain, and start the next."""
        for name, trace in zip(self.names, np.transpose(self.steps), strict=True):
            record_trace(name, trace, burn_in=burn_in, thin=thin, option=option)
        self.steps = []
