"""Rows and the clusters they were put in: what `run`, `pool` and `predict` all produce."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.partitions import adjusted_rand_index
from clustermi_framework._base.table import clustered, lacking


@dataclass(frozen=True, eq=False)
class Assignment:
    """`shares[i, j]` is the share of partitions that put row i in cluster j.

    `probabilities` are those of a clusterer that has them. They allow for overlapping clusters too.
    """

    labels: Integers
    shares: Floats
    n_missing: Integers
    id_name: str | None = None
    ids: tuple[str, ...] | None = None
    probabilities: Floats | None = None

    @property
    def confidence(self) -> Floats:
        """Each row's share for its own cluster."""
        return self.shares[np.arange(len(self.labels)), self.labels]

    @property
    def sizes(self) -> list[int]:
        return list(np.bincount(self.labels, minlength=self.shares.shape[1]).tolist())

    def columns(self) -> dict[str, Any]:
        """The columns of labels.csv."""
        shares = {f"p_{j}": column for j, column in enumerate(self.shares.T)}
        columns = {"cluster": self.labels, "confidence": self.confidence, **shares, "n_missing": self.n_missing}
        return with_ids(columns, self.id_name, self.ids, len(self.labels))

    def memberships(self) -> dict[str, Any] | None:
        """The columns of memberships.csv."""
        if self.probabilities is None:
            return None
        columns = {f"p_{j}": column for j, column in enumerate(self.probabilities.T)}
        return with_ids(columns, self.id_name, self.ids, len(self.labels))


def assignment_of(
    dataset: Dataset, labels: Integers, shares: Floats, probabilities: Floats | None = None
) -> Assignment:
    n_missing = lacking(dataset.table)[:, clustered(dataset.table)].sum(axis=1)
    return Assignment(labels, shares, n_missing, dataset.id_name, dataset.ids, probabilities)


def with_ids(columns: dict[str, Any], id_name: str | None, ids: tuple[str, ...] | None, n: int) -> dict[str, Any]:
    """Put the ids, or else row numbers from 1, before the columns, under a name that none of them has."""
    name = id_name or ("row" if ids is None else "id")
    while name in columns:
        name += "_id"
    return {name: np.arange(1, n + 1) if ids is None else ids, **columns}


def score_against_truth(dataset: Dataset, labels: Integers) -> float | None:
    """The adjusted Rand index over the rows whose group is known, if any is."""
    if dataset.truth is None or dataset.truth.missing.all():
        return None
    known = ~dataset.truth.missing[:, 0]
    return adjusted_rand_index(dataset.truth.values[known, 0], labels[known])
