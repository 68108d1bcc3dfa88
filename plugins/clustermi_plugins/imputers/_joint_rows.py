"""Kernels for the rows of a Gaussian mixture: the density of their observed cells, and draws of the other cells.

Let d be a completed row less the mean, P the precision, and L L' its block for the row's missing cells. With
s = L⁻¹ (P d)[missing], the observed cells have the squared distance d' P d - s' s whatever fills the holes, and the
missing cells are drawn by adding L⁻ᵀ (noise - s) to them. So only the missing block is ever factorised.
"""

import math

from numpy.random import Generator

from clustermi_framework import Floats, Integers, Mask
from clustermi_plugins.imputers._joint_state import Gaussians, Holes, Intervals, Tile, step
from clustermi_plugins.imputers._joint_variates import SMALLEST_PIVOT, truncated_normal

# So many pivots can be multiplied before a logarithm is taken, without overflow.
_PIVOTS_A_LOG = 16


@step
def add_gaussian_scores(
    values: Floats, holes: Holes, gaussians: Gaussians, offered: Mask, tile: Tile, scores: Floats
) -> None:
    """Add the part of the observed cells' log density that depends on the row, for each offered component."""
    for block in range(len(holes.order)):
        start = holes.edges[block]
        width = holes.edges[block + 1] - start
        for first in range(0, len(values), len(tile.rows)):
            size, depth = _load(holes, block, first, tile.rows, tile.places, tile.lacking)
            for i in range(size):
                for j in range(width):
                    tile.values[j, i] = values[tile.rows[i], start + j]
            for k in range(len(offered)):
                if offered[k]:
                    _centre(tile.values, gaussians.means[k, start:], width, size, tile.centred)
                    _pull(gaussians.precisions[k, start:], tile.centred, width, size, tile.pulls, tile.total)
                    _pick_pulls(k, size, depth, tile.places, tile.lacking, tile.pulls, tile.owners, tile.solved)
                    _factorise(gaussians.precisions, start, depth, tile)
                    _discount_holes(depth, tile.lacking, tile.factor, tile.solved, tile.running, tile.total)
                    for i in range(size):
                        scores[tile.rows[i], k] -= 0.5 * tile.total[i]


@step
def draw_holes(
    values: Floats, holes: Holes, gaussians: Gaussians, labels: Integers, tile: Tile, rng: Generator
) -> None:
    """Draw each row's missing cells together, given its component and its observed cells."""
    for block in range(len(holes.order)):
        start = holes.edges[block]
        width = holes.edges[block + 1] - start
        for first in range(0, len(values), len(tile.rows)):
            size, depth = _load(holes, block, first, tile.rows, tile.places, tile.lacking)
            for i in range(size):
                tile.owners[i] = labels[tile.rows[i]]
            for a in range(depth):
                for i in range(tile.lacking[a]):
                    k, j = tile.owners[i], start + tile.places[a, i]
                    row = values[tile.rows[i], start:]
                    tile.solved[a, i] = _pull_on(gaussians.precisions[k, j], row, gaussians.means[k, start:], width)
            _factorise(gaussians.precisions, start, depth, tile)
            _draw_shifts(depth, tile.lacking, tile.factor, tile.solved, tile.running, rng)
            for a in range(depth):
                for i in range(tile.lacking[a]):
                    values[tile.rows[i], start + tile.places[a, i]] += tile.solved[a, i]


@step
def draw_intervals(
    values: Floats, intervals: Intervals, gaussians: Gaussians, labels: Integers, rng: Generator
) -> None:
    """Draw each cell within its interval, given the row's component and all its other cells."""
    cells, limits = intervals
    for cell in range(len(cells)):
        i, j, start, width = cells[cell, 0], cells[cell, 1], cells[cell, 2], cells[cell, 3]
        line = gaussians.precisions[labels[i], j]
        spread = 1.0 / math.sqrt(line[j - start])
        mean = values[i, j] - spread * spread * _pull_on(
            line, values[i, start:], gaussians.means[labels[i], start:], int(width)
        )
        low, high = (limits[cell, 0] - mean) / spread, (limits[cell, 1] - mean) / spread
        values[i, j] = mean + spread * truncated_normal(low, high, rng)


