"""The state of a latent class model, in the form that its kernels take.

The kernels see one matrix with a row of the table in each column: first the Gaussian columns, standardised, and then
an indicator for every level of each categorical column but its first.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from clustermi_framework import Floats, Integers

BLOCK = 32  # rows handled at once; arrays are padded to a multiple of it
TILE = 256  # rows whose products are summed while they are in the cache
STRIDE = 8  # the rows of a covariance matrix are padded to a multiple of it


class Cells(NamedTuple):
    """Weighted rows, and what is known of their columns."""

    columns: Floats
    weights: Floats
    grain: Floats  # for each Gaussian column, the variance that its ties hide
    bounds: Integers  # where each categorical column's indicators begin, and where the last one's end
    overall: Floats  # for each indicator, its share of all rows


class Settings(NamedTuple):
    """The form of the classes, and their priors as numbers of rows."""

    correlated: bool
    shared: bool  # whether all classes have one covariance
    factors: int  # common factors in a shared covariance whose columns are otherwise uncorrelated
    freedom: float  # of Student's t, or infinity for the Gaussian
    to_diagonal: float  # draws the pooled covariance toward its diagonal
    to_pooled: float  # draws each class's covariance toward the pooled one
    to_overall: float  # draws each class's shares of levels toward the overall ones
    to_equal: float  # draws the sizes of the classes toward each other


class Classes(NamedTuple):
    """The parameters of k classes. The arrays first take sums over the rows, which are then turned into these."""

    offsets: Floats  # the part of the log density that is the same for all rows, with the log of the class's share
    blur: Floats  # what the grain adds to a row's squared distance
    centres: Floats  # whitened means, and then each level's log odds against its column's first
    scales: Floats  # inverse standard deviations, if the columns are uncorrelated
    matrices: Floats  # inverse Cholesky factors, if they are correlated
    axes: Floats  # for each common factor, the direction along which scaled rows are shrunk
    shrinks: Floats  # by how much
    probes: Floats  # the axes as weights of the unscaled columns

    @classmethod
    def blank(cls, cells: Cells, k: int, settings: Settings) -> "Classes":
        """Room for k classes, and for the pooled covariance after them."""
        p, q = len(cells.grain), settings.factors
        spreads = 1 if settings.shared else k + 1
        return cls(
            offsets=np.zeros(k),
            blur=np.zeros(k),
            centres=np.zeros((k, len(cells.columns))),
            scales=np.zeros((spreads, p)),
            matrices=np.zeros((spreads if settings.correlated else 0, p, rounded_up(p, STRIDE))),
            axes=np.zeros((q, p)),
            shrinks=np.zeros(q),
            probes=_first_probes(q, p).copy(),
        )


class Shares(NamedTuple):
    """How the rows are divided among the classes, and room to work in."""

    held: Floats  # the weight that each class holds of each row
    pulls: Floats  # the same, lowered for a row in the tail of Student's t; the last line is their sum
    sizes: Floats
    masses: Floats  # the sums of the pulls
    tile: Floats

    @classmethod
    def blank(cls, cells: Cells, k: int) -> "Shares":
        n = len(cells.weights)
        return cls(np.zeros((k, n)), np.zeros((k + 1, n)), np.zeros(k), np.zeros(k), np.zeros((len(cells.grain), TILE)))


@cache
def _first_probes(q: int, p: int) -> Floats:
    """Cosine waves over the columns, from the constant on: any directions of about unit length will do."""
    waves: Floats = np.cos(np.outer(np.arange(q), np.arange(p) + 0.5) * np.pi / max(p, 1)) * np.sqrt(2 / max(p, 1))
    return waves


def rounded_up(count: int, step: int) -> int:
    return -(-count // step) * step
