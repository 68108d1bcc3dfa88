"""A rough k-means for the starts of EM. It compiles in a tenth of the time that the clusterer `kmeans` takes."""

import numpy as np

from clustermi_framework import Floats, Integers, kernel
from clustermi_plugins._numerics.lanes import full, inlined, keep_rolled, load, store, total, where
from clustermi_plugins.clusterers._mixtures.classes import BLOCK

_PASSES = 10


@inlined
def _assign(points: Floats, weights: Floats, centres: Floats, count: int, labels: Integers, losses: Floats) -> float:
    """Give each row to the nearest of the first `count` centres, and return the sum of squares."""
    loss = full(points, 0, BLOCK)
    for i in range(0, len(weights), BLOCK):
        least, nearest = full(points, np.inf, BLOCK), full(labels, 0, BLOCK)
        for c in range(count):
            distance = full(points, 0, BLOCK)
            for a in range(len(points)):
                gap = load(points, (a, i), BLOCK) - centres[c, a]
                distance += gap * gap
            least, nearest = where(distance < least, distance, least), where(distance < least, c, nearest)
        store(labels, (i,), nearest)
        store(losses, (i,), least * load(weights, (i,), BLOCK))
        loss += load(losses, (i,), BLOCK)
    return total(loss)  # type: ignore[no-any-return]


@inlined
def _recentre(points: Floats, weights: Floats, centres: Floats, labels: Integers) -> None:
    for c in range(len(centres)):
        for a in range(len(points)):
            sums = sizes = full(points, 0, BLOCK)
            for i in range(0, len(weights), BLOCK):
                held = where(load(labels, (i,), BLOCK) == c, load(weights, (i,), BLOCK), 0.0)
                sums, sizes = sums + held * load(points, (a, i), BLOCK), sizes + held
            centres[c, a] = total(sums) / max(total(sizes), 1e-300)


@kernel(_nrt=False)
def descend(points: Floats, weights: Floats, draws: Floats, centres: Floats, labels: Integers, losses: Floats) -> float:
    """Seed by k-means++ with the uniform `draws`, make a few passes of Lloyd's, and return the sum of squares."""
    k, loss = len(centres), 0.0
    for row in range(len(weights)):
        losses[row] = weights[row]
        loss += weights[row]
        keep_rolled()
    for step in range(k + _PASSES):
        if step < k:
            row, left = 0, draws[step] * loss
            while row < len(weights) - 1 and left > losses[row]:
                row, left = row + 1, left - losses[row]
            for a in range(len(points)):
                centres[step, a] = points[a, row]
                keep_rolled()
        else:
            _recentre(points, weights, centres, labels)
        previous, loss = loss, _assign(points, weights, centres, min(step + 1, k), labels, losses)
        if step >= k and loss > 0.999 * previous:
            break
    return loss
