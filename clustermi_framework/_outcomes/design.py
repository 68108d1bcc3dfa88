"""The design of a regression on the clusters and the covariates, in which a row counts in several clusters."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from clustermi_framework._base.arrays import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Design:
    """One copy of a row for each cluster in which it has weight.

    A copy's line of the design matrix X is the indicator of its cluster, then its row's covariates. X is never built,
    as it would have up to k times as many lines as the table. `corrected` is false if all weights are 0 or 1.
    """

    row: Integers
    cluster: Integers
    weight: Floats
    k: int
    covariates: Floats
    corrected: bool

    @classmethod
    def of(cls, weights: Floats, covariates: Floats | None = None) -> "Design":
        row, cluster = np.nonzero(weights)
        weight = weights[row, cluster]
        covariates = np.empty((len(weights), 0)) if covariates is None else covariates
        return cls(row, cluster, weight, weights.shape[1], covariates, bool((weight != 1).any()))

    @property
    def n(self) -> int:
        return len(self.covariates)

    @property
    def width(self) -> int:
        return self.k + int(self.covariates.shape[1])

    def of_clusters(self, kept: Mask) -> "Design":
        copies = kept[self.cluster]
        return replace(self, row=self.row[copies], cluster=self.cluster[copies], weight=self.weight[copies])

    def by_cluster(self, values: Floats | float) -> Floats:
        """The weighted sum of the copies' values in each cluster."""
        return sums(self.cluster, self.weight * values, self.k)

    def predictor(self, coefficients: Floats) -> Floats:
        """X b."""
        of_covariates = self.covariates @ coefficients[self.k :]
        return np.asarray(coefficients[self.cluster] + of_covariates[self.row])

    def total(self, values: Floats) -> Floats:
        """X' (weight * values)."""
        by_row = sums(self.row, self.weight * values, self.n)
        return np.concatenate([self.by_cluster(values), by_row @ self.covariates])

    def totals(self, values: Floats, groups: Integers, count: int) -> Floats:
        """`total` within each of `count` groups of copies."""
        weighted = self.weight * values
        of_clusters = sums(groups * self.k + self.cluster, weighted, count * self.k).reshape(count, self.k)
        return np.hstack([of_clusters, gathered(weighted, groups, count, self.row, self.covariates)])

    def gram(self, values: Floats | float) -> Floats:
        """X' diag(weight * values) X."""
        weighted = self.weight * values
        mixed = gathered(weighted, self.cluster, self.k, self.row, self.covariates)
        of_covariates = (self.covariates.T * sums(self.row, weighted, self.n)) @ self.covariates
        return np.block([[np.diag(self.by_cluster(values)), mixed], [mixed.T, of_covariates]])


def sums(groups: Integers, values: Any, count: int) -> Floats:
    return np.asarray(np.bincount(groups, values, count), dtype=np.float64)


def gathered(factors: Floats, groups: Integers, count: int, lines: Integers, matrix: Floats) -> Floats:
    """The sum of `factors[j] * matrix[lines[j]]` over the j of each group."""
    if not matrix.shape[1]:
        return np.empty((count, 0))
    return np.asarray(coo_array((factors, (groups, lines)), shape=(count, len(matrix))) @ matrix)
