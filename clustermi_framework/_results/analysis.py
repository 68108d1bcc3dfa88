"""A finished run: everything that its files, its report and a prediction need."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.records import Trace
from clustermi_framework._base.table import completed
from clustermi_framework._pipeline.instability import Instability
from clustermi_framework._results.assignment import Assignment


@dataclass(frozen=True, eq=False)
class Analysis:
    """Plain data only, so that a run opens again without the plugins that made it.

    `settings` is the spec as spec.yaml holds it, and `encoding` the style that its clusterer asked for.
    `cells`, `partitions` and `traces` belong to the chosen k, with one
    entry of `cells` and one row of `partitions` for each completed table; the cells are NaN if nothing was imputed.
    `methods` gives the name, source and citation of each stage that was used. `stability` is each cluster's mean
    bootstrap Jaccard index. `checks` holds the findings of the opt-in checks, as JSON values by name.
    """

    dataset: Dataset
    settings: Mapping[str, Any]
    encoding: str
    k: int
    assignment: Assignment
    partitions: Integers
    cells: Sequence[Floats]
    by_k: Sequence[Instability]
    labels_by_k: Mapping[int, Integers]
    stability: Floats | None
    ari: float | None
    traces: Sequence[Trace]
    checks: Mapping[str, Any]
    methods: Mapping[str, Mapping[str, str]]
    warnings: Sequence[str]
    notes: Sequence[str]
    timings: Mapping[str, float]
    versions: Mapping[str, str]

    @property
    def instability(self) -> Instability:
        return next(entry for entry in self.by_k if entry.k == self.k)

    def tables(self) -> Iterator[Floats]:
        """The completed tables, one at a time."""
        return (completed(self.dataset.table, cells).values for cells in self.cells)
