"""One simulated data set, with every combination and baseline run on it. It is one unit of work."""

import json
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.partitions import adjusted_rand_index
from clustermi_framework._base.records import Records
from clustermi_framework._base.table import Table
from clustermi_framework._execution.runner import Runner
from clustermi_framework._execution.units import Arrays, random_stream
from clustermi_framework._pipeline.instability import least_unstable
from clustermi_framework._pipeline.streams import Stream
from clustermi_framework._spec.grid import COMPARED, FURTHER, Combination
from clustermi_framework._spec.simulation import Simulation
from clustermi_framework._studies.attempt import Attempt, attempted
from clustermi_framework._studies.baselines import Baseline, kin_of
from clustermi_framework._studies.mechanisms import amputated
from clustermi_framework._studies.mixtures import mixture_of

BAYES = "bayes"


def identity_of(scenario: Mapping[str, Any], *without: str) -> int:
    """A number for a scenario that does not depend on which others the study has."""
    return zlib.crc32(json.dumps({key: value for key, value in scenario.items() if key not in without}).encode())


def run_replicate(
    own: Table | None,
    truth: Floats | None,
    simulation: Simulation,
    scenario: dict[str, Any],
    number: int,
    seed: int,
    combinations: Sequence[Combination],
    baselines: Sequence[Baseline],
    rng: Generator,
) -> Arrays:
    """Scenarios that differ only in their missing cells start from the same complete tables, and share a run seed."""
    origin = random_stream(seed, Stream.GENERATE, identity_of(scenario, "mechanism", "missing"), number)
    run_seed, runner = int(origin.integers(2**31)), Runner(remember=True)
    if own is None:
        mixture = mixture_of(simulation, scenario)
        full, groups = mixture.draw(scenario["n"], origin)
        truth = groups.astype(np.float64)
    else:
        full = own
    driver = [column.name for column in full.columns].index(simulation.driver) if simulation.driver else 0
    standard = simulation.design == "paper" and driver < 5
    table = amputated(full, scenario["mechanism"], scenario["missing"], driver, standard, rng)

    with_holes = [attempted(table, each.spec.model_copy(update={"seed": run_seed}), runner) for each in combinations]
    without = [(each.combination, each.attempt(full, run_seed, runner)) for each in baselines]
    attempts = [*zip(combinations, with_holes, strict=True), *without]
    # The plain baseline of a clusterer is listed before its bagged one, and so wins here.
    on_full = {kin_of(each.labels): attempt.labels for each, attempt in reversed(without)}
    rows = [
        _row(each.name, each.labels, each.spec.m, attempt, truth, on_full.get(kin_of(each.labels)))
        for each, attempt in attempts
    ]
    for row in rows[len(combinations) :]:
        row["m"] = None
    if own is None and BAYES in simulation.baselines:
        ceiling = Attempt(Records(), 0.0, labels=mixture.bayes(table.values))
        rows.append(_row(BAYES, dict.fromkeys((*COMPARED, *FURTHER)), None, ceiling, truth, None))
    warnings = [f"{each.name}: {text}" for each, attempt in attempts for text in attempt.records.warnings]
    notes = list(dict.fromkeys(text for _, attempt in attempts for text in attempt.records.notes))
    return {"json": np.frombuffer(json.dumps([rows, warnings, notes]).encode(), dtype=np.uint8)}


def _row(
    name: str, labels: Mapping[str, Any], m: int | None, attempt: Attempt, truth: Floats | None, full: Integers | None
) -> dict[str, Any]:
    return {
        "combination": name,
        **{stage: labels[stage] for stage in COMPARED},
        "m": m,
        **attempt.measures(),
        "k_total": _least_unstable_k(attempt, "total"),
        "k_corrected": _least_unstable_k(attempt, "corrected"),
        "ari": _agreement(attempt.labels, truth),
        "ari_full": _agreement(attempt.labels, full),
        **attempt.ending(),
        **{axis: labels[axis] for axis in FURTHER},
        "verdict": attempt.verdict,
    }


def _least_unstable_k(attempt: Attempt, measure: str) -> int | None:
    """None unless there was a choice, and every candidate was resampled."""
    measured = len(attempt.by_k) > 1 and all(entry.total is not None for entry in attempt.by_k)
    return least_unstable(attempt.by_k, measure).k if measured else None


def _agreement(labels: Integers | None, other: Floats | Integers | None) -> float | None:
    if labels is None or other is None or np.isnan(other).all():
        return None
    return adjusted_rand_index(labels[~np.isnan(other)], other[~np.isnan(other)])
