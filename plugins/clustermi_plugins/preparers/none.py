"""No preparation: the columns are clustered as they are."""

from collections.abc import Callable

from numpy.random import Generator

from clustermi_framework import Preparer, Table


class NoPreparer(Preparer):
    """Leave the columns as they are."""

    name = "none"
    takes_missing = True
    releases_gil = True

    def fit(self, table: Table, rng: Generator) -> Callable[[Table], Table]:
        return lambda rows: rows
