"""A simulation study: a grid on replicated data sets, and its summary."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.errors import PluginError
from clustermi_framework._execution.runner import Runner
from clustermi_framework._execution.units import Unit
from clustermi_framework._methods.naming import resolve
from clustermi_framework._methods.stages import Clusterer, InstabilityMetric
from clustermi_framework._pipeline.streams import Stream
from clustermi_framework._spec.data import DataSpec
from clustermi_framework._spec.grid import COMPARED, Combination, Grid
from clustermi_framework._spec.run import candidates, settled
from clustermi_framework._spec.simulation import Simulation, StudySpec
from clustermi_framework._studies.preflight import check_study
from clustermi_framework._studies.replicate import identity_of, run_replicate

SUMMARISED = ("ari", "ari_full", "within", "between", "total", "corrected", "k", "seconds")
_MOST_WARNINGS = 20


@dataclass(frozen=True, eq=False)
class Study:
    """The rows of replicates.csv and of summary.csv, with None in empty cells.

    `factors` names the columns that define a scenario, and `baselines` the combinations that are not the user's.
    """

    replicates: Sequence[Mapping[str, Any]]
    summary: Sequence[Mapping[str, Any]]
    factors: Sequence[str]
    baselines: Sequence[str]
    true_k: int | None
    warnings: Sequence[str]
    notes: Sequence[str]
    settings: Mapping[str, Any]


def run_study(spec: StudySpec, dataset: Dataset | None, runner: Runner) -> Study:
    """Run a study whose grid is seeded. `dataset` is the user's table, for the design that needs one."""
    simulation, seed = spec.simulation, spec.grid.base.seed or 0
    factors = simulation.factors()
    scenarios = [dict(zip(factors, values, strict=True)) for values in product(*factors.values())]
    # Where the table was read from is no business of the workers.
    grid = Grid(spec.grid.base.model_copy(update={"data": DataSpec()}), spec.grid.blocks)
    combinations = grid.combinations()
    baselines = _baselines(grid, simulation.baselines)
    true_k = check_study(spec, dataset)
    own = dataset and dataset.table
    truth = dataset.truth.values[:, 0].copy() if dataset and dataset.truth else None
    methods = tuple({id(m): m for c in combinations for m in (getattr(c.spec, stage) for stage in COMPARED)}.values())
    # The count of replicates is left out of the units, so that a stopped study can be resumed with another.
    design = simulation.model_copy(update={"replicates": 1})
    cases = [(scenario, number) for number in range(1, simulation.replicates + 1) for scenario in scenarios]
    units = [
        Unit(
            run_replicate,
            (own, truth, design, scenario, number, seed, combinations, baselines),
            seed,
            (Stream.REMOVE, identity_of(scenario), number),
            methods,
        )
        for scenario, number in cases
    ]
    found = [
        json.loads(outcome.arrays["json"].tobytes()) for outcome in runner.map("Simulating", units, processes=True)
    ]
    by_scenario = sorted(range(len(cases)), key=lambda i: i % len(scenarios))
    rows = [{**cases[i][0], "replicate": cases[i][1], **row} for i in by_scenario for row in found[i][0]]
    own_names = {combination.name for combination in combinations}
    if all(row["error"] for row in rows if row["combination"] in own_names):
        raise PluginError(f"Every combination failed on every data set. The first time: {rows[0]['error']}")
    return Study(
        replicates=rows,
        summary=_summary(rows, list(factors), true_k),
        factors=list(factors),
        baselines=[row["combination"] for row in found[0][0] if row["combination"] not in own_names],
        true_k=true_k,
        warnings=[*(dataset.warnings if dataset else ()), *_warnings(found)],
        notes=[*_remarks(simulation, dataset), *dict.fromkeys(note for _, _, notes in found for note in notes)],
        settings=spec.settings(),
    )


