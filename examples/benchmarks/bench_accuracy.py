"""The adjusted Rand index that the defaults reach on the example tables, over five seeds."""

import warnings
from pathlib import Path

import numpy as np

import clustermi_framework as clustermi

DATA = Path(__file__).parent.parent / "data"
WINES = [f"wine-missing-{i}.csv" for i in range(5)]
JOBS = {
    "Wine, 30% missing, mean of five tables": (WINES, 3, {"truth": "cultivar"}),
    "Votes": (["votes.csv"], 2, {"truth": "Class"}),
    "Penguins, four measurements": (["penguins.csv"], 3, {"truth": "species", "exclude": ["island", "sex", "year"]}),
    "Penguins, all columns": (["penguins.csv"], 3, {"truth": "species"}),
}


def ari(file: str, k: int, keys: dict[str, object], seed: int) -> float:
    """The resampling has no part in the partition, and is left out."""
    return clustermi.run({"data": {"path": DATA / file, **keys}, "k": k, "seed": seed, "instability": "none"}).ari


def main() -> None:
    warnings.filterwarnings("ignore", "No clustered column is observed")
    for name, (files, k, keys) in JOBS.items():
        means = [np.mean([ari(file, k, keys, seed) for file in files]) for seed in range(5)]
        print(f"{name}, k = {k}: {np.mean(means):.3f}, from {min(means):.3f} to {max(means):.3f}", flush=True)


if __name__ == "__main__":
    main()
