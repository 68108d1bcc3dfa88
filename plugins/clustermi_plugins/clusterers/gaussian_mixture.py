"""A Gaussian mixture fitted by EM (Dempster, Laird and Rubin 1977).

1. The first start is the k-means partition. EM tends to leave a row where it began, because the row has a part in its
   own cluster's estimates; so this start is also run with each row left out of them, before plain EM takes over.
2. The second start is k-means on the sphered table, and each further one gives the rows to the nearest of k random
   rows. For full covariances these begin with a tied one. They are dropped if a cluster collapses or holds too few
   rows, or if they lead the first start by no more than chance would give.
3. The start of highest likelihood after a short run is carried to convergence (Biernacki, Celeux and Govaert 2003),
   and each row goes to its likeliest component.

If the first start collapses, it is run again with the covariances shrunk toward a diagonal.
"""

from typing import Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clustermi_framework import Clusterer, Floats, Integers


class GaussianMixture(Clusterer):
    """A mixture of Gaussians, for clusters that are stretched or differ in spread."""

    name = "gaussian-mixture"
    citation = (
        "Fraley, C. and Raftery, A. E. (2002). Model-based clustering, discriminant analysis, and density estimation. "
        "Journal of the American Statistical Association 97, 611-631."
    )
    kinds = ("numeric", "ordinal")
    alternative = "kmeans"
    releases_gil = True

    covariance: Literal["full", "tied", "diagonal"] = Field(
        default="full", description="One matrix for each cluster, one for all, or a diagonal one for each."
    )
    starts: int = Field(default=5, ge=1, le=10_000, description="Starts of EM: two from k-means, the others random.")

    @property
    def classifier(self) -> str:  # type: ignore[override]
        return "lda" if self.covariance == "tied" else "qda"

    def memory(self, n: int, p: int) -> int:
        # Matrices for a handful of clusters in each of four fits.
        return 4 * 8 * 8 * p * p

    def cluster(self, X: Floats, k: int, rng: Generator) -> Integers:
        labels: Integers = self.cluster_samples(X, np.ones((1, len(X)), dtype=np.int32), k, rng)[0]
        return labels

    def cluster_samples(self, X: Floats, counts: Integers, k: int, rng: Generator) -> Integers:
        from clustermi_plugins.clusterers._mixtures.gaussian_starts import fit_samples

        labels = np.full(counts.shape, -1, dtype=np.int32)
        for sample, fit in enumerate(fit_samples(X, counts, k, rng, self.covariance, self.starts)):
            labels[sample, counts[sample] > 0] = fit.labels
        return labels
