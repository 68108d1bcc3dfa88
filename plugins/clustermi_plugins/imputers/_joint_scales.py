"""How a numeric or ordinal column is laid on the line of a Gaussian mixture, and read back from it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from clustermi_framework import Column, Floats

# No component's variance falls below this share of its column's, so duplicate columns leave the precision finite.
_LEAST_NOISE = 1e-8
# A step narrower than this many standard deviations is as good as a point, and is not worth a draw each sweep.
_NARROW = 0.02


@dataclass(frozen=True)
class Smooth:
    """A standardised column.

    `limits` is the range, on the line, that imputed cells keep to, and `noise` the variance of rounding there.
    """

    centre: float
    spread: float
    noise: float
    bounds: tuple[float, float]
    whole: bool

    @property
    def limits(self) -> tuple[float, float]:
        half = 0.5 if self.whole else 0.0
        return (self.bounds[0] - half - self.centre) / self.spread, (self.bounds[1] + half - self.centre) / self.spread

    @property
    def span(self) -> tuple[float, float]:
        """The part of the line on which a move changes the imputed value."""
        return self.limits

    def place(self, cells: Floats) -> tuple[Floats, Floats]:
        """Observed cells as points on the line, and the interval that each is known to lie in: here, the point."""
        points = (cells - self.centre) / self.spread
        return points, np.column_stack([points, points])

    def read(self, points: Floats) -> Floats:
        cells = points * self.spread + self.centre
        return np.clip(np.round(cells) + 0.0 if self.whole else cells, *self.bounds)


@dataclass(frozen=True, eq=False)
class Stepped:
    """A column of few or heavily tied values. Each stands for a step of the line, and the outer steps are endless.

    An observed cell then has a probability instead of a density, and a component gains nothing by collapsing on it.
    """

    values: Floats
    points: Floats
    cuts: Floats
    allowed: tuple[int, int]
    noise: float = _NARROW**2 / 12

    @property
    def limits(self) -> tuple[float, float]:
        return float(self.cuts[self.allowed[0]]), float(self.cuts[self.allowed[1] + 1])

    @property
    def span(self) -> tuple[float, float]:
        return float(self.points[0]), float(self.points[-1])

    def place(self, cells: Floats) -> tuple[Floats, Floats]:
        steps = np.searchsorted(self.values, cells)
        points, intervals = self.points[steps], np.column_stack([self.cuts[steps], self.cuts[steps + 1]])
        narrow = intervals[:, 1] - intervals[:, 0] < _NARROW
        intervals[narrow] = points[narrow, None]
        return points, intervals

    def read(self, points: Floats) -> Floats:
        cells: Floats = self.values[np.clip(np.searchsorted(self.cuts, points) - 1, *self.allowed)]
        return cells


Scale = Smooth | Stepped


def scale_of(column: Column, observed: Floats) -> Scale:
    """The scale that suits a column with these observed cells, of which at least two differ."""
    values, counts = np.unique(observed, return_counts=True)
    if column.kind == "ordinal":
        return _normal_scores(values, counts / len(observed))
    # Dividing by the range first keeps the squares of very large and very small values finite.
    extent = values[-1] - values[0]
    unit = (observed - values[0]) / extent
    centre, spread = float(values[0] + extent * unit.mean()), float(extent * unit.std(ddof=1))
    gaps = np.diff(values) / spread
    inside = np.flatnonzero((values >= column.bounds[0]) & (values <= column.bounds[1]))
    commonest = counts.max()
    if len(inside) and (commonest >= max(3, len(observed) / 10) or commonest >= 10 * counts.mean()):
        return _steps_at_values(values, gaps, counts / len(observed), (int(inside[0]), int(inside[-1])))
    noise = max(float(np.median(gaps)) ** 2 / 12, _LEAST_NOISE)
    return Smooth(centre, spread, noise, *_range_of_draws(values, column.bounds))


def _normal_scores(values: Floats, shares: Floats) -> Stepped:
    """Steps that a standard normal variate falls into as often as the levels occur."""
    below = np.cumsum(shares) - shares
    return Stepped(values, ndtri(below + shares / 2), ndtri(np.append(below, 1.0)), (0, len(values) - 1))


def _steps_at_values(values: Floats, gaps: Floats, shares: Floats, allowed: tuple[int, int]) -> Stepped:
    """Steps that reach halfway to the next value, and are stretched where they would be narrower than their share."""
    above, below = np.maximum(gaps, shares[:-1]) / 2, np.maximum(gaps, shares[1:]) / 2
    points = np.append(0.0, np.cumsum(above + below))
    points -= shares @ points
    spread = np.sqrt(shares @ points**2)
    cuts = np.concatenate([[-np.inf], points[:-1] + above, [np.inf]])
    return Stepped(values, points / spread, cuts / spread, allowed)


def _range_of_draws(values: Floats, bounds: tuple[float, float]) -> tuple[tuple[float, float], bool]:
    """The range that imputed values keep to, and whether they are whole numbers.

    A component of one or two rows has tails so heavy that a draw from them could take a cluster for itself. So draws
    stay within one observed range of the observed values, and counts stay at zero or above.
    """
    extent = values[-1] - values[0]
    whole = bool((values == np.round(values)).all())
    low = max(values[0] - extent, bounds[0], 0.0 if whole and values[0] >= 0 else -np.inf)
    high = min(values[-1] + extent, bounds[1])
    if low > high:
        low, high = bounds
    if whole and np.ceil(low) <= np.floor(high):
        return (float(np.ceil(low)), float(np.floor(high))), True
    return (float(low), float(high)), False
