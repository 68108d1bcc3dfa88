"""Predictive mean matching (Little 1988), for one predicted value or for several."""

import numpy as np
from numpy.random import Generator
from scipy.spatial import cKDTree

from clustermi_framework import Floats, Integers

DONORS = 5
# A tree of neighbours is no faster than comparing all pairs in many more dimensions than this.
_DIMENSIONS = 5
# Predictions are on the scale of a standardised column, and equal rows may differ by rounding.
_DECIMALS = 9


def matched(offered: Floats, sought: Floats, rng: Generator) -> Integers:
    """For each row of `sought`, one of the five nearest rows of `offered`, at random.

    Discrete predictors make many donors tie. All of those are then candidates, with the weights of a Bayesian
    bootstrap, so that neither do five of them serve every row nor is their distribution taken as known.
    """
    if offered.shape[1] > _DIMENSIONS:
        axes = np.linalg.eigh(np.cov(offered.T, ddof=0))[1][:, -_DIMENSIONS:]
        offered, sought = offered @ axes, sought @ axes
    offered = offered.round(_DECIMALS)
    order = np.lexsort(offered.T)
    offered = offered[order]
    edges = np.flatnonzero(np.concatenate([[True], (offered[1:] != offered[:-1]).any(axis=1), [True]]))
    ties = _near_ties(offered[edges[:-1]], np.diff(edges), sought, rng)
    weights = np.concatenate([[0.0], rng.standard_exponential(len(order)).cumsum()])
    drawn = weights.searchsorted(rng.uniform(weights[edges[ties]], weights[edges[ties + 1]])) - 1
    return order[np.minimum(np.maximum(drawn, edges[ties]), edges[ties + 1] - 1)]


def _near_ties(points: Floats, counts: Integers, sought: Floats, rng: Generator) -> Integers:
    """The point of the r-th nearest donor, for r drawn from 1 to 5, where `counts` donors lie at each point."""
    nearest = cKDTree(points).query(sought, k=list(range(1, min(DONORS, len(points)) + 1)))[1]
    r = rng.integers(min(DONORS, counts.sum()), size=(len(sought), 1))
    return np.asarray(nearest[np.arange(len(sought)), (counts[nearest].cumsum(axis=1) > r).argmax(axis=1)])
