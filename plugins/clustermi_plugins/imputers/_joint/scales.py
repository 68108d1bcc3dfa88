"""How a numeric or ordinal column is laid on the line of a Gaussian mixture, and read back from it."""

import numpy as np
from scipy.special import ndtri

from clustermi_framework import Column, Floats, Integers
from clustermi_plugins.imputers._joint.axes import Axis, axis_of

# No component's variance falls below this share of its column's, so duplicate columns leave the precision finite.
_LEAST_NOISE = 1e-8
# A step narrower than this many standard deviations is as good as a point, and is not worth a draw each sweep.
_NARROW = 0.02


class Smooth:
    """A column that is standardised, on an axis that may compress its tails.

    Attributes
    ----------
    noise : float
        The variance of rounding to the usual gap between values.
    limits : (float, float)
        The part of the line that imputed cells keep to.
    span : (float, float)
        The part of the line on which a move changes the imputed value.
    """

    def __init__(
        self,
        observed: Floats,
        values: Floats,
        bounds: tuple[float, float],
        axis: Axis,
        moments: tuple[float, float] | None = None,
    ) -> None:
        self.axis, raw = axis, axis.forward(observed)
        self._centre: float = moments[0] if moments else raw.mean()
        self._spread: float = moments[1] if moments else raw.std(ddof=1)
        self.noise = max(float(np.median(np.diff(self._points(values)))) ** 2 / 12, _LEAST_NOISE)
        self._keep_to(*_range_of_draws(values, bounds))

    def place(self, cells: Floats) -> tuple[Floats, Floats]:
        """Observed cells as points on the line, and the interval that each is known to lie in: here, the point."""
        points = self._points(cells)
        return points, np.column_stack([points, points])

    def read(self, points: Floats) -> Floats:
        """Points on the line as values of the column."""
        cells = self._cells(points)
        return np.clip(np.round(cells) + 0.0 if self._whole else cells, *self._range)

    def _keep_to(self, allowed: tuple[float, float], whole: bool) -> None:
        self._range, self._whole = allowed, whole
        low, high = self._points(np.add(allowed, (-0.5, 0.5) if whole else 0.0))
        self.limits = self.span = float(low), float(high)

    def _cells(self, points: Floats) -> Floats:
        return self.axis.back(points * self._spread + self._centre)

    def _points(self, cells: Floats) -> Floats:
        points: Floats = (self.axis.forward(cells) - self._centre) / self._spread
        return points


class Stepped:
    """A column of few or heavily tied values, with the attributes and methods of `Smooth`.

    Each value stands for a step of the line that a standard normal variate falls into as often as the value occurs.
    An observed cell then has a probability instead of a density, and a component gains nothing by collapsing on it.
    `gaps` holds the room to leave between each step and the next.
    """

    noise = _NARROW**2 / 12

    def __init__(self, values: Floats, counts: Integers, gaps: Floats, allowed: tuple[int, int]) -> None:
        below = np.append(0, np.cumsum(counts)) / counts.sum()
        shifts = np.append(0.0, np.cumsum(gaps))
        shifts -= np.average(shifts, weights=counts)
        self._values, self._allowed = values, allowed
        self._points = ndtri((below[:-1] + below[1:]) / 2) + shifts
        self._steps = np.column_stack([ndtri(below[:-1]) + shifts, ndtri(below[1:]) + shifts])
        self._cuts = self._steps[:-1, 1] + gaps / 2
        self.limits = float(self._steps[allowed[0], 0]), float(self._steps[allowed[1], 1])
        self.span = float(self._cuts[0]) - _NARROW, float(self._cuts[-1]) + _NARROW

    def place(self, cells: Floats) -> tuple[Floats, Floats]:
        steps = np.searchsorted(self._values, cells)
        points, intervals = self._points[steps], self._steps[steps]
        narrow = intervals[:, 1] - intervals[:, 0] < _NARROW
        intervals[narrow] = points[narrow, None]
        return points, intervals

    def read(self, points: Floats) -> Floats:
        cells: Floats = self._values[np.clip(np.searchsorted(self._cuts, points), *self._allowed)]
        return cells


Scale = Smooth | Stepped


def scale_of(column: Column, observed: Floats) -> Scale:
    """The scale that suits a column with these observed cells, of which at least two differ."""
    values, counts = np.unique(observed, return_counts=True)
    if column.kind == "ordinal":
        return Stepped(values, counts, np.zeros(len(values) - 1), (0, len(values) - 1))
    inside = np.flatnonzero((values >= column.bounds[0]) & (values <= column.bounds[1]))
    tied = counts.max() >= max(3, len(observed) / 10) or counts.max() >= 10 * counts.mean()
    if tied and len(inside):
        return Stepped(values, counts, _gaps_between_groups(values, counts), (int(inside[0]), int(inside[-1])))
    return Smooth(observed, values, column.bounds, axis_of(observed))


def _gaps_between_groups(values: Floats, counts: Integers) -> Floats:
    """Room between neighbouring values where they fall into separate groups, which ranks alone would join.

    A gap counts if it is much wider than usual, and has a fair share of the cells and several values on either side.
    """
    units = (values - values[0]) / (values[-1] - values[0])
    gaps = np.diff(units) / np.sqrt(np.cov(units, fweights=counts))
    below = np.cumsum(counts)[:-1]
    parting = (gaps > max(2.5 * np.median(gaps), 0.25)) & (
        np.minimum(below, counts.sum() - below) >= max(5, counts.sum() / 20)
    )
    parting[[0, -1]] = False
    return np.where(parting, np.minimum(3 * gaps, 3.0), 0.0)


def _range_of_draws(values: Floats, bounds: tuple[float, float]) -> tuple[tuple[float, float], bool]:
    """The range that imputed values keep to, and whether they are whole numbers.

    A component of one or two rows has tails so heavy that a draw from them could take a cluster for itself. So draws
    reach beyond the smallest and the largest value by no more than the range, nor three times its distance from
    the median. Counts stay at zero or above.
    """
    whole = bool((values == np.round(values)).all())
    reach = np.minimum(3 * np.abs(values[[0, -1]] - np.median(values)), values[-1] - values[0])
    low = max(values[0] - reach[0], bounds[0], 0.0 if whole and values[0] >= 0 else -np.inf)
    high = min(values[-1] + reach[1], bounds[1])
    if low > high:
        low, high = bounds
    return in_whole_numbers(low, high, whole)


def in_whole_numbers(low: float, high: float, whole: bool) -> tuple[tuple[float, float], bool]:
    """A range, narrowed to whole numbers if they are wanted and it holds one; and whether it was."""
    if whole and np.ceil(low) <= np.floor(high):
        return (float(np.ceil(low)), float(np.floor(high))), True
    return (float(low), float(high)), False
