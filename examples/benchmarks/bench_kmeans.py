"""k-means and its bootstrap: beside scikit-learn and `fpc::nselectboot`, on a default run's work, and on long tables.

The paper's job is 50 completed tables, each with one fit and 50 pairs of bootstrap fits of 100 starts. Every side
is timed on one table, a fiftieth of the job.
"""

from measure import paper_table, r_seconds, seconds, show  # isort: skip

import time
from pathlib import Path

import numpy as np
import pandas as pd
import sklearn.cluster

from clustermi_framework import Classifier, Clusterer, Floats, Integers, mirkin_distance
from clustermi_plugins.classifiers.nearest_centroid import NearestCentroid
from clustermi_plugins.clusterers.kmeans import KMeans

TABLES, PAIRS, STARTS = 50, 50, 100
DATA = Path(__file__).parent.parent / "data"


def standardised(values: Floats) -> Floats:
    return np.ascontiguousarray((values - values.mean(axis=0)) / values.std(axis=0, ddof=1))


def resampled(n: int, samples: int) -> Integers:
    return np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), size=samples).astype(np.int32)


def one_table(X: Floats, counts: Integers, k: int, clusterer: Clusterer, classifier: Classifier) -> float:
    """A table's partition, and its instability over the pairs of samples."""
    rng = np.random.default_rng(0)
    clusterer.cluster(X, k, rng)
    carried = classifier.classify_samples(X, counts, clusterer.cluster_samples(X, counts, k, rng))
    return float(mirkin_distance(carried[::2], carried[1::2]).mean())


def kmeans_seconds(X: Floats, k: int, pairs: int = PAIRS, repeats: int = 5) -> float:
    counts = resampled(len(X), 2 * pairs)
    return seconds(lambda: one_table(X, counts, k, KMeans(starts=STARTS), NearestCentroid()), repeats)


def sklearn_loop(X: Floats, counts: Integers, k: int) -> None:
    model = sklearn.cluster.KMeans(k, n_init=STARTS, random_state=0)
    model.fit(X)
    carried = np.array([model.fit(np.repeat(X, copies, axis=0)).predict(X) for copies in counts])
    mirkin_distance(carried[::2], carried[1::2])


def papers_job() -> None:
    X = standardised(paper_table(missing=0))
    job, ours = "k-means, one table of the paper's job", kmeans_seconds(X, 2, repeats=20)
    show(job, ours, "scikit-learn loop", seconds(lambda: sklearn_loop(X, resampled(len(X), 2 * PAIRS), 2), 1))
    # fpc calls R's kmeans once for each of its `runs`, and hands `nstart` on to every call.
    for starts in (f"runs = {STARTS}", f"runs = 1, nstart = {STARTS}"):
        arguments = f"B = {PAIRS}, krange = 2, clustermethod = kmeansCBI, classification = 'centroid', {starts}"
        theirs = r_seconds(["fpc"], f"kmeansCBI(x, k = 2, {starts}); nselectboot(x, {arguments})", X)
        show(job, ours, f"fpc::nselectboot ({starts})", theirs)
    print(f"k-means, all {TABLES} tables at that rate: {TABLES * ours:.2f} s")


def default_runs() -> None:
    votes = pd.get_dummies(pd.read_csv(DATA / "votes.csv").drop(columns="Class").bfill().ffill())
    tables = {
        "wine": standardised(pd.read_csv(DATA / "wine.csv").drop(columns="cultivar").to_numpy(float)),
        "votes": ((votes - votes.mean()) / np.sqrt(votes.mean())).to_numpy(float).copy(order="C"),
    }
    for name, X in tables.items():
        spent = sum(kmeans_seconds(X, k) for k in range(2, 6))
        print(f"k-means on {name} {X.shape}, k = 2 to 5, {TABLES} tables at one table's rate: {TABLES * spent:.1f} s")


def groups(n: int, p: int, count: int, spread: float, tiny: int = 0) -> Floats:
    """Spherical groups whose centres have standard deviation `spread`, and a distant group of `tiny` rows."""
    rng = np.random.default_rng(1)
    X = spread * rng.normal(size=(count, p))[rng.integers(count, size=n)] + rng.normal(size=(n, p))
    X[:tiny] = 9 + rng.normal(size=(tiny, p))
    return standardised(X)


def large_tables() -> None:
    for name, count, spread in (("5 groups", 5, 1.0), ("5 overlapping groups", 5, 0.4), ("3 groups", 3, 1.0)):
        small, large = (kmeans_seconds(groups(n, 20, count, spread), 5, 10, 1) / 21 for n in (10_000, 100_000))
        print(
            f"k-means, k = 5, 20 columns, {name}, a fit: 10,000 rows {1e3 * small:.1f} ms; "
            f"100,000 rows {1e3 * large:.1f} ms, ratio {large / small:.1f}; 2,020 at that rate: {2020 * large:.0f} s"
        )
    wide = kmeans_seconds(groups(500, 200, 3, 1.0), 3, repeats=1)
    print(f"k-means, k = 3, 500 rows by 200 columns, one table: {wide:.2f} s")


def quality(X: Floats, counts: Integers, subsample: bool) -> tuple[float, float, float]:
    """The samples' mean within-cluster sum of squares, the instability over all their pairs, and the seconds."""
    start = time.process_time()
    labels = KMeans(subsample=subsample).cluster_samples(X, counts, 5, np.random.default_rng(0))
    spent = time.process_time() - start
    members = [(labels == c) * counts for c in range(5)]
    between = sum(((weights @ X) ** 2).sum(axis=1) / weights.sum(axis=1) for weights in members)
    carried, (a, b) = NearestCentroid().classify_samples(X, counts, labels), np.triu_indices(len(counts), 1)
    return ((counts @ X**2).sum(axis=1) - between).mean(), mirkin_distance(carried[a], carried[b]).mean(), spent


def subsampling() -> None:
    counts = resampled(20_000, 24)
    for name, design in {
        "5 groups": (5, 1.0),
        "5 overlapping groups": (5, 0.5),
        "4 groups and one of 30 rows": (4, 1.0, 30),
        "8 groups": (8, 1.0),
        "3 groups": (3, 1.0),
        "no groups": (1, 1.0),
    }.items():
        X = groups(20_000, 10, *design)
        quick, thorough = (quality(X, counts, subsample) for subsample in (True, False))
        print(
            f"k = 5, 20,000 rows, {name}, starts on a subsample against all rows: "
            f"objective {quick[0] / thorough[0] - 1:+.4%}; U {quick[1]:.4f} against {thorough[1]:.4f}; "
            f"{thorough[2] / quick[2]:.1f} times as fast"
        )


def main() -> None:
    papers_job()
    default_runs()
    large_tables()
    subsampling()


if __name__ == "__main__":
    main()
