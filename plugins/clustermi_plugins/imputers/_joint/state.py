"""The arrays that the kernels of the joint models work on, and the way those kernels are compiled.

Here p counts the Gaussian columns, c the categorical ones and K the components; w is the width of the widest block of
columns, rounded up to a multiple of 4. A block-diagonal matrix is stored as (p, w): entry [j, b] pairs column j with
column b of its own block. Indices are unsigned where that spares an inner loop numba's test for negative ones.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from numba.extending import register_jitable

from clustermi_framework import Floats, Integers, Mask, kernel

Function = TypeVar("Function", bound=Callable[..., Any])

# Nothing here allocates, so reference counting is turned off: it would cost two atomic operations an array and call.
_OPTIONS = {"fastmath": {"contract"}, "_nrt": False, "error_model": "numpy"}


def entry(function: Function) -> Function:
    """A kernel that Python calls."""
    return kernel(**_OPTIONS, no_cfunc_wrapper=True)(function)


def subroutine(function: Function) -> Function:
    """A part of a kernel. It gets no wrapper for Python, which saves compiling, and called from there it runs as is."""
    register_jitable(**_OPTIONS, no_cfunc_wrapper=True)(function)
    return function


class Holes(NamedTuple):
    """Where the Gaussian columns lack cells, block by block."""

    edges: Integers  # (blocks + 1,) the first column of each block, then p
    order: Integers  # (blocks, n) the rows, from the most missing cells in the block to the fewest
    counts: Integers  # (blocks, n) how many cells those rows lack
    places: Integers  # (n, p) from a block's first column on, the places within the block that the row lacks


class Intervals(NamedTuple):
    """Gaussian cells known only to lie in an interval."""

    cells: Integers  # (cells, 4) row, column, and the first column and width of the column's block
    limits: Floats  # (cells, 2)


class Categories(NamedTuple):
    """The categorical columns, with the levels of all numbered in one run."""

    codes: Integers  # (n, c), where a missing cell has the number after the last level
    edges: Integers  # (c + 1,) the first level of each column, then the number of levels
    prior: Floats  # (levels,) Dirichlet shapes
    tallies: Floats  # (levels + 1, K) scratch
    log_shares: Floats  # (levels + 1, K) log probability of a level in a component; the last line stays 0


class Gaussians(NamedTuple):
    """The components' Gaussian parameters."""

    means: Floats  # (K, p)
    precisions: Floats  # (K, p, w)
    log_heights: Floats  # (K,) half the log determinant of the precision, less the penalty for rounding noise
    phi: Floats  # (p,) the diagonal of the inverse Wishart's scale
    strength: float  # the inverse Wishart's degrees of freedom, as a multiple of the block's width + 1
    noise: Floats  # (p,) variance of the rounding noise, which is a floor for every component's variance


class Moments(NamedTuple):
    """Scratch for drawing the Gaussian parameters."""

    sums: Floats  # (K, p)
    products: Floats  # (K, p, w), lower triangles only
    scale: Floats  # (w, w)
    root: Floats  # (w, w)


class Mixture(NamedTuple):
    """The rows' components and the components' weights."""

    labels: Integers  # (n,)
    proposed: Integers  # (n,) scratch
    sizes: Integers  # (K,)
    log_weights: Floats  # (K,)
    sticks: Integers  # (K,) the components in the order in which they break the stick
    concentration: Floats  # (1,)
    offered: Mask  # (K,) the components that rows may join in this sweep
    scores: Floats  # (n, K) scratch: log weight plus log density


class Tile(NamedTuple):
    """Scratch for up to T rows of one block, side by side so that loops over them vectorise.

    Here q is the most cells that a row lacks in a block.
    """

    rows: Integers  # (T,)
    places: Integers  # (q, T) of the missing cells, within the block
    lines: Integers  # (q, T) where their lines begin in the flattened precision
    lacking: Integers  # (q,) how many rows lack more than 0, 1, 2... cells; they come first
    cells: Floats  # (w, T)
    centred: Floats  # (w, T)
    pulls: Floats  # (w, T) precision times centred values
    factor: Floats  # (q, q, T) Cholesky factor of the missing cells' precision, with its diagonal inverted
    solved: Floats  # (q, T)
    running: Floats  # (T,)
    total: Floats  # (T,)


class Watch(NamedTuple):
    """The missing cells whose means are traced, the Gaussian columns before the categorical ones."""

    rows: Integers  # the rows of all watched columns, end to end
    edges: Integers  # (watched + 1,) where each column's rows begin
    targets: Integers  # (watched,) a Gaussian column, or p plus a level
    limits: Floats  # (watched, 2) the range that a Gaussian cell is held to
