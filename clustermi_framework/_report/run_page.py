"""The page of a run: its findings in plain sentences, and then the sections."""

import numpy as np

from clustermi_framework._report.certainty_figures import STABLE
from clustermi_framework._report.certainty_section import certainty_section, structure_section
from clustermi_framework._report.cluster_section import cluster_section
from clustermi_framework._report.imputation_section import imputation_section
from clustermi_framework._report.methods_section import methods_section
from clustermi_framework._report.page import Page
from clustermi_framework._report.wording import decimal, named, percent, series
from clustermi_framework._results.overview import in_words, overview
from clustermi_framework._statistics.digest import SURE, Digest


def run_page(digest: Digest) -> Page:
    analysis = digest.analysis
    sections = (cluster_section, certainty_section, structure_section, imputation_section, methods_section)
    sentences = [_choice(digest), _sizes(digest), _stability(digest), _missing_cells(digest)]
    if analysis.ari is not None:
        sentences.append(
            f"Against the known groups, which the clustering did not see, the adjusted Rand index is "
            f"{decimal(analysis.ari, 2)} (1 is a perfect match, 0 is chance)."
        )
    return Page(
        title=f"Clusters in {named(analysis.dataset.source)}",
        subtitle=in_words(overview(analysis.dataset))[0],
        figures=_headline(digest),
        summary=sentences + [finding["verdict"] for finding in analysis.checks.values()],
        warnings=analysis.warnings,
        notes=analysis.notes,
        sections=[section(digest) for section in sections],
    )


def _headline(digest: Digest) -> list[tuple[str, str]]:
    found, figures = digest.analysis.instability, [(str(len(digest.sizes)), "cluster" + "s" * (len(digest.sizes) > 1))]
    if found.total is not None:
        figures.append((decimal(found.total), "total instability"))
    if digest.m > 1 and found.between_share is not None:
        figures.append((percent(found.between_share), "of it owed to missing cells"))
    if digest.m > 1:
        figures.append((percent(1 - len(digest.doubtful) / len(digest.labels)), "of rows placed surely"))
    if digest.analysis.ari is not None:
        figures.append((decimal(digest.analysis.ari, 2), "adjusted Rand index"))
    return figures


def _choice(digest: Digest) -> str:
    analysis, rule = digest.analysis, digest.analysis.settings["choose_k"]
    if len(analysis.by_k) == 1:
        asked = analysis.settings["k"] == analysis.k
        return f"k = {analysis.k} was {'given, not chosen from the data' if asked else 'found by the clusterer'}."
    runner_up = min((entry for entry in analysis.by_k if entry.k != analysis.k), key=lambda e: getattr(e, rule))
    measure = "instability corrected for chance" if rule == "corrected" else "total instability"
    return (
        f"k = {analysis.k} was chosen among {series(entry.k for entry in analysis.by_k)} because it has the least "
        f"{measure}: {decimal(getattr(analysis.instability, rule))}, against {decimal(getattr(runner_up, rule))} for "
        f"the next best, k = {runner_up.k}."
    )


def _sizes(digest: Digest) -> str:
    sizes = digest.sizes
    if len(sizes) == 1:
        return f"All {sizes[0]:,} rows fell into one cluster."
    if len(sizes) > 8:
        return f"The {len(sizes)} clusters hold from {sizes[0]:,} rows down to {sizes[-1]:,}."
    held = series(f"{size:,} ({percent(size / sum(sizes))})" for size in sizes)
    return f"The {len(sizes)} clusters hold {held} rows."


def _stability(digest: Digest) -> str:
    found, stability = digest.analysis.instability, digest.analysis.stability
    if found.total is None or stability is None:
        return "The rows were not resampled, so how stable the clusters are is unknown."
    text = (
        f"The total instability is {decimal(found.total)}, where 0 means that resampling and imputing change nothing."
    )
    if len(stability) == 1:
        return text
    weak = np.flatnonzero(stability < STABLE)
    if not len(weak):
        return f"{text} Every cluster is stable: the lowest Jaccard index is {decimal(np.nanmin(stability), 2)}."
    subject = f"Cluster {weak[0]} is" if len(weak) == 1 else f"Clusters {series(weak)} are"
    return f"{text} {subject} not stable, with a Jaccard index below {STABLE}."


def _missing_cells(digest: Digest) -> str:
    found = digest.analysis.instability
    if not digest.analysis.assignment.n_missing.any():
        return "No clustered cell is missing, so none of the instability is owed to missing cells."
    if digest.m == 1:
        cause = "there is a single imputation" if digest.imputed else "nothing was imputed"
        return f"The effect of the missing cells was not measured, since {cause}."
    owed = (
        f"The missing cells cause an instability of {decimal(found.between)}."
        if found.between_share is None
        else f"The missing cells account for {percent(found.between_share)} of the instability."
    )
    count, rule = len(digest.doubtful), f"in less than {SURE:.0%} of the {digest.m:,} imputations"
    if count > 1:
        return f"{owed} {count:,} rows are doubtful: they fall in their cluster {rule}."
    if count == 1:
        return f"{owed} One row is doubtful: it falls in its cluster {rule}."
    return f"{owed} No row is doubtful: none falls in its cluster {rule}."
