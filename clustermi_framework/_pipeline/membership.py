"""Pairing each partition's clusters with the pooled ones, and counting the votes."""

from collections.abc import Sequence

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.partitions import contingency


def paired_clusters(partition: Integers, labels: Integers) -> tuple[Integers, Integers]:
    """For each cluster of a partition, a new number and the pooled cluster that it votes for.

    Clusters are paired one to one so that most rows agree, and take their partner's number. Any left over are
    numbered after the pooled ones, and vote for the pooled cluster that they overlap most.
    """
    overlap = contingency(partition, labels)
    votes = overlap.argmax(axis=1)
    if len(set(votes.tolist())) == len(votes):  # already one to one, which spares a small run the import below
        return votes, votes
    from scipy.optimize import linear_sum_assignment

    # A partner must hold a fair part of the cluster. A few stray rows are an accident of the counts, not a match.
    fair = 2 * overlap > overlap.max(axis=1, keepdims=True)
    paired, partners = linear_sum_assignment(overlap * fair, maximize=True)
    real = fair[paired, partners]
    paired, partners = paired[real], partners[real]
    votes[paired] = partners
    numbers = votes.copy()
    left_over = np.setdiff1d(np.arange(len(votes)), paired)
    numbers[left_over] = overlap.shape[1] + np.arange(len(left_over))
    return numbers, votes


def membership(partitions: Integers, labels: Integers) -> tuple[Integers, Floats]:
    """The partitions renumbered to match the labels, and the share of them that puts each row in each cluster."""
    n, k = len(labels), int(labels.max()) + 1
    aligned, counts, offsets = np.empty_like(partitions), np.zeros(n * k), np.arange(n) * k
    for i, partition in enumerate(partitions):
        numbers, votes = paired_clusters(partition, labels)
        aligned[i] = numbers[partition]
        counts[offsets + votes[partition]] += 1
    return aligned, counts.reshape(n, k) / len(partitions)


def merging_matrix(probabilities: Floats, labels: Integers) -> Floats:
    """Ones that take each class of a model to its pooled cluster, given its probabilities for the run's rows."""
    identity = np.eye(int(labels.max()) + 1)
    votes = (probabilities.T @ identity[labels]).argmax(axis=1)  # for a class that is no row's likeliest
    classes, partition = np.unique(probabilities.argmax(axis=1), return_inverse=True)
    votes[classes] = paired_clusters(partition, labels)[1]
    merging: Floats = identity[votes]
    return merging


def pooled_probabilities(each: Sequence[Floats], labels: Integers) -> Floats:
    """Each row's probability of each pooled cluster: the mean over the imputations of their models' probabilities."""
    total = np.zeros((len(labels), int(labels.max()) + 1))
    for probabilities in each:
        total += probabilities @ merging_matrix(probabilities, labels)
    return np.asarray(total / total.sum(axis=1, keepdims=True))
