"""Matching each partition's clusters with the pooled ones, and counting the votes."""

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

    paired, partners = linear_sum_assignment(overlap, maximize=True)
    # A pairing without a common row is an accident of the counts, not a match.
    real = overlap[paired, partners] > 0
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
