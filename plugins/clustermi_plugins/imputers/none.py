"""No imputation: the holes go on to a clusterer that can take them."""

from collections.abc import Iterator

from numpy.random import Generator

from clustermi_framework import Floats, Imputer, Table


class NoImputer(Imputer):
    """Leave the missing cells, for a clusterer such as kpod or complete-case."""

    name = "none"
    depends_on_k = False
    leaves_missing = True
    releases_gil = True

    def impute(self, table: Table, m: int, k: int, rng: Generator) -> Iterator[Floats]:
        for _ in range(m):
            yield table.values.copy()

    def batches(self, table: Table, m: int) -> list[int]:
        return [1]
