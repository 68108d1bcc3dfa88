"""Probabilities that allow for the correlations which a diagonal covariance ignores.

Such a model counts correlated columns as separate evidence, so its log odds are too large. They are divided by the
ratio of their actual variance within classes to the variance that the model expects. No label changes.
"""

import numpy as np

from clustermi_framework import Floats
from clustermi_plugins.clusterers._mixtures.em import Run

_TINY = 1e-10


def overcounting(run: Run) -> float:
    """That ratio, at least 1, along the directions in which the means of the Gaussian columns differ."""
    p, sizes = len(run.cells.grain), run.shares.sizes
    if p < 2 or len(sizes) < 2:
        return 1.0
    columns, weights, n = run.cells.columns[:p], run.cells.weights, sizes.sum()
    centred = columns - (columns @ weights / n)[:, None]
    gaps = run.shares.held @ centred.T / sizes[:, None]
    within = np.maximum((centred**2 @ weights - sizes @ gaps**2) / n, _TINY) + run.cells.grain
    directions = gaps / within
    overall = (directions @ centred) ** 2 @ weights / n
    between = (directions @ gaps.T) ** 2 @ sizes / n
    expected = directions**2 @ within
    return max(float(sizes @ (overall - between) / (sizes @ expected + _TINY)), 1.0)


def tempered(probabilities: Floats, ratio: float) -> Floats:
    """Rows of probabilities with their log odds divided by the ratio."""
    if ratio == 1:
        return probabilities
    odds = probabilities ** (1 / ratio)
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))
