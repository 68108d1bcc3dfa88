"""The rule of the preset `auto`: few clusters where they overlap, and all of them where they stand apart.

1. Pass over a k at which two clusters nearly coincide, or one is tiny.
2. Take the least k that earns three quarters of the most that clusters add to the BIC, since BIC itself keeps adding
   classes wherever a group is not Gaussian. Without a likelihood, the silhouette stands in for that gain.
3. If a larger k has clusters that all stand apart, and a better BIC where there is one, take that instead.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.random import Generator

from clustermi_framework import Clustered, KRule, record_note
from clustermi_plugins.k_rules._separation import separation
from clustermi_plugins.k_rules.silhouette import Silhouette

Criteria = Mapping[str, Any]

_ENOUGH = 0.75
# Separations, in standard deviations. Below the first, two equal groups have one mode between them.
_DISTINCT, _APART = 2.0, 4.5


class AutoRule(KRule):
    """The fewest clusters that earn most of the fit, or more where they all stand apart."""

    name = "auto"
    releases_gil = True

    def measure(self, clustered: Clustered, rng: Generator) -> dict[str, float]:
        width = Silhouette().measure(clustered, rng)
        return width | {"separation": separation(clustered.X, clustered.labels, rng)}

    def choose(self, criteria: Sequence[Criteria]) -> list[int]:
        distinct = [entry for entry in criteria if entry["separation"] >= _DISTINCT] or list(criteria)
        modelled = all(entry["bic_gain"] is not None for entry in distinct)
        merits = {entry["k"]: entry["bic_gain" if modelled else "silhouette"] for entry in distinct}
        ranked, reason = _fewest_enough(merits, "gain in BIC" if modelled else "mean silhouette")
        rivals = [entry for entry in distinct if entry["k"] == ranked[0] or entry["separation"] >= _APART]
        finest = max(rivals, key=lambda entry: entry["bic_gain" if modelled else "k"])
        if finest["k"] > ranked[0]:
            ranked = [finest["k"], *ranked]
            reason = (
                f"k = {finest['k']} is the {'best-fitting' if modelled else 'largest'} k at which all clusters stand "
                f"apart: the nearest two by {finest['separation']:.1f} standard deviations."
            )
        record_note(reason)
        return list(dict.fromkeys(ranked))


def _fewest_enough(merits: Mapping[int, float], measure: str) -> tuple[list[int], str]:
    """The least k with enough merit and the k with most, and the reason."""
    best = max(merits, key=merits.__getitem__)
    if merits[best] <= 0:
        return [best], f"No split has a positive {measure}; k = {best} comes nearest."
    enough = min(k for k in merits if merits[k] >= _ENOUGH * merits[best])
    if enough == best:
        return [best], f"k = {best} has the highest {measure} of the splits into distinct clusters."
    reason = (
        f"k = {enough} is the least k that reaches three quarters of the highest {measure}: it has "
        f"{merits[enough] / merits[best]:.0%} of that at k = {best}."
    )
    return [enough, best], reason
