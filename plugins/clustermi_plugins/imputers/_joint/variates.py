"""Kernels for the random variates that numpy's generator lacks."""

import math

from numpy.random import Generator

from clustermi_framework import Floats
from clustermi_plugins.imputers._joint.state import subroutine

# Keeps a Cholesky factorisation finite where rounding has eaten a pivot. Columns have unit variance.
SMALLEST_PIVOT = 1e-14


@subroutine
def gamma(shape: float, rng: Generator) -> float:
    """A gamma variate of shape 1 or more (Marsaglia and Tsang 2000). numba's own takes longer to compile."""
    d = shape - 1.0 / 3.0
    c = 1.0 / math.sqrt(9.0 * d)
    while True:
        x = rng.standard_normal()
        v = (1.0 + c * x) * (1.0 + c * x) * (1.0 + c * x)
        u = rng.random()
        if v <= 0.0:
            continue
        if u < 1.0 - 0.0331 * x * x * x * x or not math.log(u) > 0.5 * x * x + d * (1.0 - v + math.log(v)):
            return d * v


@subroutine
def log_gamma(shape: float, rng: Generator) -> float:
    """The logarithm of a gamma variate of any shape. The variate itself underflows when the shape is small."""
    if shape >= 1.0:
        return math.log(gamma(shape, rng))
    return math.log(gamma(shape + 1.0, rng)) + math.log(1.0 - rng.random()) / shape


@subroutine
def truncated_normal(low: float, high: float, rng: Generator) -> float:
    """A standard normal variate between two limits, by Robert's (1995) rejection samplers.

    Each test is written so that a NaN ends the loop.
    """
    sign = 1.0
    if low + high < 0.0:
        sign, low, high = -1.0, -high, -low
    peak = low if low > 0.0 else 0.0
    while True:
        if (high - low) * (1.0 + peak) < 2.0:
            x = low + (high - low) * rng.random()
            cost = 0.5 * (x - peak) * (x + peak)
        elif low < 0.0:
            x, cost = rng.standard_normal(), 0.0
        else:
            rate = 0.5 * (low + math.sqrt(low * low + 4.0))
            x = low - math.log(1.0 - rng.random()) / rate
            cost = 0.5 * (x - rate) * (x - rate)
        if not (x < low or x > high):
            u = rng.random()
            if u < 1.0 - cost or not u > math.exp(-cost):
                return sign * x


@subroutine
def wishart_root(scale: Floats, freedom: float, width: int, root: Floats, rng: Generator) -> None:
    """Draw a lower triangular R such that R' R is Wishart with the inverse of `scale`, by Bartlett's decomposition.

    Only the lower triangle of `scale` is read, and it is overwritten.
    """
    _cholesky(scale, width)
    for a in range(width):
        for b in range(a):
            root[a, b] = rng.standard_normal()
        root[a, a] = math.sqrt(2.0 * gamma(0.5 * (freedom - width + 1 + a), rng))
        for b in range(a, -1, -1):
            entry = root[a, b] = root[a, b] * scale[b, b]
            for c in range(b):
                root[a, c] -= entry * scale[b, c]


@subroutine
def _cholesky(matrix: Floats, width: int) -> None:
    """Replace a lower triangle by its Cholesky factor, with the diagonal inverted."""
    for a in range(width):
        for b in range(a + 1):
            rest = matrix[a, b]
            for c in range(b):
                rest -= matrix[a, c] * matrix[b, c]
            if b < a:
                matrix[a, b] = rest * matrix[b, b]
            else:
                matrix[a, a] = 1.0 / math.sqrt(rest if rest > SMALLEST_PIVOT else SMALLEST_PIVOT)
