import numpy as np
import pytest

from clustermi_framework._pipeline.membership import membership, paired_clusters, pooled_probabilities


@pytest.mark.parametrize("strays", [0, 1, 10])
def test_stray_rows_do_not_send_half_of_a_split_cluster_elsewhere(strays):
    labels = np.repeat([0, 1, 2], [90, 50, 40])
    partition = np.repeat([0, 1, 2], [45, 45, 90])
    partition[len(labels) - strays :] = 1
    _, shares = membership(np.array([labels] * 3 + [partition] * 2), labels)
    assert (shares[:90, 0] == 1).all()


def test_a_cluster_that_straddles_two_is_still_paired_with_the_one_that_has_no_other():
    labels = np.repeat([0, 1], [100, 40])
    partition = np.repeat([0, 1], [55, 85])
    assert paired_clusters(partition, labels)[1].tolist() == [0, 1]


def test_probabilities_are_averaged_whatever_the_order_of_their_classes():
    labels = np.array([0, 0, 1, 1])
    first = np.array([[0.9, 0.1], [0.7, 0.3], [0.2, 0.8], [0.4, 0.6]])
    # Its last class is no row's likeliest, and leans to cluster 1.
    second = np.array([[0.1, 0.9, 0.0], [0.3, 0.7, 0.0], [0.6, 0.2, 0.2], [0.5, 0.2, 0.3]])
    assert pooled_probabilities([first, second], labels)[:, 0] == pytest.approx([0.9, 0.7, 0.2, 0.3])
