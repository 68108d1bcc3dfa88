"""The families of latent class models: their priors, and how many parameters they have."""

import math
from typing import NamedTuple

import numpy as np

from clustermi_plugins.clusterers._mixtures.classes import Cells, Settings

DIAGONALS = ("tied-diagonal", "diagonal")


class Family(NamedTuple):
    """A form of the classes. `freedom` is that of Student's t, and `shrinkage` multiplies every prior."""

    covariance: str
    factors: int = 0
    freedom: float = math.inf
    shrinkage: float = 1.0

    def settings(self, cells: Cells) -> Settings:
        p = len(cells.grain)
        return Settings(
            correlated=self.covariance in ("tied", "full"),
            shared=self.covariance not in ("diagonal", "full"),
            factors=min(self.factors, most_factors(p)),
            freedom=float(self.freedom),
            to_diagonal=2.0 * self.shrinkage,
            to_pooled=(p + 2.0) * self.shrinkage,
            to_overall=2.0 * self.shrinkage,
            to_equal=1.0 * self.shrinkage,
        )


def most_factors(p: int) -> int:
    """Beyond this, factors have more parameters than a whole covariance (Ledermann's bound). Two columns get one."""
    return max(int((2 * p + 1 - math.sqrt(8 * p + 1)) / 2), int(p > 1))


def count_parameters(cells: Cells, settings: Settings, k: int) -> int:
    """The number of free parameters with k classes."""
    p, q = len(cells.grain), settings.factors
    whole = p * (p + 1) // 2
    spread = whole if settings.correlated else min(p + p * q - q * (q - 1) // 2, whole)
    centres = k * (p + int(np.count_nonzero(cells.overall)))
    tails = p > 0 and settings.freedom < math.inf
    return k - 1 + centres + (1 if settings.shared else k) * spread + tails


def covariances_for(n: int, p: int, k: int) -> list[str]:
    """The covariances that differ for p Gaussian columns and k classes, and that n rows can support."""
    supported = {
        "tied-diagonal": True,
        "diagonal": k > 1 and p > 0,
        "factor": p > 5,
        "tied": 1 < p <= n / 3,
        "full": k > 1 and 1 < p <= n / 3 and k * p * p <= 4 * n,
    }
    return [covariance for covariance, offered in supported.items() if offered]
