"""The rule of the preset `auto`."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.random import Generator

from clustermi_framework import Clustered, KRule, record_note
from clustermi_plugins.k_rules.silhouette import Silhouette

_ENOUGH = 0.75


class AutoRule(KRule):
    """The fewest clusters that earn most of what clusters can add to the fit."""

    name = "auto"
    releases_gil = True

    def measure(self, clustered: Clustered, rng: Generator) -> dict[str, float]:
        return Silhouette().measure(clustered, rng)

    def choose(self, criteria: Sequence[Mapping[str, Any]]) -> list[int]:
        gains = {entry["k"]: entry["bic_gain"] for entry in criteria if entry["bic_gain"] is not None}
        if not gains or max(gains.values()) <= 0:
            return Silhouette().choose(criteria)
        best = min(k for k in gains if gains[k] >= _ENOUGH * max(gains.values()))
        record_note(f"k = {best} is the least k that earns three quarters of the most that clusters add to the BIC.")
        return [best, max(gains, key=gains.__getitem__)]
