"""Every combination of a grid on several tables. One table is in memory at a time."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.errors import counted
from clustermi_framework._execution.runner import Runner
from clustermi_framework._spec.grid import Grid
from clustermi_framework._studies.comparison import (
    Comparison,
    attempts_on,
    gathered,
    instability_to_rank_by,
    ranked_attempts,
    require_a_success,
)
from clustermi_framework._studies.readings import Reader, read_table, true_k
from clustermi_framework._studies.standings import standings

# Is handed each table's name, the table, and the labels by combination, which are then let go.
LabelSink = Callable[[str, Dataset, Mapping[str, Integers]], None]


def described_tables(grid: Grid, read: Reader) -> list[dict[str, Any]]:
    """Read every table once before any work, so that a fault in the last does not wait for all the others."""
    tables = []
    for entry in grid.tables:
        dataset = read_table(grid, entry, read).datasets[0]
        rows, columns = dataset.table.values.shape
        size = {"rows": rows, "columns": columns, "missing_cells": int(dataset.table.missing.sum())}
        tables.append({"table": entry.name, **size, "true_k": true_k(dataset) or None, "sha256": dataset.sha256})
    return tables


def compare_on_tables(
    grid: Grid, tables: Sequence[Mapping[str, Any]], read: Reader, runner: Runner, keep: LabelSink
) -> Comparison:
    """Run a seeded grid on the tables that `described_tables` found. If all have known groups, those rank it."""
    labelled = all(table["true_k"] for table in tables)
    measure = "ari" if labelled and not grid.rank_by else instability_to_rank_by(grid)
    combinations = grid.combinations()
    heading = runner.headings(len(tables) * len(combinations))
    found: dict[str, Comparison] = {}
    endings: list[Exception | None] = []
    for entry in grid.tables:
        readings = read_table(grid, entry, read)
        attempts = attempts_on(readings, combinations, runner, heading)
        runner.forget()
        endings += [attempt.error for attempt in attempts.values()]
        one = ranked_attempts(readings, combinations, attempts, measure, {})
        keep(entry.name, readings.datasets[0], one.labels)
        found[entry.name] = replace(one, labels={}, by_k={}, data={})
        del readings, attempts, one
    require_a_success(endings)
    by_table = [{**row, "table": name} for name, one in found.items() for row in one.rows]
    rows = standings(by_table, measure, {table["table"] for table in tables if table["true_k"]})
    sizes = {key: sum(table[key] for table in tables) for key in ("rows", "missing_cells")}
    return Comparison(
        rows=rows,
        ranked_by=measure,
        agreement=_mean_agreement([row["combination"] for row in rows if not row["error"]], list(found.values())),
        by_k={},
        data={"source": counted(len(tables), "table"), **sizes},
        warnings=[*_of_failures(rows, len(tables)), *gathered({name: one.warnings for name, one in found.items()})],
        notes=gathered({name: one.notes for name, one in found.items()}),
        settings=grid.settings(),
        tables=tables,
        by_table=by_table,
    )


def _mean_agreement(names: Sequence[str], found: Sequence[Comparison]) -> dict[str, dict[str, float | None]]:
    """Over the tables on which both combinations ran."""
    values = defaultdict(list)
    for one in found:
        for a, row in one.agreement.items():
            for b, value in row.items():
                if value is not None:
                    values[a, b].append(value)
    return {a: {b: fmean(values[a, b]) if values[a, b] else None for b in names} for a in names}


def _of_failures(rows: Sequence[Mapping[str, Any]], tables: int) -> list[str]:
    return [
        f"{row['combination']} failed on {row['failures']:,} of {counted(tables, 'table')}. "
        "It takes the last place there, and a score no better than chance."
        for row in rows
        if row["failures"]
    ]
