"""Numbering partitions and measuring the distance between them, all in O(n)."""

import numpy as np
from numpy.typing import ArrayLike

from clustermi_framework._base.arrays import Floats, Integers

# Above this many cells a batch of contingency tables is counted by sorting, one table at a time.
_DENSE_CELLS = 4_000_000
# Labels counted in one pass: enough to hide numpy's overhead, few enough to stay in the cache.
_BATCH_LABELS = 100_000


def renumber(labels: ArrayLike) -> Integers:
    """Number clusters 0, 1, 2... in order of first appearance, so that equal partitions become equal arrays."""
    codes = _codes(labels)
    first = np.full(int(codes.max()) + 1, codes.size)
    np.minimum.at(first, codes, np.arange(codes.size))
    return _ranks(first)[codes]


def by_falling_size(labels: ArrayLike) -> Integers:
    """Number clusters from the largest to the smallest; ties go by first appearance."""
    codes = renumber(labels)
    return _ranks(-np.bincount(codes))[codes]


def contingency(a: Integers, b: Integers) -> Integers:
    """Cross-tabulate labels from 0. Stacks of shape (..., n) give tables of shape (..., k_a, k_b)."""
    rows, columns = int(a.max()) + 1, int(b.max()) + 1
    cells = a.astype(np.intp) * columns + b
    return _counts(cells, rows * columns).reshape(*cells.shape[:-1], rows, columns)


def mirkin_distance(a: ArrayLike, b: ArrayLike) -> Floats:
    """The share of the n² ordered pairs of rows that one partition joins and the other separates.

    Two arrays of n labels give one number; two stacks of shape (s, n) give s numbers.
    """
    first, second = _codes(a), _codes(b)
    both = first.astype(np.intp) * (int(second.max()) + 1) + second
    distance: Floats = (_joined(first) + _joined(second) - 2 * _joined(both)) / first.shape[-1] ** 2
    return distance


def chance_distance(a: ArrayLike, b: ArrayLike) -> Floats:
    """The Mirkin distance to expect between unrelated partitions with these cluster sizes."""
    first, second = (_joined(codes) / codes.shape[-1] ** 2 for codes in (_codes(a), _codes(b)))
    chance: Floats = first * (1 - second) + second * (1 - first)
    return chance


def mirkin_matrices(partitions: Integers) -> tuple[Floats, Floats]:
    """The Mirkin distance and its chance level between every two of m partitions numbered from 0."""
    m, n = partitions.shape
    size, batch = int(partitions.max()) + 1, max(1, _BATCH_LABELS // n)
    both = np.empty((m, m))
    for i in range(m):
        spread = partitions[i].astype(np.intp) * size
        for start in range(i, m, batch):
            others = slice(start, start + batch)
            both[i, others] = both[others, i] = _joined(spread + partitions[others])
    own = np.diag(both)
    apart = np.outer(own / n**2, 1 - own / n**2)
    return (own[:, None] + own - 2 * both) / n**2, apart + apart.T


def adjusted_rand_index(a: ArrayLike, b: ArrayLike) -> float:
    """Hubert and Arabie's (1985) index. It follows from the sums above, which spares loading scikit-learn."""
    first, second = _codes(a), _codes(b)
    n = first.size
    both = first.astype(np.intp) * (int(second.max()) + 1) + second
    in_a, in_b, in_both = (float(_joined(codes)) - n for codes in (first, second, both))
    expected = in_a * in_b / max(n * (n - 1), 1)
    room = (in_a + in_b) / 2 - expected
    return (in_both - expected) / room if room > 0 else 1.0


def _codes(labels: ArrayLike) -> Integers:
    """Labels of any type as small integers from 0, not always consecutive."""
    array = np.asarray(labels)
    if array.dtype.kind == "i" and array.min() >= 0 and array.max() <= array.shape[-1]:
        return array
    return np.unique(array, return_inverse=True)[1].reshape(array.shape)


def _ranks(keys: Integers) -> Integers:
    ranks = np.empty(keys.size, dtype=np.int32)
    ranks[np.argsort(keys, kind="stable")] = np.arange(keys.size)
    return ranks


def _counts(codes: Integers, size: int) -> Integers:
    stack = codes.reshape(-1, codes.shape[-1])
    shifted = stack if len(stack) == 1 else stack + size * np.arange(len(stack))[:, None]
    return np.bincount(shifted.ravel(), minlength=len(stack) * size).reshape(*codes.shape[:-1], size)


def _joined(codes: Integers) -> Floats:
    """The sum of squared cluster sizes: the ordered pairs of rows that share a cluster."""
    size = int(codes.max()) + 1
    if size * (codes.size // codes.shape[-1]) > _DENSE_CELLS:
        sums = np.apply_along_axis(lambda row: (np.unique(row, return_counts=True)[1] ** 2).sum(), -1, codes)
    else:
        sums = (_counts(codes, size) ** 2).sum(axis=-1)
    return np.asarray(sums, dtype=np.float64)