def _baselines(grid: Grid, wanted: Sequence[str]) -> list[Combination]:
    """Each clusterer of the main grid on the table before any cell is removed: as it is, and bagged."""
    firsts: dict[str, Combination] = {}
    main = Grid(grid.base, grid.blocks[:1]).combinations()
    for combination in grid.combinations()[: len(main)]:
        firsts.setdefault(combination.labels["clusterer"], combination)
    baselines = []
    for label, (_, labels, spec) in firsts.items():
        suffix, labels = f" ({label})" if len(firsts) > 1 else "", labels | {"imputer": ""}
        if "full" in wanted:
            baselines.append(Combination(f"full{suffix}", labels, spec))
        if "full-bagged" not in wanted or spec.clusterer.name == "bagged" or not spec.clusterer.depends_on_k:
            continue
        bagged = resolve(Clusterer, {"name": "bagged", "clusterer": spec.clusterer})
        # Resampling a bagged clusterer multiplies the fits, so it is done only where k has to be chosen.
        metric = spec.instability if len(candidates(spec)) > 1 else resolve(InstabilityMetric, "none")
        changed = settled(spec.model_copy(update={"clusterer": bagged, "classifier": None, "instability": metric}))
        baselines.append(Combination(f"full-bagged{suffix}", labels | {"instability": metric.name}, changed))
    return baselines


def _summary(rows: list[dict[str, Any]], factors: list[str], true_k: int | None) -> list[dict[str, Any]]:
    keys = [*factors, "combination", *COMPARED, "m"]
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    summary = []
    for group, members in groups.items():
        sound = [row for row in members if row["error"] is None]
        entry = dict(zip(keys, group, strict=True)) | {"replicates": len(sound), "failures": len(members) - len(sound)}
        for measure in SUMMARISED:
            entry |= _statistics(measure, [row[measure] for row in sound if row[measure] is not None])
        for rule in ("total", "corrected"):
            hits = [row[f"k_{rule}"] == true_k for row in sound if row[f"k_{rule}"] and true_k]
            entry |= {key: value for key, value in _statistics(f"true_k_{rule}", hits).items() if "iqr" not in key}
        summary.append(entry)
    return summary


def _statistics(name: str, values: Sequence[float]) -> dict[str, float | None]:
    """The mean, the interquartile range, and the Monte Carlo standard error of the mean."""
    array = np.array(values, dtype=np.float64)
    return {
        f"{name}_mean": float(array.mean()) if len(array) else None,
        f"{name}_iqr": float(np.ptp(np.quantile(array, [0.25, 0.75]))) if len(array) else None,
        f"{name}_mcse": float(array.std(ddof=1) / np.sqrt(len(array))) if len(array) > 1 else None,
    }


def _warnings(found: list[Any]) -> list[str]:
    failures = (f"{row['combination']} failed: {row['error']}" for rows, _, _ in found for row in rows if row["error"])
    counts = [*_tallied(failures), *_tallied(text for _, texts, _ in found for text in texts)]
    shown = [f"In {count:,} of {len(found):,} data sets, {text}" for text, count in counts[:_MOST_WARNINGS]]
    return shown + [f"{len(counts) - _MOST_WARNINGS:,} rarer warnings are not listed."] * (len(counts) > len(shown))


def _tallied(messages: Iterable[str]) -> list[tuple[str, int]]:
    """Count messages by their first two clauses, as measured figures come later, and give one example of each."""
    alike = defaultdict(list)
    for message in messages:
        alike[tuple(message.split(": ")[:2])].append(message)
    return sorted(((texts[0], len(texts)) for texts in alike.values()), key=lambda entry: -entry[1])


def _remarks(simulation: Simulation, dataset: Dataset | None) -> list[str]:
    remarks = []
    if dataset is None and "bayes" in simulation.baselines and "mnar" in simulation.mechanism:
        remarks.append("Under MNAR the holes themselves carry information that the Bayes classifier does not use.")
    if dataset is not None and dataset.table.missing.any():
        remarks.append("The table has missing cells of its own, which the full-data baselines impute.")
    if dataset is not None and dataset.truth is None:
        remarks.append(
            "There is no data.truth, so accuracy is ari_full: agreement with the clustering of the full table."
        )
    return remarks
