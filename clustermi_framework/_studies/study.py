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
from clustermi_framework._pipeline.streams import Stream
from clustermi_framework._spec.grid import COMPARED, FURTHER
from clustermi_framework._spec.run import candidates, methods_of
from clustermi_framework._spec.simulation import StudySpec
from clustermi_framework._studies.baselines import baselines_for
from clustermi_framework._studies.preflight import check_study, combinations_of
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
    true_k = check_study(spec, dataset)
    combinations = combinations_of(spec, true_k)
    baselines = baselines_for(spec.grid, combinations, simulation.baselines)
    everyone = [*combinations, *(each.combination for each in baselines)]
    choosing = {name for name, _, run, _ in everyone if len(candidates(run)) > 1 or not run.clusterer.depends_on_k}
    own = dataset and dataset.table
    truth = dataset.truth.values[:, 0].copy() if dataset and dataset.truth else None
    methods = tuple({id(m): m for each in everyone for m in methods_of(each.spec).values()}.values())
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
        summary=_summary(rows, list(factors), true_k, choosing),
        factors=list(factors),
        baselines=[row["combination"] for row in found[0][0] if row["combination"] not in own_names],
        true_k=true_k,
        warnings=[*(dataset.warnings if dataset else ()), *_warnings(found)],
        notes=[*_remarks(spec, dataset), *dict.fromkeys(note for _, _, notes in found for note in notes)],
        settings=spec.settings(),
    )


def _summary(
    rows: list[dict[str, Any]], factors: list[str], true_k: int | None, choosing: set[str]
) -> list[dict[str, Any]]:
    """`choosing` names the combinations that choose their k."""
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
            entry |= _share(f"true_k_{rule}", hits)
        judged = sound if true_k and entry["combination"] in choosing else []
        entry |= {axis: members[0][axis] for axis in FURTHER}
        summary.append(entry | _share("true_k", [row["k"] == true_k for row in judged]))
    return summary


def _share(name: str, hits: Sequence[bool]) -> dict[str, float | None]:
    return {key: value for key, value in _statistics(name, hits).items() if key != f"{name}_iqr"}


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


def _remarks(spec: StudySpec, dataset: Dataset | None) -> list[str]:
    simulation, families, remarks = spec.simulation, spec.grid.families, []
    if dataset is not None and any(family.base.data != spec.grid.base.data for family in families):
        remarks.append(f"All combinations see the same cells, so the table was read once, as {families[0].label} does.")
    if dataset is None and "bayes" in simulation.baselines and "mnar" in simulation.mechanism:
        remarks.append("Under MNAR the holes themselves carry information that the Bayes classifier does not use.")
    if dataset is not None and dataset.table.missing.any():
        remarks.append("The table has missing cells of its own, which the full-data baselines impute.")
    if dataset is not None and dataset.truth is None:
        remarks.append(
            "There is no data.truth, so accuracy is ari_full: agreement with the clustering of the full table."
        )
    return remarks
