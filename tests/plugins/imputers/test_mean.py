import numpy as np

from clustermi_framework import Column, Table
from clustermi_plugins.imputers.mean import Mean


def test_each_kind_of_column_gets_its_own_centre():
    columns = (
        Column("numeric"),
        Column("bounded", bounds=(0, 0.5)),
        Column("scored", "ordinal", ("1", "7", "8", "20")),
        Column("unordered", "categorical", tuple("abcd")),
        Column("binary", "binary", ("no", "yes")),
    )
    observed = np.array([[0, 0, 0, 0, 0], [0, 0, 1, 3, 1], [1, 1, 2, 3, 1], [5, 5, 3, 1, 1]])
    table = Table(np.vstack([observed, np.full(5, np.nan)]), columns)
    (size,) = Mean().batches(table, 50)
    (completed,) = Mean().impute(table, size, 2, np.random.default_rng(0))
    np.testing.assert_array_equal(completed, np.vstack([observed, [1.5, 0.5, 2, 3, 1]]))
