"""The page of `compare`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from clustermi_framework._base.errors import counted
from clustermi_framework._report import comparison_figures
from clustermi_framework._report.methods_section import PAPER
from clustermi_framework._report.page import Listing, Page, Part, Picture, Section
from clustermi_framework._report.settings_table import settings_table
from clustermi_framework._report.suite_sections import measure_in_words, suite_opening, suite_sections
from clustermi_framework._report.wording import decimal, named, of_so_many
from clustermi_framework._results.overview import in_words
from clustermi_framework._studies.comparison import Comparison

_LONGEST_ERROR = 600


def comparison_page(found: Comparison) -> Page:
    headline, summary = suite_opening(found) if found.tables else _opening(found)
    sections = suite_sections(found) if found.tables else [_ranking(found)]
    pairs = [value for a, row in found.agreement.items() for b, value in row.items() if a != b and value is not None]
    if pairs:
        summary.append(f"{_agreement_in_words(pairs)} The nearer to 1, the less the choice of method matters.")
        sections.append(_agreement(found))
    if failed := [row for row in found.by_table or found.rows if row["error"]]:
        summary.append(
            f"{counted(len(failed), 'run' if found.tables else 'combination')} failed; see the reasons below."
        )
        sections.append(_failures(failed))
    title = f"Methods compared on {named(found.data['source'])}"
    subtitle = f"{counted(found.data['rows'], 'row')} in all" if found.tables else in_words(found.data)[0]
    sections.append(settings_section(found.settings))
    return Page(title, subtitle, headline, summary, found.warnings, found.notes, sections)


def _opening(found: Comparison) -> tuple[list[tuple[str, str]], list[str]]:
    """The headline figures and the first sentences."""
    best, measure = found.rows[0], measure_in_words(found.ranked_by)
    headline = [(f"{len(found.rows):,}", "combinations")]
    summary = [f"{named(best['combination'])} ranks first, with k = {best['k']}."]
    if found.ranked_by != "ari":
        if best[found.ranked_by] is not None:
            headline.append((decimal(best[found.ranked_by]), f"{measure} of the first"))
            summary[0] = f"{summary[0][:-1]} and a {measure} of {decimal(best[found.ranked_by])}."
        summary.append("The ranking is by stability, which is not accuracy: a method can be stably wrong.")
    if scored := [row for row in found.rows if row["ari"] is not None]:
        closest = max(scored, key=lambda row: row["ari"])
        headline.append((decimal(closest["ari"], 2), "best adjusted Rand index"))
        summary.append(
            f"{named(closest['combination'])} comes closest to the known groups, with an adjusted Rand index of "
            f"{decimal(closest['ari'], 2)}."
        )
    return headline, summary


def _ranking(found: Comparison) -> Section:
    sound = [row for row in found.rows if not row["error"]]
    caveats = dict.fromkeys(row["caveat"] for row in sound if row["caveat"])
    caption = f"The combinations by {measure_in_words(found.ranked_by)}, each at its own k."
    caption += " A lower instability is more stable."
    if found.ranked_by != "ari" and "score" in sound[0] and len({row["m"] for row in sound} - {1}) > 1:
        caption += " The ranking multiplies the between part by m / (m − 1), or it would favour a small m."
    caption += f" An asterisk marks one that is ranked after the rest ({'; '.join(caveats)})." * bool(caveats)
    caption += of_so_many(comparison_figures.MOST_RANKED, len(sound), "combinations that rank first")
    keys = [key for key in ("within", "between", "total", "corrected", "ari") if any(r[key] is not None for r in sound)]
    header = ["Combination", "k", *("ARI" if key == "ari" else key.capitalize() for key in keys), "Seconds"]
    rows = [
        [
            comparison_figures.ranked_name({**row, "combination": named(row["combination"])}),
            str(row["k"]),
            *(decimal(row[key]) for key in keys),
            decimal(row["seconds"], 2),
        ]
        for row in sound
    ]
    picture = Picture("ranking", partial(comparison_figures.ranking, found.rows, found.ranked_by), caption)
    table = Listing(
        "ranking", found.rows, header, rows, "Within is owed to sampling, and between to the missing cells."
    )
    by_k = [{"combination": name, **entry} for name, entries in found.by_k.items() for entry in entries]
    keys = [key for key in keys if key != "ari"]
    rows = [[named(row["combination"]), str(row["k"]), *(decimal(row[key]) for key in keys)] for row in by_k]
    every_k = Listing("instability", by_k, header[: 2 + len(keys)], rows, "Instability at every k", folded=True)
    return Section("ranking", "Ranking", [Part("", [picture, table, every_k])])


def _agreement_in_words(pairs: list[float]) -> str:
    """Each pair of combinations is listed in both orders."""
    median, least = decimal(float(np.median(pairs)), 2), decimal(min(pairs), 2)
    if len(pairs) == 2:
        return f"Between the two combinations, the adjusted Rand index is {least}."
    return f"Between two combinations, the adjusted Rand index is {median} at the median and {least} at the least."


def _agreement(found: Comparison) -> Section:
    caption = (
        "The adjusted Rand index between the pooled partitions of every two combinations, numbered by rank. "
        "1 is the same partition, and 0 is no more alike than chance."
        + " It is the mean over the tables on which both ran." * bool(found.tables)
        + of_so_many(comparison_figures.MOST_COMPARED, len(found.agreement), "combinations that rank first")
    )
    picture = Picture("agreement", partial(comparison_figures.agreement, found.rows, found.agreement), caption)
    return Section("agreement", "Agreement", [Part("", [picture])])


def _failures(failed: Sequence[Mapping[str, Any]]) -> Section:
    keys = [key for key in ("combination", "table") if key in failed[0]]
    records = [{key: row[key] for key in ("combination", "error", *keys)} for row in failed]
    rows = [[*(named(row[key]) for key in keys), row["error"][:_LONGEST_ERROR]] for row in failed]
    header = [*map(str.capitalize, keys), "Reason"]
    table = Listing("failures", records, header, rows, "The combinations that did not run.", words=len(header))
    return Section("failures", "Failures", [Part("", [table])])


def settings_section(settings: Mapping[str, Any]) -> Section:
    return Section("settings", "Settings", [Part("", [f"The method is that of {PAPER}", settings_table(settings)])])
