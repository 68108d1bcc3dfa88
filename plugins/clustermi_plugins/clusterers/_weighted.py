"""Clusterers that fit on row weights, and those among them that work from distances between rows."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clustermi_framework import Clusterer, Floats, Integers, renumber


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
