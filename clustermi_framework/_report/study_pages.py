"""The page of `simulate`."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from clustermi_framework._base.errors import counted
from clustermi_framework._report import study_figures as figures
from clustermi_framework._report.comparison_page import settings_section
from clustermi_framework._report.page import Cell, Listing, Page, Part, Picture, Section
from clustermi_framework._report.wording import NOTHING, decimal, named, of_so_many, percent, series
from clustermi_framework._studies.study import Study

_RULES = {"true_k": "True k chosen", "true_k_corrected": "True k, by corrected", "true_k_total": "True k, by total"}
_BASELINES = {
    "full": "full is the clustering of the table before any cell was removed",
    "full-bagged": "full-bagged is the same with bagging",
    "bayes": "bayes is the classifier that knows the true model and sees the observed cells",
}


def study_page(found: Study) -> Page:
    rows, replicates = found.summary, found.settings["simulation"]["replicates"]
    scenarios = len({tuple(row[key] for key in found.factors) for row in rows})
    own = [row for row in rows if row["combination"] not in found.baselines]
    combinations = len({row["combination"] for row in own})
    accuracy = next((key for key in ("ari", "ari_full") if _has(found, key)), None)
    summary = _standings(own, accuracy) if accuracy else []
    summary += _finding_k(own, found.true_k)
    if known := [text for name, text in _BASELINES.items() if any(b.split(" ")[0] == name for b in found.baselines)]:
        summary.append(f"Among the baselines, {'; '.join(known)}.")
    if failures := sum(row["failures"] for row in rows):
        summary.append(f"{counted(failures, 'fit')} failed, and the means leave such fits out.")
    sections = [
        _plots(found, "accuracy", "Accuracy", [accuracy] if accuracy else []),
        _plots(found, "instability", "Instability", [key for key in ("total", "between") if _has(found, key)]),
        Section("summary", "All scenarios", [Part("", [_summary_table(found, accuracy)])]),
        settings_section(found.settings),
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
    own = (row for row in found.summary if row["combination"] not in found.baselines)
    return any(row.get(f"{measure}_mean") is not None for row in own)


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


def _finding_k(rows: list[Mapping[str, Any]], true_k: int | None) -> list[str]:
    shares = defaultdict(list)
    for row in rows:
        if row.get("true_k_mean") is not None:
            shares[row["combination"]].append(row["true_k_mean"])
    listed = series((f"{percent(float(np.mean(each)))} for {named(name)}" for name, each in shares.items()), 6)
    return (
        [f"The share of data sets in which the spec's own rule chose the true k = {true_k} is {listed}."]
        if shares
        else []
    )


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
    hits = [key for key in _RULES if _has(found, key)]
    header = ["Combination", *("ARI" if "ari" in key else key.capitalize() for key in measures)]
    header += [_RULES[key] for key in hits] + ["Failures"]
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
