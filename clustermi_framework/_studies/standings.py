"""From each combination's result on every table to its means, which no failure may flatter."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from statistics import fmean

from clustermi_framework._studies.ranking import CAVEATS, DEGENERATE, Row, numbered, order_of

# What a partition that has nothing to do with the table scores, or worse.
_ARI_BY_CHANCE, _INSTABILITY_BY_CHANCE = 0.0, 1.0


def standings(by_table: Sequence[Row], measure: str, labelled: Collection[str]) -> list[Row]:
    """One row for each combination, best first. `labelled` names the tables that have known groups."""
    tables, combinations = defaultdict(list), defaultdict(list)
    for row in by_table:
        tables[row["table"]].append(row)
    for name, rows in tables.items():
        for row in _as_counted(rows, measure, name in labelled):
            combinations[row["combination"]].append(row)
    means = [_means(rows) for rows in combinations.values()]
    return numbered(sorted(means, key=lambda row: (order_of(row, measure), row["mean_rank"])))


def _as_counted(rows: Sequence[Row], measure: str, labelled: bool) -> list[Row]:
    """The rows of one table as the means count them.

    Tied rows share their places. A failure scores as chance would, or as the table's worst if that is worse. So does
    the instability of a partition that has degenerated.
    """
    worst_ari = min([_ARI_BY_CHANCE, *_given(row["ari"] for row in rows)])
    scores = _given(row["score"] for row in rows)
    worst_score = worst_ari if measure == "ari" else max([_INSTABILITY_BY_CHANCE, *scores])
    orders = [order_of(row, measure) for row in rows]
    counted = []
    for row, order in zip(rows, orders, strict=True):
        changes = {"mean_rank": sum(other < order for other in orders) + (orders.count(order) + 1) / 2}
        if row["error"] and labelled:
            changes["ari"] = worst_ari
        if row["error"] or row["caveat"] in DEGENERATE:
            changes["score"] = worst_score
        counted.append(row | changes)
    return counted


def _means(rows: Sequence[Row]) -> Row:
    """An instability is left empty unless every table gave one."""
    errors = [row["error"] for row in rows if row["error"]]
    caveats = {row["caveat"] for row in rows}
    means = {key: value for key, value in rows[0].items() if key != "table"}
    for key in ("within", "between", "total", "corrected", "score", "mean_rank"):
        values = [row[key] for row in rows]
        means[key] = None if None in values else fmean(values)
    for key in ("k", "m", "ari"):
        values = _given(row[key] for row in rows)
        means[key] = fmean(values) if values else None
    return means | {
        "seconds": round(sum(row["seconds"] for row in rows), 4),
        "error": errors[0] if len(errors) == len(rows) else None,
        "caveat": next((caveat for caveat in CAVEATS if caveat in caveats), None),
        "warnings": sum(row["warnings"] for row in rows),
        "verdict": None,
        "failures": len(errors),
    }


def _given(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]
