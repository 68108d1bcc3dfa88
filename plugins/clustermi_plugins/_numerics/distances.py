"""Distances between rows."""

import numpy as np

from clustermi_framework import Floats

# The names that scipy knows. The encoding has already made Gower's distance a Manhattan distance.
METRICS = {"euclidean": "euclidean", "manhattan": "cityblock", "gower": "cityblock"}


def unit_of(*tables: Floats) -> float:
    """A power of two near the largest cell. Dividing by it rounds nothing, and keeps squares from overflowing."""
    largest = max(np.abs(table).max(initial=0.0) for table in tables)
    return float(np.ldexp(0.5, np.frexp(largest)[1]))
