"""Every combination of a grid on one table, ranked."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import combinations_with_replacement
from typing import Any

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.errors import listing
from clustermi_framework._base.partitions import adjusted_rand_index
from clustermi_framework._execution.runner import Runner
from clustermi_framework._methods.naming import written
from clustermi_framework._pipeline.preflight import has_holes
from clustermi_framework._results.assignment import score_against_truth
from clustermi_framework._results.overview import overview
from clustermi_framework._spec.grid import Combination, Grid
from clustermi_framework._studies.attempt import Attempt, attempted

_CAVEATS = {
    "B = 0 by construction": "a single imputation, or none, has B = 0 by construction and only looks more stable",
    "no resampling": "without resampling there is no total instability to rank by",
    "other metric": "its instability is measured in another way than the first combination's",
}


@dataclass(frozen=True, eq=False)
class Comparison:
    """`rows` are those of comparison.csv, best first, with None in empty cells; `ranked_by` names their measure.

    The mappings are by the name of a combination, and lack those that failed. `agreement` holds the adjusted Rand
    index between every two pooled partitions, and `data` is the table's overview.
    """

    rows: Sequence[Mapping[str, Any]]
    ranked_by: str
    agreement: Mapping[str, Mapping[str, float]]
    by_k: Mapping[str, Sequence[Mapping[str, Any]]]
    data: Mapping[str, Any]
    warnings: Sequence[str]
    notes: Sequence[str]
    settings: Mapping[str, Any]
    labels: Mapping[str, Integers] = field(default_factory=dict)


def run_comparison(dataset: Dataset, grid: Grid, runner: Runner) -> Comparison:
    """Run a seeded grid. The runner should remember its units, which is all that sharing work takes."""
    combinations, attempts = grid.combinations(), {}
    for number, combination in enumerate(combinations, 1):
        runner.prefix = f"{number}/{len(combinations)} "
        attempts[combination.name] = attempted(dataset.table, combination.spec, runner)
    if all(attempt.error for attempt in attempts.values()):
        errors = [attempt.error for attempt in attempts.values() if attempt.error]
        raise type(errors[0])("\n".join(["Every combination failed.", *dict.fromkeys(map(str, errors))]))
    rows = _ranked(
        [_row(dataset, c, attempts[c.name], combinations) for c in combinations],
        ("total" if grid.base.choose_k == "total" else "corrected"),
    )
    labels = {name: found for row in rows if (found := attempts[name := row["combination"]].labels) is not None}
    return Comparison(
        rows=rows,
        ranked_by=("total" if grid.base.choose_k == "total" else "corrected"),
        agreement=_agreement(labels),
        by_k={name: [asdict(entry) for entry in attempts[name].by_k] for name in labels},
        data=overview(dataset),
        warnings=[*dataset.warnings, *_unfairness(rows), *_gathered(attempts, "warnings")],
        notes=_gathered(attempts, "notes"),
        settings=grid.settings(),
        labels=labels,
    )


def _row(dataset: Dataset, combination: Combination, attempt: Attempt, all_of: list[Combination]) -> dict[str, Any]:
    ari = None if attempt.labels is None else score_against_truth(dataset, attempt.labels)
    first = next((other for other in all_of if other.spec.instability.pairs), combination)
    applies = (
        attempt.tables == 1 and has_holes(dataset.table),
        not combination.spec.instability.pairs,
        _metric(combination) != _metric(first),
    )
    caveat = (
        None if attempt.error else next((text for text, holds in zip(_CAVEATS, applies, strict=True) if holds), None)
    )
    extras = {
        "m": attempt.tables or None,
        "rank": None,
        "caveat": caveat,
        "warnings": len(attempt.records.warnings),
        "combination": combination.name,
    }
    return {**combination.labels, **attempt.measures(), "ari": ari, **attempt.ending(), **extras}


def _metric(combination: Combination) -> dict[str, Any]:
    """What makes two metrics comparable. The number of pairs only changes their precision."""
    return written(combination.spec.instability) | {"pairs": None}


def _ranked(rows: list[dict[str, Any]], measure: str) -> list[dict[str, Any]]:
    """Rows with a caveat follow all those without one, and failures come last."""
    tiers = [None, *reversed(_CAVEATS)]

    def order(row: dict[str, Any]) -> tuple[bool, int, float, float]:
        score = math.inf if row[measure] is None else row[measure]
        return row["error"] is not None, tiers.index(row["caveat"]), score, row["between"] or 0.0

    return [row | {"rank": None if row["error"] else rank} for rank, row in enumerate(sorted(rows, key=order), 1)]


def _unfairness(rows: list[dict[str, Any]]) -> list[str]:
    affected = {caveat: [row["combination"] for row in rows if row["caveat"] == caveat] for caveat in _CAVEATS}
    return [
        f"The ranking would be unfair for {listing(names)}, so the others come first: {_CAVEATS[caveat]}."
        for caveat, names in affected.items()
        if names
    ]


def _gathered(attempts: Mapping[str, Attempt], kind: str) -> list[str]:
    """Each message once, with the combinations that it concerns unless it concerns them all."""
    concerned = defaultdict(list)
    for name, attempt in attempts.items():
        for message in getattr(attempt.records, kind):
            concerned[message].append(name)
    return [
        text if len(names) == len(attempts) else f"{listing(names, 3)}: {text}" for text, names in concerned.items()
    ]


def _agreement(labels: Mapping[str, Integers]) -> dict[str, dict[str, float]]:
    agreement = {name: dict.fromkeys(labels, 1.0) for name in labels}
    for a, b in combinations_with_replacement(labels, 2):
        agreement[a][b] = agreement[b][a] = adjusted_rand_index(labels[a], labels[b])
    return agreement
