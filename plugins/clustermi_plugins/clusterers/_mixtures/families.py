"""The families of latent class models: their priors, and how many parameters they have."""

import math
from typing import NamedTuple

from clustermi_plugins.clusterers._mixtures.classes import Cells, Settings

# By name: whether the columns are correlated within a class, and whether all classes have the same covariance.
COVARIANCES = {"tied-diagonal": (False, True), "diagonal": (False, False), "tied": (True, True), "full": (True, False)}
FREEDOM = {"normal": math.inf, "heavy": 6.0}


class Family(NamedTuple):
    """A form of the classes. `shrinkage` multiplies every prior."""

    covariance: str
    tails: str
    shrinkage: float = 1.0

    def settings(self, cells: Cells) -> Settings:
        """Each prior is worth two rows, and that of a class's covariance one more for each column."""
        correlated, shared = COVARIANCES[self.covariance]
        rows = (2, len(cells.grain) + 2, 2, 1)
        return Settings(correlated, shared, FREEDOM[self.tails], *(self.shrinkage * each for each in rows))

    def parameters(self, cells: Cells, k: int) -> int:
        """The number of free parameters with k classes."""
        correlated, shared = COVARIANCES[self.covariance]
        p = len(cells.grain)
        spread = p * (p + 1) // 2 if correlated else p
        return k - 1 + k * len(cells.columns) + (1 if shared else k) * spread
