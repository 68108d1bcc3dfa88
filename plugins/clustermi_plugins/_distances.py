"""What the methods that work from distances between rows share."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clustermi_framework import Classifier, Clusterer, Floats, Integers, renumber

# The names that scipy knows. The encoding has already made Gower's distance a Manhattan distance.
METRICS = {"euclidean": "euclidean", "manhattan": "cityblock", "gower": "cityblock"}


class WeightedClusterer(Clusterer):
    """A clusterer that fits on row weights, for which a whole table is a sample with every row once."""

    def cluster(self, X: Floats, k: int, rng: Generator) -> Integers:
        return renumber(self._fit(X, np.ones((1, len(X)), dtype=np.int32), k, rng)[0])

    def cluster_samples(self, X: Floats, counts: Integers, k: int, rng: Generator) -> Integers:
        return np.where(counts > 0, self._fit(X, counts, k, rng), -1)

    @abstractmethod
    def _fit(self, X: Floats, counts: Integers, k: int, rng: Generator) -> Integers:
        """Labels shaped like `counts`; those of the rows that a sample lacks may be anything."""


class DistanceClusterer(WeightedClusterer):
    """A clusterer with a choice of distance, which settles its encoding and its natural classifier."""

    distance: Literal["euclidean", "manhattan", "gower"] = Field(
        default="euclidean", description="The distance between rows. Gower's gives every column a range of 0 to 1."
    )

    @property
    def encoding(self) -> Literal["famd", "gower"]:  # type: ignore[override]
        return "gower" if self.distance == "gower" else "famd"

    @property
    def classifier(self) -> str | Mapping[str, Any]:  # type: ignore[override]
        return self._natural_classifier()

    def _natural_classifier(self) -> str | Mapping[str, Any]:
        return "nearest-centroid" if self.distance == "euclidean" else self._by_distance("average-distance")

    def _by_distance(self, classifier: str) -> Mapping[str, Any]:
        return {"name": classifier, "distance": "euclidean" if self.distance == "euclidean" else "manhattan"}


class DistanceClassifier(Classifier):
    """A classifier with a choice of distance, which works on row weights."""

    distance: Literal["euclidean", "manhattan"] = Field(
        default="euclidean", description="The distance between rows. Beside a clusterer on Gower's, take manhattan."
    )

    def classify(self, X: Floats, labels: Integers, X_new: Floats) -> Integers:
        names, codes = np.unique(labels, return_inverse=True)
        unit = unit_of(X, X_new)
        once = np.ones((1, len(X)), dtype=np.int32)
        carried: Integers = names[self._carry(X / unit, once, codes[None].astype(np.int32), X_new / unit)[0]]
        return carried

    def classify_samples(self, X: Floats, counts: Integers, labels: Integers) -> Integers:
        X = X / unit_of(X)
        return self._carry(X, counts, labels, X)

    @abstractmethod
    def _carry(self, X: Floats, counts: Integers, labels: Integers, X_new: Floats) -> Integers:
        """For each sample of X, with labels from 0, a label for each row of X_new."""


def unit_of(*tables: Floats) -> float:
    """A power of two near the largest cell. Dividing by it rounds nothing, and keeps squares from overflowing."""
    largest = max(np.abs(table).max(initial=0.0) for table in tables)
    return float(np.ldexp(0.5, np.frexp(largest)[1]))


def distinct_rows(X: Floats) -> tuple[Floats, Integers]:
    """The distinct rows in sorted order, and the position among them of each row of X."""
    rows, positions = np.unique(X, axis=0, return_inverse=True)
    return rows, positions.ravel()


def collapsed(X: Floats, counts: Integers) -> tuple[Floats, Floats, Integers]:
    """The distinct rows, their weights in each sample, and the position among them of each row of X.

    Sorting makes a fit that breaks ties by position independent of the order of the table's rows.
    """
    rows, positions = distinct_rows(X)
    weights = np.array([np.bincount(positions, copies, len(rows)) for copies in counts], dtype=np.float64)
    return rows / unit_of(rows), weights, positions
