"""Kernels for the rows of a Gaussian mixture: the density of their observed cells, and draws of the other cells.

Let d be a completed row less the mean, P the precision, and L L' its block for the row's missing cells. With
s = L⁻¹ (P d)[missing], the observed cells have the squared distance d' P d - s' s whatever fills the holes, and the
missing cells are drawn by adding L⁻ᵀ (noise - s) to them. So only the missing block is ever factorised.
"""

import math

import numpy as np
from numpy.random import Generator

from clustermi_framework import Floats, Integers, Mask
from clustermi_plugins.imputers._joint.state import Holes, Intervals, Tile, subroutine
from clustermi_plugins.imputers._joint.variates import SMALLEST_PIVOT, truncated_normal

# So many pivots can be multiplied before a logarithm is taken, without overflow.
_PIVOTS_A_LOG = 16


@subroutine
def add_gaussian_scores(
    values: Floats, holes: Holes, means: Floats, precisions: Floats, offered: Mask, tile: Tile, scores: Floats
) -> None:
    """Add the part of the observed cells' log density that depends on the row, for each offered component."""
    rows, places, lines, lacking, cells, centred, pulls, factor, solved, running, total = tile
    for block in range(len(holes.order)):
        start = holes.edges[block]
        width = holes.edges[block + 1] - start
        for first in range(0, len(values), len(rows)):
            size, depth = _load(holes, block, first, precisions.shape[2], rows, places, lines, lacking)
            for i in range(size):
                for j in range(width):
                    cells[j, i] = values[rows[i], np.uint32(start + j)]
            for k in range(len(offered)):
                if offered[k]:
                    _pull(cells, means[k], precisions[k], start, width, size, centred, pulls, total)
                    for a in range(depth):
                        for i in range(lacking[a]):
                            solved[a, i] = pulls[places[a, i], i]
                    _factorise(precisions[k].reshape(-1), lines, places, lacking, depth, factor, solved, running)
                    _discount_holes(depth, lacking, factor, solved, running, total)
                    for i in range(size):
                        scores[rows[i], k] -= 0.5 * total[i]


@subroutine
def draw_holes(
    values: Floats, holes: Holes, means: Floats, precisions: Floats, labels: Integers, tile: Tile, rng: Generator
) -> None:
    """Draw each row's missing cells together, given its component and its observed cells."""
    rows, places, lines, lacking, _, centred, _, factor, solved, running, _ = tile
    entries = precisions.reshape(-1)
    for block in range(len(holes.order)):
        start = holes.edges[block]
        width = holes.edges[block + 1] - start
        for first in range(0, len(values), len(rows)):
            _, depth = _load(holes, block, first, precisions.shape[2], rows, places, lines, lacking)
            for i in range(lacking[0] if depth else 0):
                for j in range(width):
                    column = np.uint32(start + j)
                    centred[j, i] = values[rows[i], column] - means[labels[rows[i]], column]
            for a in range(depth):
                for i in range(lacking[a]):
                    lines[a, i] += labels[rows[i]] * (precisions.shape[1] * precisions.shape[2])
            _pull_holes(entries, lines, lacking, depth, centred, width, solved)
            _factorise(entries, lines, places, lacking, depth, factor, solved, running)
            _draw_shifts(depth, lacking, factor, solved, running, rng)
            for a in range(depth):
                for i in range(lacking[a]):
                    values[rows[i], np.uint32(start + places[a, i])] += solved[a, i]


@subroutine
def draw_intervals(
    values: Floats, intervals: Intervals, means: Floats, precisions: Floats, labels: Integers, rng: Generator
) -> None:
    """Draw each cell within its interval, given the row's component and all its other cells."""
    cells, limits = intervals
    for cell in range(len(cells)):
        i, j, start = cells[cell, 0], cells[cell, 1], cells[cell, 2]
        k, pull = labels[i], 0.0
        for b in range(cells[cell, 3]):
            pull += precisions[k, j, b] * (values[i, start + b] - means[k, start + b])
        root = math.sqrt(precisions[k, j, j - start])
        spread = 1.0 / root
        mean = values[i, j] - spread * spread * pull
        drawn = truncated_normal((limits[cell, 0] - mean) * root, (limits[cell, 1] - mean) * root, rng)
        values[i, j] = mean + spread * drawn


@subroutine
def _load(
    holes: Holes,
    block: int,
    first: int,
    stride: int,
    rows: Integers,
    places: Integers,
    lines: Integers,
    lacking: Integers,
) -> tuple[int, int]:
    """Take the next rows of a block into the tile. Return their number, and the most cells that one lacks."""
    edges, order, counts, all_places = holes
    start, size = edges[block], min(len(rows), len(all_places) - first)
    for i in range(size):
        rows[i] = row = order[block, first + i]
        for a in range(counts[block, first + i]):
            places[a, i] = place = all_places[row, np.uint32(start + a)]
            lines[a, i] = (start + place) * stride
            lacking[a] = i + 1
    return size, counts[block, first]


@subroutine
def _pull(
    cells: Floats,
    mean: Floats,
    precision: Floats,
    start: int,
    width: int,
    size: int,
    d: Floats,
    pulls: Floats,
    total: Floats,
) -> None:
    """d, then P d into `pulls` and d' P d into `total`. Four columns a pass, as storing costs more than multiplying."""
    for j in range(width):
        centre = mean[start + j]
        for i in range(size):
            d[j, i] = cells[j, i] - centre
            pulls[j, i] = total[i] = 0.0
    for j in range(width):
        line, pull = precision[start + j], pulls[j]
        for quartet in range((width + 3) // 4):
            b = 4 * quartet
            p0, p1, p2, p3 = line[b], line[b + 1], line[b + 2], line[b + 3]
            for i in range(size):
                pull[i] += p0 * d[b, i] + p1 * d[b + 1, i] + p2 * d[b + 2, i] + p3 * d[b + 3, i]
        for i in range(size):
            total[i] += pull[i] * d[j, i]


@subroutine
def _pull_holes(
    entries: Floats, lines: Integers, lacking: Integers, depth: int, d: Floats, width: int, pulls: Floats
) -> None:
    """(P d)[missing], where each row has its own P."""
    for a in range(depth):
        for i in range(lacking[a]):
            pull = 0.0
            for quartet in range((width + 3) // 4):
                b = 4 * quartet
                e = lines[a, i] + b
                pull += entries[e] * d[b, i] + entries[e + 1] * d[b + 1, i]
                pull += entries[e + 2] * d[b + 2, i] + entries[e + 3] * d[b + 3, i]
            pulls[a, i] = pull


@subroutine
def _factorise(
    entries: Floats,
    lines: Integers,
    places: Integers,
    lacking: Integers,
    depth: int,
    factor: Floats,
    solved: Floats,
    running: Floats,
) -> None:
    """Find each row's L, line by line, and turn `solved` from (P d)[missing] into s."""
    for a in range(depth):
        size = lacking[a]
        for b in range(a + 1):
            for i in range(size):
                running[i] = entries[lines[a, i] + places[b, i]]
            for c in range(b):
                for i in range(size):
                    running[i] -= factor[a, c, i] * factor[b, c, i]
            if b < a:
                for i in range(size):
                    factor[a, b, i] = entry = running[i] * factor[b, b, i]
                    solved[a, i] -= entry * solved[b, i]
        for i in range(size):
            factor[a, a, i] = entry = 1.0 / math.sqrt(running[i] if running[i] > SMALLEST_PIVOT else SMALLEST_PIVOT)
            solved[a, i] *= entry


@subroutine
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


@subroutine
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
