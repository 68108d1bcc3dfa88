"""Ranking the combinations on one table, so that none gains from what only makes it look stable."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.errors import listing
from clustermi_framework._methods.naming import written
from clustermi_framework._spec.run import RunSpec
from clustermi_framework._studies.attempt import Attempt

Row = dict[str, Any]

# From the gravest down. A row gets the first that applies, and follows all rows with a milder one.
CAVEATS = {
    "collapsed": "a partition with fewer clusters than k, or nearly all rows in one, is stable for no good reason",
    "its clusterer warned": "a fit that draws a warning may have degenerated, and can then be stable and mean nothing",
    "B = 0 by construction": "a single imputation, or none, has B = 0 by construction and only looks more stable",
    "no resampling": "without resampling there is no total instability to rank by",
    "other metric": "its instability is measured in another way than that of the first combination that ran",
}
DEGENERATE = ("collapsed", "its clusterer warned")
_TIERS = [None, *reversed(CAVEATS)]
# A partition is one cluster in all but name if its second largest has one row, or under this share of them.
_NEGLIGIBLE = 0.01


def caveat_of(attempt: Attempt, spec: RunSpec, reference: RunSpec, has_holes: bool) -> str | None:
    """Why the instability of a combination cannot be set against the others'. `reference` sets the metric."""
    if attempt.labels is None or attempt.chosen is None:
        return None
    applies = (
        _is_collapsed(attempt.labels, attempt.chosen.k),
        attempt.doubted,
        attempt.tables == 1 and has_holes,
        not spec.instability.pairs,
        _metric(spec) != _metric(reference),
    )
    return next((text for text, holds in zip(CAVEATS, applies, strict=True) if holds), None)


def unbiased_instability(attempt: Attempt, measure: str) -> float | None:
    """The instability with B taken over pairs of different imputations.

    B as defined also counts each partition against itself, and so is (m - 1) / m of that, which favours a small m.
    """
    if attempt.chosen is None or (value := getattr(attempt.chosen, measure)) is None:
        return None
    between = attempt.corrected_between if measure == "corrected" else attempt.chosen.between
    return float(value + between / max(attempt.tables - 1, 1))


def order_of(row: Mapping[str, Any], measure: str) -> tuple[bool, int, float, float]:
    """Lower is better. Rows with a caveat follow all those without one, and failures come last."""
    failed = row["error"] is not None
    if measure == "ari":
        return failed, 0, math.inf if row["score"] is None else -row["score"], 0.0
    m = row["m"] or 1
    between = (row["between"] or 0.0) * m / max(m - 1, 1)
    return failed, _TIERS.index(row["caveat"]), math.inf if row["score"] is None else row["score"], between


def numbered(rows: Sequence[Row]) -> list[Row]:
    return [row | {"rank": None if row["error"] else rank} for rank, row in enumerate(rows, 1)]


def unfairness(rows: Sequence[Row]) -> list[str]:
    affected = {caveat: [row["combination"] for row in rows if row["caveat"] == caveat] for caveat in CAVEATS}
    return [
        f"The ranking would be unfair for {listing(names)}, so the others come first: {CAVEATS[caveat]}."
        for caveat, names in affected.items()
        if names
    ]


def _is_collapsed(labels: Integers, k: int) -> bool:
    sizes = np.sort(np.unique(labels, return_counts=True)[1])
    return len(sizes) < max(k, 2) or bool(sizes[-2] < max(2, _NEGLIGIBLE * len(labels)))


def _metric(spec: RunSpec) -> dict[str, Any]:
    """What makes two metrics comparable. The number of pairs only changes their precision."""
    return written(spec.instability) | {"pairs": None}
