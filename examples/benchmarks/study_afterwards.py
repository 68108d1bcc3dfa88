"""How often `replicate` and the sensitivity check give the right answer: python study_afterwards.py [DATA_SETS]."""

import sys
import warnings

import numpy as np

from clustermi_framework import run

CENTRES = np.array([[0, 0, 0, 0, 0], [3, 3, 0, 0, 0], [3, 3, 3, 3, 0]], dtype=float)
SPEC = {"preset": "auto", "m": 10, "instability": "none"}
ROWS = 300


def holed(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random(values.shape) < 0.15, np.nan, values)


def cohort(groups: list[int], rng: np.random.Generator) -> np.ndarray:
    return holed(CENTRES[rng.choice(groups, ROWS)] + rng.normal(size=(ROWS, 5)), rng)


def replications(seed: int) -> dict[str, bool]:
    rng = np.random.default_rng(seed)
    first = run(SPEC | {"k": 3, "seed": seed}, cohort([0, 1, 2], rng), jobs=1)
    kept = sorted(first.predict(CENTRES[:2])["cluster"])
    cloud = rng.multivariate_normal(CENTRES.mean(axis=0), np.cov(CENTRES.T, ddof=0) + np.eye(5), ROWS)
    cases = {
        "A like cohort: all three replicate": (cohort([0, 1, 2], rng), [0, 1, 2]),
        "A cohort without one group: the other two replicate": (cohort([0, 1], rng), kept),
        "One cloud of the same covariance: none replicates": (holed(cloud, rng), []),
    }
    return {name: first.replicate(second, jobs=1).replicated == right for name, (second, right) in cases.items()}


def sensitivities(seed: int) -> dict[str, bool]:
    rng = np.random.default_rng(seed)
    high = rng.random(ROWS) < 0.5
    hanging = rng.normal(size=(ROWS, 3)) + np.outer(high, [6, 1, 0])
    hanging[rng.random(ROWS) < np.where(high, 0.6, 0.1), 0] = np.nan
    robust = rng.normal(size=(ROWS, 5)) + 3 * high[:, None]
    robust[rng.random(ROWS) < np.where(high, 0.6, 0.1), 0] = np.nan
    spec = SPEC | {"k": 2, "seed": seed, "checks": {"sensitivity": True, "groups": False}}
    flagged = [run(spec, table, jobs=1).checks["sensitivity"]["sensitive"] for table in (hanging, robust)]
    return {
        "The groups rest on that column: flagged": flagged[0],
        "Four complete columns show them too: quiet": not flagged[1],
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    trials = [replications(seed) | sensitivities(seed) for seed in range(count)]
    for case in trials[0]:
        print(f"| {case} | {sum(trial[case] for trial in trials)} of {count} |")
