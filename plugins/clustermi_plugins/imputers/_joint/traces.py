"""What a chain reports of its convergence: the means of the imputed cells in the most incomplete columns.

They do not depend on how the components are numbered. The likelihood is left out on purpose: chains often settle on
different mixtures that impute alike, and no longer burn-in would bring their likelihoods together.
"""

import numpy as np

from clustermi_framework import Floats, record_trace
from clustermi_plugins.imputers._joint.layout import Layout
from clustermi_plugins.imputers._joint.state import Watch

_COLUMNS = 8
# A chain that yields so many imputations is recorded at no more than so many points.
_USUAL_IMPUTATIONS, _POINTS = 25, 1_000


class Tracer:
    """Collects the statistics of every `stride`-th sweep."""

    def __init__(self, layout: Layout) -> None:
        table, columns = layout.table, layout.gaussian + layout.categorical
        holes = table.missing & ~table.inapplicable
        lacking = holes.sum(axis=0)[columns]
        places = [place for place in np.argsort(-lacking, kind="stable")[:_COLUMNS] if lacking[place]]
        rows = [np.flatnonzero(holes[:, columns[place]]) for place in places]
        described = [_statistic(layout, place) for place in places]
        self.names = [name for name, _, _ in described]
        self.watch = Watch(
            rows=np.concatenate([[], *rows]).astype(np.uint32),
            edges=np.cumsum([0, *map(len, rows)], dtype=np.int64),
            targets=np.array([target for _, target, _ in described], dtype=np.int64),
            limits=np.array([span for _, _, span in described], dtype=np.float64).reshape(-1, 2),
        )
        self._stride, self._sweeps = 1, 0
        self._kept: list[Floats] = []

    def plan(self, burn_in: int, thin: int) -> None:
        """Choose the stride: if it can be, a divisor of the thinning.

        It ignores how many imputations this chain yields, so all the chains of a run have the same.
        """
        least = -(-(burn_in + _USUAL_IMPUTATIONS * thin) // _POINTS)
        self._stride = next((stride for stride in range(least, thin + 1) if thin % stride == 0), least)

    def add(self, trace: Floats) -> None:
        """Take in the statistics of the next sweeps."""
        self._kept.append(trace[(-self._sweeps - 1) % self._stride :: self._stride].copy())
        self._sweeps += len(trace)

    def record(self, burn_in: int, thin: int) -> None:
        """Hand the traces over to the run."""
        lead, lag = burn_in // self._stride, max(1, thin // self._stride)
        for name, values in zip(self.names, np.concatenate(self._kept).T, strict=True):
            record_trace(name, values, burn_in=lead, thin=lag, option="burn_in")


def _statistic(layout: Layout, place: int) -> tuple[str, int, tuple[float, float]]:
    """The name, the target and the limits of a column's statistic."""
    p = len(layout.gaussian)
    if place < p:
        name = layout.table.columns[layout.gaussian[place]].name
        return f"mean of imputed {name} (standardised)", place, layout.scales[place].span
    first, stop = layout.level_edges[place - p : place - p + 2]
    commonest = int(layout.level_shares[first:stop].argmax())
    column = layout.table.columns[layout.categorical[place - p]]
    level = column.levels[int(layout.levels[place - p][commonest])]
    return f"share of {level} in imputed {column.name}", p + first + commonest, (0.0, 1.0)
