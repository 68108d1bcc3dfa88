"""The first half of the M step of a latent class model: sums over the rows."""

from clustermi_framework import Floats
from clustermi_plugins._numerics.lanes import called, full, inlined, keep_rolled, load, store, total
from clustermi_plugins.clusterers._mixtures.classes import BLOCK, TILE, Cells, Classes, Settings, Shares


@inlined
def _sum(rows: Floats, a: int) -> float:
    sums = full(rows, 0, BLOCK)
    for i in range(0, rows.shape[1], BLOCK):
        sums += load(rows, (a, i), BLOCK)
    return total(sums)  # type: ignore[no-any-return]


@inlined
def product(left: Floats, a: int, start: int, right: Floats, b: int, first: int, length: int) -> float:
    """The inner product of left[a] from `start` on with right[b] from `first` on."""
    products = full(left, 0, BLOCK)
    for i in range(0, length, BLOCK):
        products += load(left, (a, start + i), BLOCK) * load(right, (b, first + i), BLOCK)
    return total(products)  # type: ignore[no-any-return]


@inlined
def _add_sums(cells: Cells, classes: Classes, shares: Shares, first: int, length: int) -> None:
    for c in range(len(shares.held)):
        for a in range(len(cells.columns)):
            weights = shares.pulls if a < len(cells.grain) else shares.held
            before = classes.centres[c, a] if first else 0.0
            classes.centres[c, a] = before + product(weights, c, first, cells.columns, a, first, length)


@inlined
def _add_products(cells: Cells, classes: Classes, shares: Shares, c: int, line: int, first: int, length: int) -> None:
    """Add to the squares and the products of spread c, with the rows weighted by that line of the pulls."""
    for a in range(len(cells.grain)):
        squares = full(cells.columns, 0, BLOCK)
        for i in range(0, length, BLOCK):
            values = load(cells.columns, (a, first + i), BLOCK)
            weighted = values * load(shares.pulls, (line, first + i), BLOCK)
            store(shares.tile, (0, i), weighted)
            squares += weighted * values
        classes.scales[c, a] = (classes.scales[c, a] if first else 0.0) + total(squares)
        for b in range(a if len(classes.matrices) else 0):
            before = classes.matrices[c, a, b] if first else 0.0
            classes.matrices[c, a, b] = before + product(shares.tile, 0, 0, cells.columns, b, first, length)


@inlined
def _centre(cells: Cells, classes: Classes, mass: float, c: int, spread: int) -> None:
    """Turn the sums of class c into means, take these out of its squares and products, and put the grain in."""
    for a in range(len(cells.grain)):
        summed = classes.centres[c, a]
        classes.centres[c, a] = summed / mass
        classes.scales[spread, a] += mass * cells.grain[a] - summed * classes.centres[c, a]
        for b in range(a if len(classes.matrices) else 0):
            classes.matrices[spread, a, b] -= summed * classes.centres[c, b]
            keep_rolled()


@called
def gather(cells: Cells, classes: Classes, settings: Settings, shares: Shares) -> None:
    """Each class's size, means and counts of levels, and the scatter about the means."""
    k, n = shares.held.shape
    for first in range(0, n, TILE):
        length = min(TILE, n - first)
        _add_sums(cells, classes, shares, first, length)
        for c in range(1 if settings.shared else k):
            _add_products(cells, classes, shares, c, k if settings.shared else c, first, length)
    for c in range(k):
        # The trace of weight keeps a class that has lost all its rows finite.
        shares.sizes[c] = _sum(shares.held, c) + 1e-10
        shares.masses[c] = _sum(shares.pulls, c) + 1e-10
        _centre(cells, classes, shares.masses[c], c, 0 if settings.shared else c)
