import numpy as np
import pandas as pd
import pytest

from clustermi_framework._reading.dataset import dataset_from
from clustermi_framework._spec.data import DataSpec
from clustermi_framework._statistics.factors import factor_map
from made_up import analysis_of, large_analysis
from support import DATA, R_VALUES, numeric_table, standardised


def map_of(table):
    return factor_map(analysis_of(table, np.arange(len(table.values)) % 2))


@pytest.mark.parametrize(
    ("name", "first", "last", "method"), [("votes", "V1", "V16", "MCA"), ("penguins", "island", "sex", "FAMD")]
)
def test_eigenvalues_agree_with_factominer(name, first, last, method):
    frame = pd.read_csv(DATA / f"{name}.csv").loc[:, first:last].dropna()
    found = map_of(dataset_from(frame, DataSpec()).table)
    assert found.method == method
    expected = R_VALUES[f"{name}_complete_rows_{method.lower()}_eigenvalues"]
    np.testing.assert_allclose(found.eigenvalues, expected, atol=1e-7)


@pytest.mark.parametrize("shape", [(50, 4), (6, 30)])
def test_pca_agrees_with_a_singular_value_decomposition(shape):
    values = np.random.default_rng(0).normal(size=shape)
    found, n = map_of(numeric_table(values)), shape[0]
    left, lengths, right = np.linalg.svd(standardised(values) * np.sqrt(n / (n - 1)), full_matrices=False)
    np.testing.assert_allclose(np.abs(found.scores), np.abs(left * lengths)[:, :2], atol=1e-9)
    np.testing.assert_allclose(found.contributions, right[:2].T ** 2, atol=1e-9)
    assert found.eigenvalues.sum() == pytest.approx(shape[1])


def test_a_large_table_is_sampled_without_losing_a_cluster_of_one_row():
    analysis = large_analysis(20_000, 3, 5)
    found = factor_map(analysis)
    assert len(found.rows) < 3_100
    assert set(analysis.assignment.labels[found.rows]) == set(range(5))
    mean = np.mean(list(analysis.tables()), axis=0)[found.rows]
    explained = np.linalg.lstsq(mean - mean.mean(axis=0), found.scores)[1]
    assert (explained / (found.scores**2).sum(axis=0) < 1e-3).all()
