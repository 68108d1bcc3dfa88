"""A classifier whose one rule serves both a plain table and many weighted samples of it."""

from abc import abstractmethod

import numpy as np

from clustermi_framework import Classifier, Floats, Integers


class WeightedClassifier(Classifier):
    """A plain table is one sample that holds each row once."""

    def classify(self, X: Floats, labels: Integers, X_new: Floats) -> Integers:
        names, codes = np.unique(labels, return_inverse=True)
        found: Integers = names[self._carry(X, np.ones((1, len(X)), dtype=np.int32), codes[None], X_new)[0]]
        return found

    def classify_samples(self, X: Floats, counts: Integers, labels: Integers) -> Integers:
        return self._carry(X, counts, labels, X)

    @abstractmethod
    def _carry(self, X: Floats, counts: Integers, labels: Integers, X_new: Floats) -> Integers:
        """For each labelled sample of X, one of its labels for each row of X_new."""
