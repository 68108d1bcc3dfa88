"""The parts of the page of `compare` that set several tables side by side."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from clustermi_framework._report import comparison_figures as figures
from clustermi_framework._report.page import Cell, Listing, Part, Picture, Section
from clustermi_framework._report.wording import NOTHING, decimal, named, of_so_many, percent
from clustermi_framework._studies.comparison import Comparison


def measure_in_words(ranked_by: str) -> str:
    return "adjusted Rand index" if ranked_by == "ari" else f"{ranked_by} instability"


def suite_opening(found: Comparison) -> tuple[list[tuple[str, str]], list[str]]:
    """The headline figures and the first sentences."""
    measure = measure_in_words(found.ranked_by)
    headline = [(f"{len(found.rows):,}", "combinations"), (f"{len(found.tables):,}", "tables")]
    if found.rows[0]["score"] is not None:
        headline.append((decimal(found.rows[0]["score"]), f"mean {measure} of the first"))
    summary = [
        f"{named(row['combination'])} ranks {place}, with a mean {measure} of {decimal(row['score'])} and a mean rank "
        f"of {decimal(row['mean_rank'], 2)}."
        for place, row in zip(("first", "second"), found.rows, strict=False)
        if row["rank"]
    ]
    if found.ranked_by != "ari":
        summary.append("The ranking is by stability, which is not accuracy: a method can be stably wrong.")
    return headline, summary


def suite_sections(found: Comparison) -> list[Section]:
    return [
        Section("ranking", "Ranking", [Part("", [_means(found)])]),
        Section("tables", "Table by table", [Part("", [_picture(found), _scores(found), _tables(found)])]),
    ]


def _means(found: Comparison) -> Listing:
    also_ari = found.ranked_by != "ari" and any(row["ari"] is not None for row in found.rows)
    header = ["Combination", "Mean", "Mean rank", *(["Mean ARI"] if also_ari else []), "Failures", "Seconds"]
    rows = [
        [
            _name(row),
            decimal(row["score"]),
            decimal(row["mean_rank"], 2),
            *([decimal(row["ari"])] if also_ari else []),
            f"{row['failures']:,}",
            decimal(row["seconds"], 1),
        ]
        for row in found.rows
    ]
    caption = f"The {measure_in_words(found.ranked_by)} over all tables."
    if any(row["failures"] for row in found.rows):
        caption += " A failure takes the last place on its table, and a score no better than chance."
    if caveats := dict.fromkeys(row["caveat"] for row in found.rows if row["caveat"]):
        caption += f" An asterisk marks a combination that is ranked after the rest ({'; '.join(caveats)})."
    return Listing("ranking", found.rows, header, rows, caption)


def _picture(found: Comparison) -> Picture:
    caption = f"The {measure_in_words(found.ranked_by)} on each table. A failure has no mark."
    caption += of_so_many(figures.MOST_MARKED, len(found.rows), "combinations that rank first")
    caption += of_so_many(figures.MOST_RANKED, len(found.tables), "tables that come first")
    return Picture("scores", partial(figures.scores, found.rows, found.by_table, found.ranked_by), caption)


def _scores(found: Comparison) -> Listing:
    results = {(row["table"], row["combination"]): row for row in found.by_table}
    tables, shown = [each["table"] for each in found.tables], found.rows[: figures.MOST_MARKED]
    names = [row["combination"] for row in found.rows]
    records = [{"table": table} | {name: results[table, name]["score"] for name in names} for table in tables]
    rows: list[list[Cell | str]] = [
        [named(table), *(_cell(results[table, row["combination"]]) for row in shown)] for table in tables
    ]
    rows.append(["Mean", *(decimal(row["score"]) for row in shown)])
    rows.append(["Mean rank", *(decimal(row["mean_rank"], 2) for row in shown)])
    caption = f"The {measure_in_words(found.ranked_by)} on each table, with the number of clusters."
    caption += of_so_many(figures.MOST_MARKED, len(found.rows), "combinations that rank first")
    return Listing("scores", records, ["Table", *map(_name, shown)], rows, caption)


def _tables(found: Comparison) -> Listing:
    rows = [
        [
            named(each["table"]),
            f"{each['rows']:,}",
            f"{each['columns']:,}",
            percent(each["missing_cells"] / (each["rows"] * each["columns"])),
            str(each["true_k"] or NOTHING),
        ]
        for each in found.tables
    ]
    header = ["Table", "Rows", "Columns", "Missing", "Known groups"]
    return Listing("tables", found.tables, header, rows, "The tables", folded=True)


def _cell(row: Mapping[str, Any]) -> Cell:
    if row["error"]:
        return Cell("failed")
    return Cell(decimal(row["score"]) + " *" * bool(row["caveat"]), f"k = {row['k']}")


def _name(row: Mapping[str, Any]) -> str:
    name = named(row["combination"])
    return figures.ranked_name({**row, "combination": name}) if row["rank"] else name
