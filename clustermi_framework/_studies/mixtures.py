"""The Gaussian mixtures that generated tables come from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.table import Column, Table
from clustermi_framework._spec.simulation import Simulation

_BLOCK_NUMBERS = 2_000_000


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Floats
    means: Floats
    covariances: Floats

    @property
    def columns(self) -> tuple[Column, ...]:
        return tuple(Column(f"x{j}") for j in range(1, self.means.shape[1] + 1))

    def draw(self, n: int, rng: Generator) -> tuple[Table, Integers]:
        groups = rng.choice(len(self.weights), size=n, p=self.weights)
        values = rng.standard_normal((n, self.means.shape[1]))
        for group, (mean, root) in enumerate(zip(self.means, np.linalg.cholesky(self.covariances), strict=True)):
            values[groups == group] = mean + values[groups == group] @ root.T
        return Table(values, self.columns), groups

    def bayes(self, values: Floats) -> Integers:
        """The most probable group of each row, given its observed cells and the true parameters."""
        batch = max(1, _BLOCK_NUMBERS // self.covariances.size)
        return np.concatenate([self._bayes(values[start : start + batch]) for start in range(0, len(values), batch)])

    def _bayes(self, values: Floats) -> Integers:
        # With the identity in a missing cell's row and column and a residual of 0 there, the cell drops out.
        seen = ~np.isnan(values)[:, None]
        covariances = np.where(seen[..., None] & seen[..., None, :], self.covariances, np.eye(values.shape[1]))
        residuals = np.where(seen, values[:, None] - self.means, 0.0)
        distances = (residuals * np.linalg.solve(covariances, residuals[..., None])[..., 0]).sum(axis=2)
        best: Integers = (2 * np.log(self.weights) - np.linalg.slogdet(covariances)[1] - distances).argmax(axis=1)
        return best


def mixture_of(simulation: Simulation, scenario: Mapping[str, Any]) -> Mixture:
    if simulation.design == "paper":
        return paper_mixture(scenario["rho"], scenario["correlation"])
    means = np.array(simulation.means)
    (k, p), weights = means.shape, np.array(simulation.weights or [1.0] * len(means))
    covariances = np.eye(p) if simulation.covariances is None else np.array(simulation.covariances)
    return Mixture(weights / weights.sum(), means, np.broadcast_to(covariances, (k, p, p)))


def paper_mixture(rho: float, correlation: str) -> Mixture:
    """Two equal groups in ten columns of unit variance. The last five differ by 2, and are correlated."""
    lags = np.abs(np.subtract.outer(np.arange(5), np.arange(5)))
    covariance, means = np.eye(10), np.zeros((2, 10))
    covariance[5:, 5:] = rho ** (lags if correlation == "ar1" else np.minimum(lags, 1))
    means[1, 5:] = 2.0
    return Mixture(np.array([0.5, 0.5]), means, np.stack([covariance, covariance]))
