"""What the classifiers that work from distances between rows share."""

from abc import abstractmethod
from typing import Literal

import numpy as np
from pydantic import Field

from clustermi_framework import Classifier, Floats, Integers
from clustermi_plugins._numerics.distances import unit_of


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
