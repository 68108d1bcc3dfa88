"""k-means++ seeding followed by Hartigan's single-row moves, on weighted rows."""

import numpy as np

from clustermi_framework import Floats, Integers, kernel


@kernel(fastmath={"reassoc", "contract"})
def _distance(X: Floats, i: int, Y: Floats, c: int) -> float:
    total = 0.0
    for j in range(X.shape[1]):
        total += (X[i, j] - Y[c, j]) ** 2
    return total


@kernel
def _seed(X: Floats, weights: Floats, uniforms: Floats, labels: Integers) -> None:
    least = np.ones(len(X))
    for c in range(len(uniforms)):
        cumulative = np.cumsum(weights * least)
        row = min(int((cumulative <= uniforms[c] * cumulative[-1]).sum()), len(X) - 1)
        for i in range(len(X)):
            distance = _distance(X, i, X, row)
            if c == 0 or distance < least[i]:
                least[i], labels[i] = distance, c


@kernel
def _shift(X: Floats, i: int, weight: float, c: int, means: Floats, sizes: Floats) -> None:
    sizes[c] += weight
    for j in range(X.shape[1]):
        means[c, j] += weight / sizes[c] * (X[i, j] - means[c, j])


@kernel
def _descend(X: Floats, weights: Floats, labels: Integers, k: int) -> float:
    means, sizes = np.zeros((k, X.shape[1])), np.zeros(k)
    for i in range(len(X)):
        _shift(X, i, weights[i], labels[i], means, sizes)
    loss = 0.0
    for _ in range(300):
        loss, moved = 0.0, False
        for i in range(len(X)):
            own, weight = labels[i], weights[i]
            if sizes[own] > weight:
                distance = _distance(X, i, means, own)
                loss += weight * distance
                least = distance * sizes[own] / (sizes[own] - weight) * (1 - 1e-12)
                for c in range(k):
                    cost = _distance(X, i, means, c) * sizes[c] / (sizes[c] + weight)
                    if c != own and cost < least:
                        least, labels[i] = cost, c
                if labels[i] != own:
                    _shift(X, i, -weight, own, means, sizes)
                    _shift(X, i, weight, labels[i], means, sizes)
                    moved = True
        if not moved:
            break
    return loss


@kernel
def best_start(X: Floats, weights: Floats, uniforms: Floats) -> Integers:
    """The labels of the best start. Each row of `uniforms` seeds one."""
    labels, best, least = np.zeros(len(X), np.int32), np.zeros(len(X), np.int32), np.inf
    for start in range(len(uniforms)):
        _seed(X, weights, uniforms[start], labels)
        loss = _descend(X, weights, labels, uniforms.shape[1])
        if loss < least:
            labels, best, least = best, labels, loss
    return best
