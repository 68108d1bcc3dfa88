"""What each preparer does for k-means, and how its two relatives compare, on labelled tables with k given.

python examples/benchmarks/study_preparers.py TABLE.csv...      (each with its labels in a column `truth`)
"""

import sys
import warnings
from pathlib import Path

import pandas as pd

from clustermi_framework import compare

PREPARERS = ["none", "auto", "unskew", "normal-scores", "robust", "merge-rare", "pca"]
CLUSTERERS = ["kmeans", "sparse-kmeans", "k-prototypes"]


def scores_of(path: Path) -> pd.Series:
    """The adjusted Rand index of each preparer with each clusterer, from the same five imputations."""
    k = pd.read_csv(path)["truth"].nunique()
    spec = {"data": {"path": path, "truth": "truth"}, "k": k, "m": 5, "instability": "none", "seed": 1}
    found = compare(spec | {"prepare": PREPARERS, "clusterer": CLUSTERERS}, jobs=1)
    return found.set_index(["prepare", "clusterer"])["ari"].sort_index()


def main(paths: list[Path]) -> None:
    warnings.simplefilter("ignore", UserWarning)
    scores = pd.DataFrame({path.stem: scores_of(path) for path in paths})
    print(scores.xs("kmeans", level="clusterer").T[PREPARERS].round(2).to_string(), end="\n\nMeans\n")
    print(scores.mean(axis=1).unstack().loc[PREPARERS, CLUSTERERS].round(3).to_string())


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main([Path(argument) for argument in sys.argv[1:]])
