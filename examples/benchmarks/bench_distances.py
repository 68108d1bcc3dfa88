"""The bootstrap of hierarchical and pam on the paper's table, beside `fpc::nselectboot`.

Both sides cluster the same number of bootstrap pairs, carry each clustering to all rows, and compare the two.
"""

from measure import paper_table, r_seconds, seconds, show  # isort: skip

import numpy as np

from clustermi_framework import Classifier, Clusterer, Floats, mirkin_distance
from clustermi_plugins.classifiers.average_distance import AverageDistance
from clustermi_plugins.classifiers.knn import KNN
from clustermi_plugins.classifiers.nearest_centroid import NearestCentroid
from clustermi_plugins.clusterers.clara import CLARA
from clustermi_plugins.clusterers.hierarchical import Hierarchical
from clustermi_plugins.clusterers.pam import PAM

PAIRS, TABLES = 50, 5
HCLUST = "clustermethod = hclustCBI, scaling = FALSE, method = '{}', classification = '{}'"
JOBS = {
    "ward": (Hierarchical(), NearestCentroid(), HCLUST.format("ward.D2", "centroid")),
    "average": (Hierarchical(linkage="average"), AverageDistance(), HCLUST.format("average", "averagedist")),
    "complete": (Hierarchical(linkage="complete"), AverageDistance(), HCLUST.format("complete", "averagedist")),
    "single": (Hierarchical(linkage="single"), KNN(), HCLUST.format("single", "knn")),
    "pam": (PAM(), NearestCentroid(), "clustermethod = claraCBI, usepam = TRUE, classification = 'centroid'"),
}


def bootstrap(X: Floats, clusterer: Clusterer, classifier: Classifier, k: int) -> None:
    """One call for each completed table, as in a run."""
    rng, n = np.random.default_rng(0), len(X)
    for _ in range(TABLES):
        counts = np.array([np.bincount(rows, minlength=n) for rows in rng.integers(n, size=(2 * PAIRS, n))], np.int32)
        carried = classifier.classify_samples(X, counts, clusterer.cluster_samples(X, counts, k, rng))
        mirkin_distance(carried[:PAIRS], carried[PAIRS:])


def compare(job: str, X: Floats, k: int) -> None:
    clusterer, classifier, arguments = JOBS[job]
    ours = seconds(lambda: bootstrap(X, clusterer, classifier, k))
    theirs = r_seconds(["fpc"], f"nselectboot(x, B = {TABLES * PAIRS}, krange = {k}, {arguments})", X)
    show(f"{job} with {classifier.name}, k = {k}, {TABLES * PAIRS} pairs", ours, "fpc::nselectboot", theirs)


def clara_seconds(n: int) -> float:
    X = paper_table(n, missing=0)
    return seconds(lambda: CLARA().cluster(X, 5, np.random.default_rng(0)))


def main() -> None:
    X = paper_table(missing=0)
    X = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    for job in JOBS:
        for k in (2, 5):
            compare(job, X, k)
    small, large = clara_seconds(10_000), clara_seconds(100_000)
    print(f"clara, k = 5: 10,000 rows {small:.3f} s; 100,000 rows {large:.3f} s, ratio {large / small:.1f}")


if __name__ == "__main__":
    main()
