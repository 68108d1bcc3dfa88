"""Instability under cross-validation (Wang 2010).

Split the rows at random into two training sets of equal size and a validation set. Cluster each training set, carry
both clusterings to the validation rows, and take the Mirkin distance there.
"""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clustermi_framework import InputError, InstabilityMetric, Integers, Mask, Table


class CrossValidation(InstabilityMetric):
    """Mirkin distance, on held-out rows, between the clusterings of two disjoint samples."""

    name = "cross-validation"
    citation = (
        "Wang, J. (2010). Consistent selection of the number of clusters via crossvalidation. Biometrika 97, 893-904."
    )
    releases_gil = True

    held_out: float = Field(default=1 / 3, gt=0, lt=1, description="Share of the rows in the validation set.")

    def check(self, table: Table, k: int) -> None:
        n = len(table.values)
        training = self._training_rows(n)
        if training <= k or n - 2 * training < 2:
            raise InputError(
                f"{n} rows give training sets of {training} and a validation set of {n - 2 * training}, too few for "
                f"k = {k}. Use the instability metric 'bootstrap', or change held_out."
            )

    def resample(self, n: int, rng: Generator) -> tuple[Integers, Integers, Mask | None]:
        training, position = self._training_rows(n), rng.permutation(n)
        first, held_out = position < training, position >= 2 * training
        return first.astype(np.int32), (~first & ~held_out).astype(np.int32), held_out

    def _training_rows(self, n: int) -> int:
        return (n - round(n * self.held_out)) // 2
