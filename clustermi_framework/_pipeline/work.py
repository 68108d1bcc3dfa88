"""The functions that units of work call. Each takes its generator last, and returns named arrays."""

from itertools import islice

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.partitions import by_falling_size, contingency
from clustermi_framework._base.table import Table, completed, copied
from clustermi_framework._execution.units import Arrays, failures_naming, step_done
from clustermi_framework._methods.returns import ContractError, checked_cells, checked_labels
from clustermi_framework._methods.stages import Classifier, Clusterer, ConsensusSolver, Imputer, InstabilityMetric
from clustermi_framework._pipeline.encoding import Encoder
from clustermi_framework._pipeline.instability import between_scores, within_scores
from clustermi_framework._pipeline.samples import Clustering, blocks


def impute_batch(table: Table, imputer: Imputer, m: int, k: int, rng: Generator) -> Arrays:
    """Only the imputed cells are kept, so memory does not grow by a whole table for each imputation."""
    cells, count = np.empty((m, int(table.missing.sum()))), 0
    with failures_naming(imputer):
        drawn = imputer.impute(copied(table), m, k, rng)
        if drawn is None or (isinstance(drawn, np.ndarray) and drawn.ndim < 3):
            raise ContractError(f"returned {'None' if drawn is None else 'one array'}; it must yield {m} tables")
        # Asking for one more lets a generator run to its end, where it may record its traces.
        for count, values in enumerate(islice(drawn, m + 1), 1):
            if count <= m:
                cells[count - 1] = checked_cells(values, table, imputer.name)
                step_done()
        if count != m:
            raise ContractError(f"yielded {'more' if count > m else count} tables where {m} were asked for")
    return {"cells": cells}


def cluster_table(
    table: Table, cells: Floats, encoder: Encoder, clusterer: Clusterer, k: int, rng: Generator
) -> Arrays:
    return {"labels": _clustering(table, cells, encoder, clusterer, k, rng).of_all_rows()}


def resample_table(
    table: Table,
    cells: Floats,
    encoder: Encoder,
    clusterer: Clusterer,
    k: int,
    classifier: Classifier,
    metric: InstabilityMetric,
    pairs: int,
    rng: Generator,
) -> Arrays:
    return {"scores": within_scores(_clustering(table, cells, encoder, clusterer, k, rng), classifier, metric, pairs)}


def recover_clusters(
    table: Table,
    cells: Floats,
    encoder: Encoder,
    clusterer: Clusterer,
    k: int,
    labels: Integers,
    samples: int,
    rng: Generator,
) -> Arrays:
    """For each bootstrap sample and cluster, the Jaccard index of its best match in the sample (Hennig 2007)."""
    clustering, n = _clustering(table, cells, encoder, clusterer, k, rng), len(labels)
    found = []
    for size in blocks(samples, clustering.block_size):
        counts = rng.multinomial(n, np.full(n, 1 / n), size=size).astype(np.int32)
        for sample in clustering.of_samples(counts):
            shared = contingency(labels, sample + 1)[:, 1:]
            sizes = shared.sum(axis=1)
            union = np.maximum(sizes[:, None] + shared.sum(axis=0) - shared, 1)
            found.append(np.where(sizes > 0, (shared / union).max(axis=1), np.nan))
    return {"jaccard": np.array(found)}


def compare_partitions(partitions: Integers, metric: InstabilityMetric, rng: Generator) -> Arrays:
    return {"means": between_scores(partitions, metric).mean(axis=0)}


def pool_partitions(partitions: Integers, solver: ConsensusSolver, k: int, rng: Generator) -> Arrays:
    with failures_naming(solver):
        labels = checked_labels(solver.pool(partitions.copy(), k, rng), partitions.shape[1], most=k)
    return {"labels": by_falling_size(labels)}


def _clustering(
    table: Table, cells: Floats, encoder: Encoder, clusterer: Clusterer, k: int, rng: Generator
) -> Clustering:
    return Clustering(encoder.fit(completed(table, cells)).X, clusterer, k, rng)
