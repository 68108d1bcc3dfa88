"""The Gaussian mixture and its bootstrap on the paper's table, beside `fpc::nselectboot` with mclust.

Both sides make one fit and 50 pairs of bootstrap fits of one model, and classify all rows after each of these.
mclust starts once, from a hierarchy, so `starts: 1` is the equal work; the default makes five starts.
"""

from measure import paper_table, r_seconds, seconds, show  # isort: skip

from functools import partial

from bench_kmeans import PAIRS, groups, one_table, resampled, standardised

from clustermi_plugins.classifiers.lda import LDA
from clustermi_plugins.classifiers.qda import QDA
from clustermi_plugins.clusterers.gaussian_mixture import GaussianMixture

MODELS = {"full": ("VVV", QDA()), "tied": ("EEE", LDA()), "diagonal": ("VVI", QDA())}


def main() -> None:
    X = standardised(paper_table(missing=0))
    counts = resampled(len(X), 2 * PAIRS)
    for covariance, (model, classifier) in MODELS.items():
        arguments = f"clustermethod = noisemclustCBI, classification = '{classifier.name}', modelNames = '{model}'"
        theirs = r_seconds(
            ["fpc", "mclust"],
            f"noisemclustCBI(x, k = 2, modelNames = '{model}'); nselectboot(x, B = {PAIRS}, krange = 2, {arguments})",
            X,
        )
        for starts in (1, 5):
            mixture = GaussianMixture(covariance=covariance, starts=starts)
            ours = seconds(partial(one_table, X, counts, 2, mixture, classifier))
            show(f"gaussian-mixture ({covariance}, starts: {starts}) with {classifier.name}", ours, "fpc", theirs)
    for n in (10_000, 100_000):
        spent = seconds(partial(one_table, groups(n, 20, 5, 1.0), resampled(n, 10), 5, GaussianMixture(), QDA()), 1)
        print(f"gaussian-mixture with qda, k = 5, {n:,} rows by 20 columns: {spent / 11:.3f} s a fit")


if __name__ == "__main__":
    main()
