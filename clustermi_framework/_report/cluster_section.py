"""The section that says what the clusters are."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from clustermi_framework._report import cluster_figures as figures
from clustermi_framework._report.canvas import DIVERGING
from clustermi_framework._report.column_section import columns_part
from clustermi_framework._report.findings import MOST_TRAITS, traits
from clustermi_framework._report.page import Cell, Content, Listing, Part, Picture, Section, cluster_cell, room_for_rows
from clustermi_framework._report.wording import NOTHING, decimal, named, of_so_many, percent, quantity, series, titled
from clustermi_framework._statistics.digest import SURE, Digest
from clustermi_framework._statistics.profiles import Profile, most_telling

_ROLES = {"auxiliary": "Used only to impute", "described": "Described, not clustered on"}
_METHODS = {
    "PCA": "Principal component analysis",
    "MCA": "Multiple correspondence analysis",
    "FAMD": "Factor analysis of mixed data",
}


def cluster_section(digest: Digest) -> Section:
    if digest.analysis.k == 1:
        return Section("clusters", "What does the table look like?", [_factor_map(digest), *_truth(digest)])
    parts = [columns_part(digest), _profiles(digest), _factor_map(digest), *_truth(digest)]
    return Section("clusters", "What are the clusters?", parts)


def overview_table(digest: Digest) -> Listing:
    told = traits(digest)
    records = [{"cluster": j, "rows": size, "traits": told[j]} for j, size in enumerate(digest.sizes)]
    shares = [f"{size:,} ({percent(size / len(digest.labels))})" for size in digest.sizes]
    rows: list[list[Cell | str]] = [[cluster_cell(j), share, told[j]] for j, share in enumerate(shares)]
    return Listing("clusters", records, ["Cluster", "Rows", "Stands out by"], rows, "", words=3)


def _profiles(digest: Digest) -> Part:
    count = sum(not each.redundant for each in digest.profiles)
    caption = (
        "How far each cluster's mean, or its share of a level, lies from that of all rows, in standard deviations."
        + of_so_many(figures.MOST_PROFILES, count, "lines that differ most between the clusters")
        + " An asterisk marks a column that was not clustered on." * any(p.role != "clustered" for p in digest.profiles)
    )
    caution = (
        "The clusters were made to differ in the clustered columns, so those differences describe them and are no "
        "test that they exist. The standard errors take the clusters as given."
    )
    picture = Picture("profiles", partial(figures.profiles, digest), caption)
    return Part("Profiles", [picture, _profile_table(digest, count), caution])


def _profile_table(digest: Digest, count: int) -> Listing:
    k = len(digest.sizes)
    header: list[Cell | str] = [
        cluster_cell(j, f"n = {n:,}", "Cluster " * (k <= 6)) for j, n in enumerate(digest.sizes)
    ]
    header = ["Column", *header, Cell("All rows", f"n = {len(digest.labels):,}")]
    room = room_for_rows(len(header)) - len(_ROLES)
    rows: list[list[Cell | str]] = []
    role = "clustered"
    for each in most_telling(digest.profiles, room):
        rows += [[_ROLES[each.role]]] if each.role != role else []
        role, left_out = each.role, len(digest.labels) - each.rows[-1]
        name = titled(each.column) + ("" if each.level is None else f": {named(each.level)}")
        name += f" ({left_out:,} missing)" if left_out else ""
        rows.append([name, *(_profile_cell(each, j) for j in range(k + 1))])
    caption = (
        "Means and shares of levels, with their standard errors"
        + (f", pooled over the {digest.m:,} imputations by Rubin's rules." if digest.m > 1 else ".")
        + " The shading is the standardised difference. The CSV file adds standard deviations and degrees of freedom."
        + of_so_many(room, count, "lines that differ most between the clusters")
    )
    records = [_profile_record(each, j) for each in digest.profiles for j in range(k + 1)]
    return Listing("profiles", records, header, rows, caption)


def _profile_cell(profile: Profile, j: int) -> Cell:
    estimate, error = float(profile.pooled.estimate[j]), float(profile.pooled.standard_error[j])
    if np.isnan(estimate):
        return Cell(NOTHING)
    if profile.level is None:
        spread = float(profile.deviation[-1]) / 3
        text, aside = quantity(estimate, spread), quantity(error, min(spread, 10 * error) or spread)
    else:
        text, aside = f"{estimate:.1%}", decimal(100 * error, 1)
    # Half the heat map's strength, so that the text stays legible.
    tint = "" if j == len(profile.rows) - 1 else to_hex(DIVERGING(0.5 + np.clip(profile.difference[j], -2, 2) / 8))
    return Cell(text, "" if np.isnan(error) else f"({aside})", tint=tint)


def _profile_record(profile: Profile, j: int) -> dict[str, Any]:
    return {
        "column": profile.column.name,
        "level": profile.level,
        "role": profile.role,
        "cluster": "all" if j == len(profile.rows) - 1 else j,
        "rows": int(profile.rows[j]),
        **{key: float(values[j]) for key, values in profile.pooled._asdict().items()},
        "standard_deviation": float(profile.deviation[j]),
        "standardised_difference": float(profile.difference[j]),
    }


def _factor_map(digest: Digest) -> Part:
    found, columns = digest.factors, digest.analysis.dataset.table.columns
    caption = f"{_METHODS[found.method]} of the {'mean completed ' * digest.imputed}table."
    if len(found.rows) < len(digest.labels):
        caption += f" It uses a sample of {len(found.rows):,} rows."
    if digest.analysis.assignment.n_missing.any():
        caption += " Hollow markers are rows with missing cells" + ("." if digest.imputed else ", set at the means.")
    if len(digest.doubtful) and digest.has_probabilities:
        caption += f" Ringed rows belong to their cluster with a probability below {SURE:.0%}."
    elif len(digest.doubtful):
        caption += f" Ringed rows fall in their cluster in less than {SURE:.0%} of the imputations."
    texts = []
    for axis, shares in enumerate(found.contributions.T[: len(found.shares)], 1):
        leading = [j for j in np.argsort(-shares, kind="stable")[:MOST_TRAITS] if shares[j] >= 0.005]
        if leading:
            names = series(f"{named(columns[j].name)} ({percent(shares[j])})" for j in leading)
            texts.append(f"Axis {axis} owes most to {names}.")
    if len(found.shares) > 2 and digest.analysis.k > 1:
        texts.append(
            f"The map shows {percent(found.shares[:2].sum())} of the variance, so clusters that overlap here may be "
            "apart in the rest."
        )
    content: list[Content] = [Picture("factor_map", partial(figures.factor_map, digest), caption)]
    records = [
        {"axis": axis, "eigenvalue": float(value), "share": float(share)}
        for axis, (value, share) in enumerate(zip(found.eigenvalues, found.shares, strict=True), 1)
    ]
    if records:
        rows = [[str(each["axis"]), f"{each['eigenvalue']:.4g}", percent(each["share"])] for each in records]
        header = ["Axis", "Eigenvalue", "Share of the variance"]
        content += [" ".join(texts), Listing("eigenvalues", records, header, rows, "The eigenvalues", folded=True)]
    return Part("Factor map", content)


def _truth(digest: Digest) -> list[Part]:
    counts, truth = digest.against_truth, digest.analysis.dataset.truth
    if counts is None or truth is None:
        return []
    column, k = truth.columns[0], counts.shape[1]
    groups = list(zip(column.levels, counts.tolist(), strict=False))
    records = [{"group": level} | {f"cluster_{j}": n for j, n in enumerate(row)} for level, row in groups]
    header: list[Cell | str] = [named(column.name), *(cluster_cell(j, prefix="Cluster " * (k <= 6)) for j in range(k))]
    rows = [[named(level), *(f"{n:,}" for n in row)] for level, row in groups]
    text = (
        f"The column {named(column.name)} played no part in the clustering. Over the {counts.sum():,} rows where it is "
        f"known, the adjusted Rand index is {decimal(digest.analysis.ari)}."
    )
    caption = "How the rows of each known group divide among the clusters."
    picture = Picture(
        "truth",
        partial(figures.truth, digest),
        caption + of_so_many(figures.MOST_GROUPS, len(groups), "largest groups"),
    )
    table = Listing("truth", records, header, rows, "Rows by known group and cluster.")
    return [Part("Against the truth", [text, picture, table])]
