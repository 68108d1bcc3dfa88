"""EM for a Gaussian mixture on weighted rows."""

import math
from typing import NamedTuple

import numpy as np

from clustermi_framework import Floats, Integers, kernel
from clustermi_plugins._numerics.gaussians import (
    DIAGONAL,
    TIED,
    Gaussians,
    assign,
    factorise,
    gather_moments,
    log_densities,
    set_target,
)
from clustermi_plugins._numerics.lanes import inlined, keep_rolled

# A class this far below a row's likeliest in log density has less than a hundred-millionth of the row.
_NEGLIGIBLE = -18.5


class Rows(NamedTuple):
    """Weighted rows, and room for their densities and for the weight that each has in each class."""

    columns: Floats
    weights: Floats
    densities: Floats
    shares: Floats


class Schedule(NamedTuple):
    """How one run of EM goes."""

    tolerance: float  # on the change in log-likelihood for each row
    iterations: int
    regularised: bool = False
    held_out: bool = False  # whether a row's densities come from estimates that leave it out
    resumed: bool = False  # whether it starts from the model, not from the labels


@inlined
def _hold_out(rows: Rows, model: Gaussians) -> None:
    """Take each row's own pull out of its densities, by the Sherman-Morrison formula.

    For diagonal covariances, the row's distance is taken to be spread evenly over the columns.
    """
    p, everyone = len(model.within), 0.0
    rank = p if model.shape == DIAGONAL else 1
    for c in range(len(model.sizes)):
        everyone += model.sizes[c]
        keep_rolled()
    for c in range(len(model.sizes)):
        size = model.sizes[c]
        pooled = everyone if model.shape == TIED else size
        for i in range(len(rows.weights)):
            share = rows.shares[c, i]
            if share > 1e-4:
                leverage, stretch = 2 * (model.offsets[c] - rows.densities[c, i]) / pooled, size / (size - share)
                kept = 1 - share * stretch * leverage / rank
                spread = rank * math.log(kept) - p * math.log(1 - share / pooled) + 2 * math.log(stretch)
                density = model.offsets[c] - (spread + (pooled - share) * stretch * stretch * leverage / kept) / 2
                # A row that alone keeps its class from collapsing stays in it.
                rows.densities[c, i] = density if kept > 0 and share < size else rows.densities[c, i]


@inlined
def _share_out(rows: Rows) -> float:
    """Divide each row's weight among the classes, and return the mean log-likelihood."""
    likelihood = size = 0.0
    for i in range(len(rows.weights)):
        top, odds = -np.inf, 0.0
        for c in range(len(rows.shares)):
            top = max(top, rows.densities[c, i])
            keep_rolled()
        for c in range(len(rows.shares)):
            gap = rows.densities[c, i] - top
            rows.shares[c, i] = 1.0 if gap == 0 else math.exp(gap) if gap > _NEGLIGIBLE else 0.0
            odds += rows.shares[c, i]
        for c in range(len(rows.shares)):
            rows.shares[c, i] *= rows.weights[i] / odds
            keep_rolled()
        likelihood += rows.weights[i] * (top + math.log(odds))
        size += rows.weights[i]
    return likelihood / size


@kernel(_nrt=False)
def climb(rows: Rows, model: Gaussians, labels: Integers, schedule: Schedule) -> float:
    """Update the model and the labels. Return the mean log-likelihood, or minus infinity on a singular covariance."""
    assign(labels, rows.weights, rows.shares)
    likelihood = -np.inf
    for iteration in range(schedule.iterations):
        if iteration > 0 or not schedule.resumed:
            gather_moments(rows.columns, rows.shares, model)
            if iteration == 0:
                set_target(model)
            if not factorise(model, 0.0, schedule.regularised):
                return -np.inf
        log_densities(rows.columns, model, rows.densities, labels)
        if schedule.held_out:
            _hold_out(rows, model)
        previous, likelihood = likelihood, _share_out(rows)
        if abs(likelihood - previous) < schedule.tolerance:
            break
    return likelihood
