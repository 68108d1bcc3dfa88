"""Trimmed k-means (Cuesta-Albertos, Gordaliza and Matrán 1997).

1. Start the centres at k random distinct rows.
2. Set aside the rows farthest from their nearest centre, and move each centre to the mean of its remaining rows.
3. Repeat step 2 until nothing moves, and keep the start with the least trimmed sum of squares.

Every row needs a cluster, so in the end the trimmed rows join their nearest centre too.
"""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clustermi_framework import Clusterer, Floats, Integers


class TrimmedKMeans(Clusterer):
    """k-means whose centres ignore the farthest rows."""

    name = "trimmed-kmeans"
    citation = (
        "Cuesta-Albertos, J. A., Gordaliza, A. and Matrán, C. (1997). Trimmed k-means: an attempt to robustify "
        "quantizers. The Annals of Statistics 25, 553-576."
    )
    # The means of the clusters would be pulled by the very outliers that were trimmed.
    classifier = {"name": "knn", "neighbours": 5}

    trim: float = Field(default=0.1, ge=0, le=0.5, description="The share of the rows that the centres ignore.")
    starts: int = Field(default=10, ge=1, le=10_000, description="Random starts, of which the best is kept.")
    iterations: int = Field(default=50, ge=1, le=10_000, description="The most iterations from one start.")

    def cluster(self, X: Floats, k: int, rng: Generator) -> Integers:
        distinct = np.unique(X, axis=0)
        fits = (self._fit(X, rng.choice(distinct, k, replace=False)) for _ in range(self.starts))
        return min(fits, key=lambda fit: fit[0])[1]

    def _fit(self, X: Floats, centres: Floats) -> tuple[float, Integers]:
        """The trimmed sum of squares and the labels that one start leads to."""
        objective = np.inf
        for _ in range(self.iterations):
            squares = np.array([((X - centre) ** 2).sum(axis=1) for centre in centres])
            labels, nearest = squares.argmin(axis=0), squares.min(axis=0)
            kept = np.argsort(nearest)[: len(X) - int(self.trim * len(X))]
            previous, objective = objective, nearest[kept].sum()
            if objective >= previous:
                break
            for label in np.unique(labels[kept]):
                centres[label] = X[kept[labels[kept] == label]].mean(axis=0)
        return objective, labels
