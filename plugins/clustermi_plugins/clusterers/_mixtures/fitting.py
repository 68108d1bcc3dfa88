"""From a table to a fitted latent class model."""

import numpy as np
from numpy.random import Generator

from clustermi_framework import Fit, Floats, Integers, Table
from clustermi_plugins.clusterers._mixtures.calibration import overcounting, tempered
from clustermi_plugins.clusterers._mixtures.classes import Cells
from clustermi_plugins.clusterers._mixtures.design import Design, only
from clustermi_plugins.clusterers._mixtures.em import Run
from clustermi_plugins.clusterers._mixtures.families import DIAGONALS, Family
from clustermi_plugins.clusterers._mixtures.relevance import relevant
from clustermi_plugins.clusterers._mixtures.search import Search
from clustermi_plugins.clusterers._mixtures.selection import Model, OneClass, with_selection


class Fitter:
    """Fits models to one table, and to samples of its rows."""

    def __init__(self, table: Table, search: Search, *, floored: bool) -> None:
        self.design, self.search = Design(table, floored=floored), search
        self.matrix = self.design.matrix(table)
        self.n, self.width = table.values.shape

    def cells(self, counts: Integers | None = None) -> Cells:
        """Of the rows that a sample holds, or of all."""
        if counts is None:
            return self.design.cells(self.matrix, np.ones(self.n))
        rows = np.flatnonzero(counts)
        return self.design.cells(self.matrix[:, rows], counts[rows].astype(np.float64))

    def fit(self, counts: Integers, family: Family, rng: Generator) -> Fit:
        cells = self.cells(counts)
        trial = self.search.subsample(cells, rng)
        search = self.search if trial is cells else self.search.rough()
        run = search.freed(search.best(trial, family, search.partitions(trial, rng)), rng)
        one = OneClass(trial, family)
        model = with_selection(run, family, search, one, rng)
        return self._published(model if trial is cells else self._on_all_rows(cells, model, family, one), family)

    def from_labels(self, labels: Integers, family: Family, rng: Generator) -> Fit:
        cells = self.cells()
        start = np.pad(labels, (0, len(cells.weights) - self.n))
        search = self.search._replace(starts=1)
        run = search.best(cells, family, [start])
        return self._published(with_selection(run, family, search, OneClass(cells, family), rng), family)

    def _on_all_rows(self, cells: Cells, model: Model, family: Family, one: OneClass) -> Model:
        """Carry on from a subsample. More rows can show that more columns differ between the classes."""
        run = Run.from_classes(only(cells, model.kept), model.run.settings, model.run.classes)
        if model.kept.all():
            return Model.of_all_columns(self.search.finished(run))
        kept = model.kept | relevant(cells, run.probabilities, family.covariance not in DIAGONALS)
        run = self.search.onward(only(cells, kept), family, run.probabilities)
        return OneClass(cells, family, known=one.family).completing(run, kept)

    def _published(self, model: Model, family: Family) -> Fit:
        design, kept, settings, classes = self.design, model.kept, model.run.settings, model.run.classes
        ratio = overcounting(model.run) if family.covariance in DIAGONALS and family.shrinkage > 0 else 1.0

        def assign(rows: Table) -> Floats:
            n = len(rows.values)
            cells = only(design.cells(design.matrix(rows), np.ones(n)), kept)
            return tempered(Run.from_classes(cells, settings, classes).shares.held.T[:n], ratio)

        in_own_units = model.evidence.likelihood - model.run.cells.weights.sum() * np.log(design.scale).sum()
        selected = np.zeros(self.width, dtype=bool)
        selected[design.positions[kept]] = True
        return Fit(assign, float(in_own_units), model.evidence.parameters, selected)
