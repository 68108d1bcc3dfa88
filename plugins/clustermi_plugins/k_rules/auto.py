"""The rule of the preset `auto`: few clusters where they overlap, and all of them where they stand apart.

1. Pass over a k at which two clusters nearly coincide or one is tiny, or that blurs the clusters of a smaller k.
2. Take the least k that earns three quarters of the most that clusters add to the BIC, since BIC itself keeps adding
   classes wherever a group is not Gaussian. Without a likelihood, the silhouette stands in for that gain.
3. If a larger k has clusters that all stand apart, and a better BIC where there is one, take that instead. So too if
   BIC wants just one more cluster, and that is neither a mere slice nor a splinter.
4. If BIC climbs steeply to a still larger k and then stops, the model fits, and that k is taken.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.random import Generator

from clustermi_framework import Clustered, KRule, record_note
from clustermi_plugins.k_rules._separation import separation
from clustermi_plugins.k_rules.silhouette import Silhouette

Criteria = Mapping[str, Any]
# A value of k, and the end of a sentence that says why.
Choice = tuple[int, str]

_ENOUGH = 0.75
# Separations, in standard deviations. Below the first, two equal groups have one mode between them.
_DISTINCT, _SLICES, _APART = 2.0, 3.0, 4.5
# A k blurs the clusters if it loses this share of a smaller k's silhouette, and at least this much: among many
# columns of noise every silhouette is near 0, and their ratios mean nothing.
_SHARE_LOST, _LEAST_LOSS = 1 / 3, 0.05
# A few outliers make a class too. So a cluster below this share of the rows must stand further apart, and one that
# does not stand apart must have this part of the size of the smallest before it.
_SMALL, _SMALL_APART, _COMPARABLE = 0.1, 5.25, 2 / 3
# BIC stops at a k if further clusters miss so much of one's cost, less this share of the step that led to k.
_COST_MISSED, _SHARE_OF_STEP = 0.5, 0.1
# The smallest cluster at such a k has this part of an equal share of the rows.
_OF_EQUAL_SHARE = 1 / 3


class AutoRule(KRule):
    """The fewest clusters that earn most of the fit, or more where they all stand apart."""

    name = "auto"
    releases_gil = True

    def measure(self, clustered: Clustered, rng: Generator) -> dict[str, float]:
        width = Silhouette().measure(clustered, rng)
        return width | {"separation": separation(clustered.X, clustered.labels, rng)}

    def choose(self, criteria: Sequence[Criteria]) -> list[int]:
        splits = _Splits(_distinct(criteria) or criteria)
        k, reason = splits.apart() or splits.fewest()
        if stops := [entry["k"] for entry in splits.by_k.values() if entry["k"] > k and _bic_stops(entry, criteria)]:
            k = max(stops)
            reason = "is where BIC stops: its last cluster improves the fit greatly, and further ones do not"
        record_note(f"k = {k} {reason}.")
        return list(dict.fromkeys([k, splits.enough, splits.best]))


class _Splits:
    """The candidates with their `merits`: the gain in BIC if they are `modelled`, and else the silhouette."""

    def __init__(self, criteria: Sequence[Criteria]) -> None:
        self.by_k = {entry["k"]: entry for entry in criteria}
        self.modelled = all(entry["bic_gain"] is not None for entry in criteria)
        self.merits = {entry["k"]: entry["bic_gain" if self.modelled else "silhouette"] for entry in criteria}
        self.best = max(self.merits, key=self.merits.__getitem__)
        most = self.merits[self.best]
        self.enough = min(k for k, merit in self.merits.items() if most <= 0 or merit >= _ENOUGH * most)

    def apart(self) -> Choice | None:
        """A k above `enough` at which all clusters stand apart."""
        larger = [k for k, entry in self.by_k.items() if k > self.enough and _stands_apart(entry)]
        k = max([self.enough, *larger], key=lambda k: self.merits[k] if self.modelled else k)
        if k == self.enough:
            return None
        return k, (
            f"is the {'best-fitting' if self.modelled else 'largest'} k at which all clusters stand apart: the nearest "
            f"two by {self.by_k[k]['separation']:.1f} standard deviations"
        )

    def fewest(self) -> Choice:
        """`enough`, or one more."""
        measure = "gain in BIC" if self.modelled else "mean silhouette"
        if self.merits[self.best] <= 0:
            return self.enough, f"is the simplest split, and none has a positive {measure}"
        if self.best == self.enough or self._wants_one_more():
            return self.best, f"has the highest {measure} of the splits into distinct clusters"
        return self.enough, (
            f"is the least k that reaches three quarters of the highest {measure}: it has "
            f"{self.merits[self.enough] / self.merits[self.best]:.0%} of that at k = {self.best}"
        )

    def _wants_one_more(self) -> bool:
        best, enough = self.by_k[self.best], self.by_k[self.enough]
        comparable = best["smallest"] >= _COMPARABLE * enough["smallest"]
        return bool(self.modelled and self.best == self.enough + 1 and best["separation"] >= _SLICES and comparable)


def _stands_apart(entry: Criteria) -> bool:
    return bool(entry["separation"] >= (_SMALL_APART if entry["smallest"] < _SMALL else _APART))


def _bic_stops(entry: Criteria, criteria: Sequence[Criteria]) -> bool:
    """Where groups have another shape than the model's, BIC instead levels off in many small steps."""
    k, gain = entry["k"], entry["bic_gain"]
    before = [other["bic_gain"] for other in criteria if other["k"] < k]
    after = [other["bic_gain"] for other in criteria if other["k"] > k]
    if not after or None in [*before, gain, *after] or entry["smallest"] * k < _OF_EQUAL_SHARE:
        return False
    cost = (entry["bic"] + 2 * entry["log_likelihood"]) / k
    step, further = gain - max(before), max(after) - gain
    return bool(step >= cost and further < _SHARE_OF_STEP * step - _COST_MISSED * cost)


def _distinct(criteria: Sequence[Criteria]) -> list[Criteria]:
    kept: list[Criteria] = []
    for entry in criteria:
        widest = max((smaller["silhouette"] for smaller in kept), default=-1.0)
        blurs = widest - entry["silhouette"] > max(_SHARE_LOST * widest, _LEAST_LOSS)
        if entry["separation"] >= (_APART if blurs else _DISTINCT):
            kept.append(entry)
    return kept
