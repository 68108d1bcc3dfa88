"""The k of least instability: as it is, like the paper, or corrected for chance."""

from collections.abc import Mapping, Sequence
from typing import Any

from clustermi_framework import KRule

# Another k is defensible if its instability exceeds the least by at most this factor.
_NEAR = 1.1


class _LeastUnstable(KRule):
    needs_resampling = True
    releases_gil = True

    def _ranked(self, criteria: Sequence[Mapping[str, Any]], measure: str) -> list[int]:
        """In a tie, the smaller k comes first."""
        ranked = sorted(criteria, key=lambda entry: (entry[measure], entry["k"]))
        return [entry["k"] for entry in ranked if entry[measure] <= _NEAR * ranked[0][measure]]


class Corrected(_LeastUnstable):
    """The least instability relative to chance, which makes different k comparable."""

    name = "corrected"
    citation = (
        "Haslbeck, J. M. B. and Wulff, D. U. (2020). Estimating the number of clusters via a corrected clustering "
        "instability. Computational Statistics 35, 1879-1894."
    )

    def choose(self, criteria: Sequence[Mapping[str, Any]]) -> list[int]:
        return self._ranked(criteria, "corrected")


class Total(_LeastUnstable):
    """The least total instability, as in the paper. It drifts toward large k."""

    name = "total"

    def choose(self, criteria: Sequence[Mapping[str, Any]]) -> list[int]:
        return self._ranked(criteria, "total")
