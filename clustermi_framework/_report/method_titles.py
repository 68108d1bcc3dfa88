"""What a paper calls the built-in methods. Any other method goes by its name."""

from collections.abc import Mapping

_BUILT_IN = "clustermi-framework "
_TITLES = {
    "imputer": {
        "jm-dp": "a Dirichlet process mixture model",
        "jm-gl": "a latent class model with a common covariance matrix",
        "fcs-homo": "chained equations",
        "fcs-hetero": "chained equations",
        "fcs-rf": "chained equations with random forests",
        "log-linear": "a log-linear model",
    },
    "clusterer": {
        "kmeans": "k-means",
        "sparse-kmeans": "sparse k-means",
        "cmeans": "fuzzy c-means",
        "kpod": "k-POD",
        "pam": "partitioning around medoids",
        "clara": "partitioning around medoids on subsamples",
        "hierarchical": "agglomerative hierarchical clustering",
        "gaussian-mixture": "a Gaussian mixture model",
        "latent-class": "a latent class model",
        "bagged": "bagged clustering",
    },
    "consensus": {
        "nmf": "non-negative matrix factorisation",
        "cspa": "cluster-based similarity partitioning",
        "vote": "majority vote",
    },
    "instability": {"bootstrap": "the bootstrap"},
    "classifier": {
        "own-model": "the fitted model",
        "nearest-centroid": "the nearest centroid",
        "average-distance": "the least average distance",
        "knn": "their nearest neighbours",
        "lda": "linear discriminant analysis",
        "qda": "quadratic discriminant analysis",
    },
}


def title_of(stage: str, method: Mapping[str, str]) -> str:
    """`method` is the stage's entry under `methods` in result.json."""
    titles = _TITLES.get(stage, {}) if method["source"].startswith(_BUILT_IN) else {}
    return titles.get(method["name"], method["name"])
