import numpy as np
import pytest
from scipy.spatial.distance import cdist

from clustermi_framework import mirkin_distance
from clustermi_plugins.clusterers._cmeans_kernels import fit_samples
from clustermi_plugins.clusterers.cmeans import CMeans
from support import R_VALUES, blobs, bootstrap_counts, wine


def pulls(X, centres, fuzziness):
    """Membership to the power of the fuzziness."""
    odds = cdist(X, centres, "sqeuclidean") ** (-1 / (fuzziness - 1))
    return (odds / odds.sum(axis=1, keepdims=True)) ** fuzziness


def fitted(X, weights, fuzziness):
    labels, centres = fit_samples(X, weights[None] * 1.0, np.random.default_rng(0).random((1, 3, 3)), fuzziness, 300)
    return labels[0], centres[0]


def test_objective_matches_that_of_r():
    X = wine()[0]
    labels, centres = fitted(X, np.ones(len(X)), 2.0)
    objective = (pulls(X, centres, 2) * cdist(X, centres, "sqeuclidean")).sum()
    assert objective == pytest.approx(R_VALUES["wine_standardised"]["cmeans_k3_fuzziness2_objective"], rel=1e-7)
    assert mirkin_distance(CMeans().cluster(X, 3, np.random.default_rng(5)), labels) == 0


@pytest.mark.parametrize("fuzziness", [1.05, 1.5, 2.0, 3.0])
def test_weighted_centres_are_a_fixed_point_on_the_repeated_rows(fuzziness):
    X, copies = blobs(gap=3)[0], bootstrap_counts(90, 1)[0]
    labels, centres = fitted(X, copies, fuzziness)
    repeated = np.repeat(X, copies, axis=0)
    weights = pulls(repeated, centres, fuzziness)
    np.testing.assert_allclose(weights.T @ repeated / weights.sum(axis=0)[:, None], centres, atol=1e-3)
    np.testing.assert_array_equal(np.repeat(labels, copies), weights.argmax(axis=1))


def test_centres_that_run_together_draw_a_warning_whose_remedy_works():
    X, truth = blobs(p=100, k=2, gap=0.7)
    with pytest.warns(UserWarning, match="fuzziness nearer to 1"):
        CMeans().cluster(X, 2, np.random.default_rng(0))
    assert mirkin_distance(CMeans(fuzziness=1.1).cluster(X, 2, np.random.default_rng(0)), truth) == 0
