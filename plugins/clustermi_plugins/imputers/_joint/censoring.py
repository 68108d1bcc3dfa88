"""The scale of a numeric column in which some cells are known only to lie in an interval."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from clustermi_framework import Floats, Mask
from clustermi_plugins.imputers._joint.axes import Axis, axis_of, log_axis, straight_axis
from clustermi_plugins.imputers._joint.scales import Smooth, in_whole_numbers

_CELLS_TO_FIT = 2_000
# An open end is closed so many standard deviations from the mean, or one beyond its limit if that is further. A
# component whose cells are all censored knows only the limit, and would otherwise draw them anywhere beyond it.
_REACH = 4.0


class Censored(Smooth):
    """A smooth column, on the axis and with the mean and spread of the normal distribution that fits it best.

    The cells in intervals count in that fit by their probability. What lies beyond a limit can be told only from the
    shape of the rest, so the logarithm is always tried for a column of amounts.
    """

    def __init__(self, observed: Floats, ends: Floats, bounds: tuple[float, float]) -> None:
        typical = np.append(observed, _typical(ends))
        if typical.min() >= 0 and ends.min() >= 0:
            bounds = (max(bounds[0], 0.0), bounds[1])
        axes = [straight_axis(typical), axis_of(typical), *([log_axis(typical)] if bounds[0] >= 0 else [])]
        fits = {axis: _fitted_normal(axis, observed, ends) for axis in dict.fromkeys(axes) if _spans(axis, ends)}
        axis = max(fits, key=lambda axis: fits[axis][0])
        super().__init__(typical, np.unique(typical), bounds, axis, moments=fits[axis][1:])
        closed = self._closed(ends)
        reach = self._cells(np.array([closed.min(), closed.max()]))
        whole = bool((observed == np.round(observed)).all())
        low, high = np.clip([min(self._range[0], reach[0]), max(self._range[1], reach[1])], *bounds)
        self._keep_to(*in_whole_numbers(low, high, whole))

    def place_intervals(self, ends: Floats) -> tuple[Floats, Floats]:
        """As `place`. A cell starts at the median of its interval."""
        closed = self._closed(ends)
        mirrored, log_low, log_high = _in_the_lower_tail(*closed.T)
        medians = ndtri_exp(np.logaddexp(log_low, log_high) - np.log(2))
        return np.clip(np.where(mirrored, -medians, medians), *closed.T), closed

    def read_within(self, points: Floats, ends: Floats) -> Floats:
        """Points on the line as values strictly between their ends. None is rounded: 0 to 1 holds no whole one."""
        low, high = ends.T
        return np.clip(self._cells(points), np.nextafter(low, high), np.nextafter(high, low))

    def _closed(self, ends: Floats) -> Floats:
        low, high = self._points(ends).T
        lowest, highest = np.minimum(-_REACH, high - 1), np.maximum(_REACH, low + 1)
        return np.column_stack([np.maximum(low, lowest), np.minimum(high, highest)])


def _typical(ends: Floats) -> Floats:
    """The middle of each interval, or its one finite end."""
    return np.asarray(np.nanmean(np.where(np.isfinite(ends), ends, np.nan), axis=1))


def _spans(axis: Axis, ends: Floats) -> bool:
    """Whether every interval has some length on the axis."""
    low, high = axis.forward(ends).T
    return bool((low < high).all())


def _fitted_normal(axis: Axis, observed: Floats, ends: Floats) -> tuple[float, float, float]:
    """The greatest mean log likelihood of a distribution that is normal on the axis, and its mean and spread there."""
    from scipy.optimize import minimize

    step = -(-(len(observed) + len(ends)) // _CELLS_TO_FIT)
    observed, ends = np.sort(observed)[step // 2 :: step], ends[::step]
    typical = axis.forward(np.append(observed, _typical(ends)))
    centre, unit = typical.mean(), typical.std() or 1.0
    points, limits = (axis.forward(observed) - centre) / unit, (axis.forward(ends) - centre) / unit
    constant = np.sum(axis.log_stretch(observed) + np.log(unit) + np.log(2 * np.pi) / 2)

    def cost(parameters: Floats) -> float:
        mean, log_spread = parameters
        exact = np.sum(np.square((points - mean) / np.exp(log_spread)) / 2 + log_spread)
        _, log_low, log_high = _in_the_lower_tail(*((limits - mean) / np.exp(log_spread)).T)
        within = np.sum(log_high + np.log(np.maximum(-np.expm1(log_low - log_high), 1e-300)))
        return float(exact - within) / len(typical)

    found = minimize(cost, np.zeros(2), method="L-BFGS-B", bounds=[(-10, 10), (-2, 2)])
    mean, log_spread = found.x
    return float(-found.fun - constant / len(typical)), float(centre + unit * mean), float(unit * np.exp(log_spread))


def _in_the_lower_tail(low: Floats, high: Floats) -> tuple[Mask, Floats, Floats]:
    """Whether an interval is mirrored to lie mostly below 0, and then the log probabilities below its ends."""
    mirrored = low > -high
    return mirrored, log_ndtr(np.where(mirrored, -high, low)), log_ndtr(np.where(mirrored, -low, high))
