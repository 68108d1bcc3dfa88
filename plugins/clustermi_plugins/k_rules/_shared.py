"""What the rules that measure a table have in common."""

import numpy as np
from numpy.random import Generator

from clustermi_framework import Floats, Integers


def some_rows(n: int, most: int, rng: Generator) -> Integers:
    """All rows, or `most` of them at random, rising."""
    return np.arange(n) if n <= most else np.sort(rng.choice(n, most, replace=False))


def centred(X: Floats) -> Floats:
    """The columns less their means, and scaled together so that squares cannot overflow. A hole counts as the mean."""
    seen = ~np.isnan(X)
    plain = np.where(seen, X, 0.0)
    plain /= np.abs(plain).max(initial=0) or 1.0
    means = plain.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    return np.where(seen, plain - means, 0.0)


def indicators(labels: Integers) -> Floats:
    """A column of zeros and ones for each cluster that has a row."""
    return np.asarray(labels[:, None] == np.unique(labels), dtype=np.float64)


def residuals(X: Floats, labels: Integers) -> Floats:
    """Each row less the mean of its cluster."""
    members = indicators(labels)
    means = members.T @ X / members.sum(axis=0)[:, None]
    return np.asarray(X - members @ means)
