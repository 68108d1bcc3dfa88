"""Resampling the completed tables, for the within instability and for each cluster's stability."""

from collections.abc import Mapping
from itertools import count

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.partitions import contingency
from clustermi_framework._base.table import Table, completed
from clustermi_framework._execution.units import Arrays, Unit
from clustermi_framework._methods.stages import Classifier, Clusterer, InstabilityMetric
from clustermi_framework._pipeline.dispatch import Dispatcher
from clustermi_framework._pipeline.encoding import Encoder
from clustermi_framework._pipeline.instability import Within, within_scores
from clustermi_framework._pipeline.partitioning import Partitions
from clustermi_framework._pipeline.samples import blocks, clustering_of
from clustermi_framework._pipeline.streams import Stream
from clustermi_framework._spec.run import classifier_of

# With few tables the resamples are cut finer, so that every core has some.
_MANY_TABLES, _PAIRS_A_UNIT, _PAIRS_A_SMALL_UNIT = 8, 50, 5
_JACCARD_SAMPLES = 100
# Where a run may stop early: the size of its first round, and the most pairs that it ever draws at one k.
_FIRST_ROUND, _MOST_PAIRS = 10, 320
# A Jaccard index is read against 0.75, so it may be rougher than the instability by this factor.
_JACCARD_SLACK = 2

# Pairs, or samples, to draw: the position of a table, the number of the block on that table, and how many.
Plan = list[tuple[int, int, int]]


def within_of_all_pairs(dispatcher: Dispatcher, partitions: Mapping[int, Partitions]) -> dict[int, Within]:
    """`instability.pairs` pairs from every table."""
    plans = {}
    for k, each in partitions.items():
        size = _PAIRS_A_UNIT if len(each.tables) >= _MANY_TABLES else _PAIRS_A_SMALL_UNIT
        sizes = list(blocks(dispatcher.spec.instability.pairs, size))
        plans[k] = [(at, block, pairs) for at in range(len(each.tables)) for block, pairs in enumerate(sizes)]
    return _scored(dispatcher, partitions, plans)


def within_of_few_pairs(dispatcher: Dispatcher, partitions: Mapping[int, Partitions]) -> dict[int, Within]:
    """Two first rounds at each k, which is enough to rank them."""
    limit = dispatcher.spec.instability.pairs
    plans = {k: _in_turn(each, 0, min(2 * _FIRST_ROUND, limit * len(each.tables))) for k, each in partitions.items()}
    return _scored(dispatcher, partitions, plans)


def within_until_exact(dispatcher: Dispatcher, partitions: Partitions, error: float) -> Within:
    """Double the pairs until U has at most this standard error. The rounds do not depend on the number of cores."""
    k = partitions.k
    most = min(_MOST_PAIRS, dispatcher.spec.instability.pairs * len(partitions.tables))
    within = Within(np.empty((0, 2)), np.empty(0, dtype=np.intp))
    while (drawn := len(within.scores)) < most and (drawn == 0 or (within.error or 0.0) > error):
        plan = _in_turn(partitions, drawn, min(max(2 * drawn, _FIRST_ROUND), most))
        more = _scored(dispatcher, {k: partitions}, {k: plan})[k]
        within = Within(np.vstack([within.scores, more.scores]), np.concatenate([within.tables, more.tables]))
    return within


def cluster_stability(dispatcher: Dispatcher, partitions: Partitions, labels: Integers) -> Floats:
    """Each pooled cluster's mean bootstrap Jaccard index, over samples spread across the completed tables."""
    stopping = dispatcher.spec.stopping
    if stopping is None:
        tables = min(len(partitions.tables), _JACCARD_SAMPLES)
        sizes = list(blocks(-(-_JACCARD_SAMPLES // tables), 2 * _PAIRS_A_SMALL_UNIT))
        plan = [(at, block, size) for at in range(tables) for block, size in enumerate(sizes)]
        return np.asarray(np.nanmean(_recovered(dispatcher, partitions, labels, plan), axis=0))
    jaccard = np.empty((0, int(labels.max()) + 1))
    for start in count(0, _FIRST_ROUND):
        plan = _in_turn(partitions, start, start + _FIRST_ROUND)
        jaccard = np.vstack([jaccard, _recovered(dispatcher, partitions, labels, plan)])
        error = np.nanstd(jaccard, axis=0).max() / np.sqrt(len(jaccard) - 1)
        if error <= _JACCARD_SLACK * stopping.error or len(jaccard) >= _JACCARD_SAMPLES:
            break
    return np.asarray(np.nanmean(jaccard, axis=0))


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
    clustering = clustering_of(encoder.fit(completed(table, cells)), clusterer, k, rng)
    return {"scores": within_scores(clustering, classifier, metric, pairs)}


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
    clustering = clustering_of(encoder.fit(completed(table, cells)), clusterer, k, rng)
    n, found = len(labels), []
    for size in blocks(samples, clustering.block_size):
        counts = rng.multinomial(n, np.full(n, 1 / n), size=size).astype(np.int32)
        for sample in clustering.of_samples(counts):
            shared = contingency(labels, sample + 1)[:, 1:]
            sizes = shared.sum(axis=1)
            union = np.maximum(sizes[:, None] + shared.sum(axis=0) - shared, 1)
            found.append(np.where(sizes > 0, (shared / union).max(axis=1), np.nan))
    return {"jaccard": np.array(found)}


def _in_turn(partitions: Partitions, start: int, stop: int) -> Plan:
    """Draws number `start` to `stop`, one a unit, dealt to the tables in turn."""
    tables = len(partitions.tables)
    return [(draw % tables, draw // tables, 1) for draw in range(start, stop)]


def _units(dispatcher: Dispatcher, partitions: Partitions, plan: Plan, stream: Stream, *more: object) -> list[Unit]:
    function = resample_table if stream is Stream.RESAMPLE else recover_clusters
    units = []
    for at, block, size in plan:
        identity = (stream, partitions.tables[at], partitions.k, block)
        cells = partitions.cells[at]
        units.append(dispatcher.on_table(function, cells, partitions.clusterer, partitions.k, (*more, size), identity))
    return units


def _scored(
    dispatcher: Dispatcher, partitions: Mapping[int, Partitions], plans: Mapping[int, Plan]
) -> dict[int, Within]:
    helpers = (classifier_of(dispatcher.spec), dispatcher.spec.instability)
    units = {k: _units(dispatcher, partitions[k], plan, Stream.RESAMPLE, *helpers) for k, plan in plans.items()}
    found = {}
    for k, outcomes in dispatcher.run("instability", units).items():
        positions, _, sizes = zip(*plans[k], strict=True)
        found[k] = Within(np.vstack([each.arrays["scores"] for each in outcomes]), np.repeat(positions, sizes))
    return found


def _recovered(dispatcher: Dispatcher, partitions: Partitions, labels: Integers, plan: Plan) -> Floats:
    units = _units(dispatcher, partitions, plan, Stream.JACCARD, labels)
    (outcomes,) = dispatcher.run("instability", {partitions.k: units}).values()
    return np.vstack([outcome.arrays["jaccard"] for outcome in outcomes])
