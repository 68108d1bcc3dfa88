"""From a table to a fitted latent class model."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from clustermi_framework import Fit, Floats, Integers, Table
from clustermi_plugins.clusterers._mixtures.classes import Cells
from clustermi_plugins.clusterers._mixtures.design import Design
from clustermi_plugins.clusterers._mixtures.em import Run
from clustermi_plugins.clusterers._mixtures.families import Family
from clustermi_plugins.clusterers._mixtures.search import best_run, indicators, score, subsample
from clustermi_plugins.clusterers._mixtures.starts import partitions


class Fitter:
    """Fits models to one table, and to samples of its rows."""

    def __init__(self, table: Table, k: int, starts: int, tolerance: float) -> None:
        self.design, self.k, self.starts, self.tolerance = Design(table), k, starts, tolerance
        self.matrix = self.design.matrix(table)
        self.width = len(table.columns)

    def fit(self, counts: Integers, family: Family, rng: Generator) -> Fit:
        cells = self._cells(counts)
        trial = subsample(cells, self.k, rng)
        run = best_run(trial, family, self.k, self._partitions(trial, rng), self.tolerance)
        if trial is not cells:
            run = Run.from_classes(cells, run.settings, run.classes).climb(100, self.tolerance * counts.sum())
        return self._published(run, family)

    def refit(self, labels: Integers, family: Family) -> Fit:
        cells = self._cells(np.ones(len(labels), dtype=np.int32))
        run = Run.from_probabilities(cells, family.settings(cells), indicators(labels, self.k, cells))
        return self._published(run.climb(200, self.tolerance * len(labels)), family)

    def scores(self, families: Sequence[Family], rng: Generator) -> list[float]:
        n = self.matrix.shape[1]
        trial = subsample(self._cells(np.ones(n, dtype=np.int32)), self.k, rng)
        starts = self._partitions(trial, rng)
        return [score(best_run(trial, family, self.k, starts, 10 * self.tolerance), family, n) for family in families]

    def _partitions(self, cells: Cells, rng: Generator) -> list[Integers]:
        if self.k == 1:
            return [np.zeros(np.count_nonzero(cells.weights), dtype=np.int32)]
        return partitions(cells, self.k, self.starts, rng)

    def _cells(self, counts: Integers) -> Cells:
        rows = np.flatnonzero(counts)
        return self.design.cells(self.matrix[:, rows], counts[rows].astype(np.float64))

    def _published(self, run: Run, family: Family) -> Fit:
        design, settings, classes = self.design, run.settings, run.classes

        def assign(rows: Table) -> Floats:
            n = len(rows.values)
            return Run.from_classes(design.cells(design.matrix(rows), np.ones(n)), settings, classes).shares.held.T[:n]

        likelihood = run.likelihood - run.cells.weights.sum() * np.log(design.scale).sum()
        selected = np.isin(np.arange(self.width), design.positions)
        return Fit(assign, float(likelihood), family.parameters(run.cells, self.k), selected)
