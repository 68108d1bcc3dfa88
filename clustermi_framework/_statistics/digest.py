"""A run's statistics, each computed once for the text, the tables and the figures that share it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.partitions import contingency
from clustermi_framework._base.table import lacking
from clustermi_framework._pipeline.convergence import Diagnosis, diagnoses
from clustermi_framework._results.analysis import Analysis
from clustermi_framework._statistics.consensus import Movement, consensus_matrix, movement
from clustermi_framework._statistics.factors import FactorMap, factor_map
from clustermi_framework._statistics.missingness import Distributions, imputed_distributions
from clustermi_framework._statistics.profiles import Profile, profiles

# A row is doubtful below this: its probability of its cluster, or the share of imputations that put it there.
SURE = 0.8


@dataclass(frozen=True, eq=False)
class Digest:
    analysis: Analysis

    @property
    def labels(self) -> Integers:
        return self.analysis.assignment.labels

    @cached_property
    def sizes(self) -> list[int]:
        return self.analysis.assignment.sizes

    @property
    def m(self) -> int:
        return len(self.analysis.partitions)

    @property
    def has_probabilities(self) -> bool:
        return self.analysis.assignment.probabilities is not None

    @property
    def rates_rows(self) -> bool:
        """Whether anything says how sure each row is."""
        return self.has_probabilities or self.m > 1

    @property
    def memberships(self) -> Floats:
        """Each row's probabilities where the clusterer has them, and otherwise its shares of the imputations."""
        assignment = self.analysis.assignment
        return assignment.shares if assignment.probabilities is None else assignment.probabilities

    @cached_property
    def certainty(self) -> Floats:
        """Each row's membership of its own cluster."""
        return self.memberships[np.arange(len(self.labels)), self.labels]

    @cached_property
    def doubtful(self) -> Integers:
        """The doubtful rows, the most doubtful first."""
        return np.argsort(self.certainty, kind="stable")[: np.count_nonzero(self.certainty < SURE)]

    @cached_property
    def incomplete_columns(self) -> list[int]:
        """The columns with missing cells, those with the most first."""
        counts = lacking(self.analysis.dataset.table).sum(axis=0)
        return list(np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist())

    @cached_property
    def imputed(self) -> bool:
        return bool(len(self.analysis.cells[0])) and not np.isnan(self.analysis.cells[0]).any()

    @cached_property
    def profiles(self) -> list[Profile]:
        return profiles(self.analysis)

    @cached_property
    def factors(self) -> FactorMap:
        return factor_map(self.analysis)

    @cached_property
    def against_truth(self) -> Integers | None:
        """Rows counted by true group and cluster."""
        truth = self.analysis.dataset.truth
        if truth is None or truth.missing.all():
            return None
        known = ~truth.missing[:, 0]
        found = contingency(truth.values[known, 0].astype(np.intp), self.labels[known])
        return np.pad(found, [(0, 0), (0, len(self.sizes) - found.shape[1])])

    @cached_property
    def consensus(self) -> tuple[Integers, Floats]:
        return consensus_matrix(self.analysis)

    @cached_property
    def movement(self) -> Movement:
        return movement(self.analysis.partitions)

    @cached_property
    def distributions(self) -> list[Distributions]:
        """Of the imputed columns, those with the most missing cells first."""
        return imputed_distributions(self.analysis.dataset.table, self.analysis.cells)

    @cached_property
    def convergence(self) -> list[Diagnosis]:
        return diagnoses(self.analysis.traces)