@step
def _load(holes: Holes, block: int, first: int, rows: Integers, places: Integers, lacking: Integers) -> tuple[int, int]:
    """Take the next rows of a block into the tile. Return their number, and the most cells that one lacks."""
    size = min(len(rows), len(holes.places) - first)
    for i in range(size):
        rows[i] = holes.order[block, first + i]
        for a in range(holes.counts[block, first + i]):
            places[a, i] = holes.places[rows[i], holes.edges[block] + a]
            lacking[a] = i + 1
    return size, holes.counts[block, first]


@step
def _centre(values: Floats, mean: Floats, width: int, size: int, centred: Floats) -> None:
    for j in range(width):
        centre = mean[j]
        for i in range(size):
            centred[j, i] = values[j, i] - centre


@step
def _pull(precision: Floats, centred: Floats, width: int, size: int, pulls: Floats, total: Floats) -> None:
    """P d into `pulls` and d' P d into `total`. Four columns a pass, as storing costs more than multiplying."""
    for i in range(size):
        total[i] = 0.0
    for j in range(width):
        for i in range(size):
            pulls[j, i] = 0.0
        for quartet in range((width + 3) // 4):
            b = 4 * quartet
            p0, p1, p2, p3 = precision[j, b], precision[j, b + 1], precision[j, b + 2], precision[j, b + 3]
            for i in range(size):
                pulls[j, i] += (
                    p0 * centred[b, i] + p1 * centred[b + 1, i] + p2 * centred[b + 2, i] + p3 * centred[b + 3, i]
                )
        for i in range(size):
            total[i] += pulls[j, i] * centred[j, i]


@step
def _pull_on(line: Floats, row: Floats, mean: Floats, width: int) -> float:
    """One entry of P d."""
    pull = 0.0
    for b in range(width):
        pull += line[b] * (row[b] - mean[b])
    return pull


@step
def _pick_pulls(
    k: int, size: int, depth: int, places: Integers, lacking: Integers, pulls: Floats, owners: Integers, solved: Floats
) -> None:
    for i in range(size):
        owners[i] = k
    for a in range(depth):
        for i in range(lacking[a]):
            solved[a, i] = pulls[places[a, i], i]


@step
def _factorise(precisions: Floats, start: int, depth: int, tile: Tile) -> None:
    """Find each row's L, line by line, and turn `solved` from (P d)[missing] into s."""
    factor, running, solved, places = tile.factor, tile.running, tile.solved, tile.places
    block = precisions[:, start:]
    for a in range(depth):
        size = tile.lacking[a]
        for b in range(a + 1):
            for i in range(size):
                running[i] = block[tile.owners[i], places[a, i], places[b, i]]
            for c in range(b):
                for i in range(size):
                    running[i] -= factor[a, c, i] * factor[b, c, i]
            if b < a:
                for i in range(size):
                    factor[a, b, i] = running[i] * factor[b, b, i]
                    solved[a, i] -= factor[a, b, i] * solved[b, i]
        for i in range(size):
            factor[a, a, i] = 1.0 / math.sqrt(running[i] if running[i] > SMALLEST_PIVOT else SMALLEST_PIVOT)
            solved[a, i] *= factor[a, a, i]


@step
def _discount_holes(
    depth: int, lacking: Integers, factor: Floats, solved: Floats, running: Floats, total: Floats
) -> None:
    """Integrate the missing cells out of `total`: take off s' s, and add the log determinant of L L'."""
    for first in range(0, depth, _PIVOTS_A_LOG):
        for i in range(lacking[first]):
            running[i] = 1.0
        for a in range(first, min(depth, first + _PIVOTS_A_LOG)):
            for i in range(lacking[a]):
                running[i] *= factor[a, a, i]
                total[i] -= solved[a, i] * solved[a, i]
        for i in range(lacking[first]):
            total[i] -= 2.0 * math.log(running[i])


@step
def _draw_shifts(
    depth: int, lacking: Integers, factor: Floats, solved: Floats, running: Floats, rng: Generator
) -> None:
    """Turn `solved` from s into L⁻ᵀ (noise - s)."""
    for a in range(depth - 1, -1, -1):
        for i in range(lacking[a]):
            running[i] = rng.standard_normal() - solved[a, i]
        for b in range(a + 1, depth):
            for i in range(lacking[b]):
                running[i] -= factor[b, a, i] * solved[b, i]
        for i in range(lacking[a]):
            solved[a, i] = running[i] * factor[a, a, i]
