"""A latent class model for numeric, ordinal and categorical columns together, fitted by EM."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clustermi_framework import Fit, Integers, ModelClusterer, Table, record_note

if TYPE_CHECKING:
    from clustermi_plugins.clusterers._mixtures.families import Family
    from clustermi_plugins.clusterers._mixtures.fitting import Fitter


class LatentClass(ModelClusterer):
    """A mixture for columns of every kind, with probabilities and a likelihood."""

    name = "latent-class"
    citation = "McLachlan, G. J. and Peel, D. (2000). Finite Mixture Models. Wiley."
    alternative = "kmeans"
    releases_gil = True

    covariance: Literal["auto", "tied-diagonal", "diagonal", "tied", "full"] = Field(
        default="auto", description="How the numeric columns spread within a class. auto chooses by BIC."
    )
    tails: Literal["auto", "normal", "heavy"] = Field(
        default="auto", description="Gaussian classes, or Student's t. auto chooses by BIC."
    )
    starts: int = Field(default=12, ge=1, le=10_000, description="Starts of EM.")
    tolerance: float = Field(
        default=1e-5, gt=0, le=1, description="EM stops when the log-likelihood changes by less than this for each row."
    )

    def fit(self, table: Table, k: int, rng: Generator) -> Fit:
        return next(self.fit_samples(table, np.ones((1, len(table.values)), dtype=np.int32), k, rng))

    def fit_samples(self, table: Table, counts: Integers, k: int, rng: Generator) -> Iterator[Fit]:
        fitter, family = self._fitter(table, k), self._family([table], k, rng)
        return (fitter.fit(copies, family, rng) for copies in counts)

    def refit(self, table: Table, labels: Integers, k: int, rng: Generator) -> Fit:
        return self._fitter(table, k).refit(labels, self._family([table], k, rng))

    def choose_options(self, tables: Sequence[Table], k: int, rng: Generator) -> Mapping[str, Any]:
        family = self._family(tables[:3], k, rng)
        record_note(f"BIC chose the covariance {family.covariance} with {family.tails} tails.")
        return {"covariance": family.covariance, "tails": family.tails}

    def _fitter(self, table: Table, k: int) -> "Fitter":
        from clustermi_plugins.clusterers._mixtures.fitting import Fitter

        return Fitter(table, k, self.starts, self.tolerance)

    def _family(self, tables: Sequence[Table], k: int, rng: Generator) -> "Family":
        from clustermi_plugins.clusterers._mixtures.families import COVARIANCES, FREEDOM, Family

        n, p = tables[0].values.shape
        families = [
            Family(covariance, tails)
            for covariance, (correlated, _) in COVARIANCES.items()
            for tails in FREEDOM
            if self.covariance == covariance or (self.covariance == "auto" and not (correlated and p > n / 2))
            if self.tails in ("auto", tails)
        ]
        if len(families) == 1:
            return families[0]
        return families[np.sum([self._fitter(table, k).scores(families, rng) for table in tables], axis=0).argmax()]
