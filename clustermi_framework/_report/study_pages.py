"""The pages of `compare` and `simulate`."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from clustermi_framework._base.errors import counted
from clustermi_framework._report import comparison_figures
from clustermi_framework._report import study_figures as figures
from clustermi_framework._report.methods_section import PAPER, settings_table
from clustermi_framework._report.page import Cell, Listing, Page, Part, Picture, Section
from clustermi_framework._report.wording import NOTHING, decimal, named, of_so_many, percent, series
from clustermi_framework._results.overview import in_words
from clustermi_framework._studies.comparison import Comparison
from clustermi_framework._studies.study import Study

_LONGEST_ERROR = 600
_BASELINES = {
    "full": "full is the clustering of the table before any cell was removed",
    "full-bagged": "full-bagged is the same with bagging",
    "bayes": "bayes is the classifier that knows the true model and sees the observed cells",
}


def comparison_page(found: Comparison) -> Page:
    best, failed = found.rows[0], [row for row in found.rows if row["error"]]
    headline, measure = [(f"{len(found.rows):,}", "combinations")], f"{found.ranked_by} instability"
    summary = [f"{named(best['combination'])} ranks first, with k = {best['k']}."]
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
    sections = [_ranking(found)]
    if pairs := [value for a, row in found.agreement.items() for b, value in row.items() if a != b]:
        summary.append(
            f"Between two combinations, the adjusted Rand index is {decimal(float(np.median(pairs)), 2)} at the median "
            f"and {decimal(min(pairs), 2)} at the least. The nearer to 1, the less the choice of method matters."
        )
        sections.append(_agreement(found))
    if failed:
        summary.append(f"{counted(len(failed), 'combination')} failed; the reasons are given below.")
        sections.append(_failures(failed))
    title, subtitle = f"Methods compared on {named(found.data['source'])}", in_words(found.data)[0]
    return Page(title, subtitle, headline, summary, found.warnings, found.notes, [*sections, _settings(found)])


def _ranking(found: Comparison) -> Section:
    sound = [row for row in found.rows if not row["error"]]
    caveats = dict.fromkeys(row["caveat"] for row in sound if row["caveat"])
    caption = f"The combinations by {found.ranked_by} instability, each at its own k; lower is more stable."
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


def _agreement(found: Comparison) -> Section:
    caption = (
        "The adjusted Rand index between the pooled partitions of every two combinations, numbered by rank. "
        "1 is the same partition, and 0 is no more alike than chance."
        + of_so_many(comparison_figures.MOST_COMPARED, len(found.agreement), "combinations that rank first")
    )
    picture = Picture("agreement", partial(comparison_figures.agreement, found.rows, found.agreement), caption)
    return Section("agreement", "Agreement", [Part("", [picture])])


def _failures(failed: list[Mapping[str, Any]]) -> Section:
    records = [{key: row[key] for key in ("combination", "error")} for row in failed]
    rows = [[named(row["combination"]), row["error"][:_LONGEST_ERROR]] for row in failed]
    table = Listing("failures", records, ["Combination", "Reason"], rows, "The combinations that did not run.", words=2)
    return Section("failures", "Failures", [Part("", [table])])


def _settings(found: Comparison | Study) -> Section:
    return Section(
        "settings", "Settings", [Part("", [f"The method is that of {PAPER}", settings_table(found.settings)])]
    )


def study_page(found: Study) -> Page:
    rows, replicates = found.summary, found.settings["simulation"]["replicates"]
    scenarios = len({tuple(row[key] for key in found.factors) for row in rows})
    own = [row for row in rows if row["combination"] not in found.baselines]
    combinations = len({row["combination"] for row in own})
    accuracy = next((key for key in ("ari", "ari_full") if _has(found, key)), None)
    summary = _standings(own, accuracy) if accuracy else []
    if known := [text for name, text in _BASELINES.items() if any(b.split(" ")[0] == name for b in found.baselines)]:
        summary.append(f"Among the baselines, {'; '.join(known)}.")
    if failures := sum(row["failures"] for row in rows):
        summary.append(f"{counted(failures, 'fit')} failed, and the means leave such fits out.")
    sections = [
        _plots(found, "accuracy", "Accuracy", [accuracy] if accuracy else []),
        _plots(found, "instability", "Instability", [key for key in ("total", "between") if _has(found, key)]),
        Section("summary", "All scenarios", [Part("", [_summary_table(found, accuracy)])]),
        _settings(found),
    ]
    fixed = [
        figures.setting(key, values[0]) for key in found.factors if len(values := figures.values_of(rows, key)) == 1
    ]
    subtitle = ", ".join([f"Design: {found.settings['simulation']['design']}", *fixed])
    counts = ((scenarios, "scenario"), (replicates, "replicate"), (combinations, "combination"))
    headline = [(f"{count:,}", noun + "s" * (count > 1)) for count, noun in counts]
    sections = [section for section in sections if section.parts]
    return Page("Simulation study", subtitle, headline, summary, found.warnings, found.notes, sections)


def _has(found: Study, measure: str) -> bool:
    return any(row[f"{measure}_mean"] is not None for row in found.summary if row["combination"] not in found.baselines)


def _standings(rows: list[Mapping[str, Any]], accuracy: str) -> list[str]:
    scores = defaultdict(list)
    for row in (row for row in rows if row[f"{accuracy}_mean"] is not None):
        scores[row["combination"]].append(row[f"{accuracy}_mean"])
    means = sorted(((float(np.mean(values)), name) for name, values in scores.items()), reverse=True)
    against = "the true groups" if accuracy == "ari" else "the clustering of the full table"
    listed = series((f"{decimal(mean, 2)} for {named(name)}" for mean, name in means), 6)
    sentences = [f"Averaged over the scenarios, the adjusted Rand index with {against} is {listed}."]
    hits = {
        rule: [row[key] for row in rows if row[key := f"true_k_{rule}_mean"] is not None]
        for rule in ("corrected", "total")
    }
    if all(hits.values()):
        corrected, total = (percent(float(np.mean(values))) for values in hits.values())
        sentences.append(
            f"The corrected instability finds the true k in {corrected} of the fits, the total in {total}."
        )
    return sentences


def _plots(found: Study, anchor: str, heading: str, measures: list[str]) -> Section:
    rows, along = found.summary, [key for key in ("n", "missing", "m") if key in (*found.factors, "m")]
    varied = [key for key in along if len(figures.values_of(rows, key)) > 1] or ["missing"]
    combinations = len({row["combination"] for row in rows}.difference(found.baselines))
    parts = []
    for measure in measures:
        pictures = []
        for by in varied:
            averaged = figures.panel_factors(rows, found.factors, by)[1]
            caption = (
                f"{figures.MEASURES[measure]} by {figures.FACTORS[by].lower()}: the mean over the replicates, with one "
                "Monte Carlo standard error either side."
                + f" Averaged over {series(averaged)}." * bool(averaged)
                + of_so_many(figures.MOST_SERIES, combinations, "combinations that come first in the spec")
            )
            draw = partial(figures.study, rows, found.factors, found.baselines, measure, by)
            pictures.append(Picture(f"{measure}_by_{by}", draw, caption))
        parts.append(Part(figures.MEASURES[measure] if len(measures) > 1 else "", pictures))
    return Section(anchor, heading, parts)


def _summary_table(found: Study, accuracy: str | None) -> Listing:
    factors = [key for key in found.factors if len(figures.values_of(found.summary, key)) > 1]
    measures = [key for key in (accuracy, "within", "between", "total") if key and _has(found, key)]
    hits = [key for key in ("true_k_corrected", "true_k_total") if _has(found, key)]
    header = ["Combination", *("ARI" if "ari" in key else key.capitalize() for key in measures)]
    header += [f"True k, by {key.removeprefix('true_k_')}" for key in hits] + ["Failures"]
    rows: list[list[Cell | str]] = []
    last = ""
    for row in found.summary:
        scenario = ", ".join(figures.setting(key, row[key]) for key in factors)
        rows += [[scenario]] if scenario != last else []
        last, errors = scenario, [row[f"{key}_mcse"] for key in measures]
        means = [
            Cell(decimal(row[f"{key}_mean"]), "" if error is None else f"({error:.3f})")
            for key, error in zip(measures, errors, strict=True)
        ]
        shares = [NOTHING if (share := row[f"{key}_mean"]) is None else percent(share) for key in hits]
        rows.append([named(row["combination"]), *means, *shares, f"{row['failures']:,}"])
    caption = "Means over the replicates, with their Monte Carlo standard errors."
    return Listing("summary", found.summary, header, rows, caption)
