"""Every combination of a grid on one table, ranked."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import combinations_with_replacement
from typing import Any

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.errors import InputError, listing
from clustermi_framework._base.partitions import adjusted_rand_index
from clustermi_framework._execution.runner import Runner
from clustermi_framework._pipeline.preflight import has_holes
from clustermi_framework._results.assignment import score_against_truth
from clustermi_framework._results.overview import overview
from clustermi_framework._spec.grid import COMPARED, FURTHER, Combination, Grid
from clustermi_framework._spec.run import RunSpec
from clustermi_framework._studies.attempt import Attempt, attempted, failed
from clustermi_framework._studies.ranking import Row, caveat_of, numbered, order_of, unbiased_instability, unfairness
from clustermi_framework._studies.readings import Readings


@dataclass(frozen=True, eq=False)
class Comparison:
    """`rows` are those of comparison.csv, best first, with None in empty cells; `ranked_by` names their measure.

    The mappings are by the name of a combination, and lack those that failed. `agreement` holds the adjusted Rand
    index between every two pooled partitions, and `data` is the table's overview.

    Over several tables, `rows` and `agreement` hold means, `tables` says what each table is, and `by_table` has the
    rows of every table. `by_k` and `labels` are then empty.
    """

    rows: Sequence[Mapping[str, Any]]
    ranked_by: str
    agreement: Mapping[str, Mapping[str, float | None]]
    by_k: Mapping[str, Sequence[Mapping[str, Any]]]
    data: Mapping[str, Any]
    warnings: Sequence[str]
    notes: Sequence[str]
    settings: Mapping[str, Any]
    labels: Mapping[str, Integers] = field(default_factory=dict)
    tables: Sequence[Mapping[str, Any]] = ()
    by_table: Sequence[Mapping[str, Any]] = ()


def compare_on_table(readings: Readings, grid: Grid, runner: Runner) -> Comparison:
    """Run a seeded grid. The runner should remember its units, which is all that sharing work takes."""
    combinations = grid.combinations()
    heading = runner.headings(len(combinations))
    attempts = attempts_on(readings, combinations, runner, heading)
    require_a_success(attempt.error for attempt in attempts.values())
    return ranked_attempts(readings, combinations, attempts, instability_to_rank_by(grid), grid.settings())


def instability_to_rank_by(grid: Grid) -> str:
    """Without `rank_by`, a spec that chooses k by the total instability alone also ranks by it."""
    by_total = all(each.spec.choose_k == "total" for each in grid.combinations())
    return grid.rank_by or ("total" if by_total else "corrected")


def attempts_on(
    readings: Readings, combinations: Sequence[Combination], runner: Runner, heading: Callable[[str], None]
) -> dict[str, Attempt]:
    attempts = {}
    for combination in combinations:
        heading(readings.entry.name if readings.entry else "")
        try:
            dataset, spec = readings.job_of(combination)
        except InputError as error:
            attempts[combination.name] = failed(error)
        else:
            attempts[combination.name] = attempted(dataset.table, spec, runner)
    return attempts


def require_a_success(endings: Iterable[Exception | None]) -> None:
    endings = list(endings)
    if all(endings):
        messages = list(dict.fromkeys(map(str, endings)))
        kind = next(type(error) for error in endings if error)
        raise kind("\n".join(["Every combination failed.", *messages]))


def ranked_attempts(
    readings: Readings,
    combinations: Sequence[Combination],
    attempts: Mapping[str, Attempt],
    measure: str,
    settings: Mapping[str, Any],
) -> Comparison:
    resampled = (each.spec for each in combinations if each.spec.instability.pairs and not attempts[each.name].error)
    reference = next(resampled, combinations[0].spec)
    rows = [_row(readings, each, attempts[each.name], measure, reference) for each in combinations]
    rows = numbered(sorted(rows, key=lambda row: order_of(row, measure)))
    labels = {name: found for row in rows if (found := attempts[name := row["combination"]].labels) is not None}
    records = {name: attempt.records for name, attempt in attempts.items()}
    return Comparison(
        rows=rows,
        ranked_by=measure,
        agreement=_agreement(labels),
        by_k={name: [asdict(entry) for entry in attempts[name].by_k] for name in labels},
        data=overview(readings.datasets[0]),
        warnings=[
            *_of_reading(readings, "warnings"),
            *unfairness(rows),
            *gathered({name: each.warnings for name, each in records.items()}),
        ],
        notes=[*_of_reading(readings, "notes"), *gathered({name: each.notes for name, each in records.items()})],
        settings=settings,
        labels=labels,
    )


def gathered(messages: Mapping[str, Sequence[str]]) -> list[str]:
    """Each message once, with the names that it concerns unless it concerns them all."""
    concerned = defaultdict(list)
    for name, texts in messages.items():
        for text in dict.fromkeys(texts):
            concerned[text].append(name)
    return [
        text if len(names) == len(messages) else f"{listing(names, 3)}: {text}" for text, names in concerned.items()
    ]


def _of_reading(readings: Readings, kind: str) -> list[str]:
    return gathered({preset: getattr(found, kind, ()) for preset, found in readings.by_preset.items()})


def _row(readings: Readings, combination: Combination, attempt: Attempt, measure: str, reference: RunSpec) -> Row:
    dataset, ari, caveat = readings.by_preset[combination.labels["preset"]], None, None
    if isinstance(dataset, Dataset) and attempt.labels is not None:
        ari = score_against_truth(dataset, attempt.labels)
        if measure != "ari":  # the known groups judge every combination alike
            caveat = caveat_of(attempt, combination.spec, reference, has_holes(dataset.table))
    return {
        **{stage: combination.labels[stage] for stage in COMPARED},
        **attempt.measures(),
        "ari": ari,
        **attempt.ending(),
        "m": attempt.tables or None,
        "rank": None,
        "caveat": caveat,
        "warnings": len(attempt.records.warnings),
        "combination": combination.name,
        **{axis: combination.labels[axis] for axis in FURTHER},
        "verdict": attempt.verdict,
        "score": ari if measure == "ari" else unbiased_instability(attempt, measure),
    }


def _agreement(labels: Mapping[str, Integers]) -> dict[str, dict[str, float | None]]:
    """Two presets that read different rows from the file cannot be set against each other."""
    agreement: dict[str, dict[str, float | None]] = {name: dict.fromkeys(labels) for name in labels}
    for a, b in combinations_with_replacement(labels, 2):
        if len(labels[a]) == len(labels[b]):
            agreement[a][b] = agreement[b][a] = adjusted_rand_index(labels[a], labels[b])
    return agreement
