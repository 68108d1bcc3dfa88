"""The pages of `replicate` and `scorecard`."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import Any

from matplotlib.figure import Figure

from clustermi_framework._followups.finding import FollowUp
from clustermi_framework._followups.points import CONSTANT, LEVEL, LOGARITHM
from clustermi_framework._followups.replication import JACCARD
from clustermi_framework._followups.scorecard import FOLDS
from clustermi_framework._report import canvas as c
from clustermi_framework._report.page import Cell, Content, Hint, Listing, Page, Part, Picture, Section, cluster_cell
from clustermi_framework._report.palette import ACCENT, DARK
from clustermi_framework._report.wording import NOTHING, decimal, named, percent, series
from clustermi_framework._results.overview import in_words

Summary = Mapping[str, Any]


def followup_page(found: FollowUp) -> Page:
    summary, run = found.summary, named(found.summary["run"]["source"])
    if summary["kind"] == "replicate":
        title = f"The clusters of {run} in {named(summary['data']['source'])}"
        figures, sections = _replication(summary) if summary["clusters"] else ([], [])
    else:
        title = f"A scorecard for the clusters of {run}"
        figures, sections = _scorecard(summary) if summary["rule"] else ([], [])
    cautions = ["The run itself found no evidence of groups, so its clusters are segments, not kinds."]
    cautions *= summary["run"]["verdict"] == "none" and bool(sections)
    subtitle = in_words(summary["data"])[0]
    return Page(
        title, subtitle, figures, cautions, summary["warnings"], summary["notes"], sections, summary["conclusion"]
    )


def _section(anchor: str, heading: str, *content: Content) -> Section:
    return Section(anchor, heading, [Part("", content)])


def _replication(summary: Summary) -> tuple[list[tuple[str, str]], list[Section]]:
    shifted = series(map(named, summary["shifted_columns"]))
    figures = [
        (f"{len(summary['replicated'])} of {len(summary['clusters'])}", "clusters replicate"),
        (decimal(summary["agreement"], 2), "adjusted Rand index"),
        (summary["second_verdict"] or NOTHING, "evidence of groups in this cohort"),
        (str(len(summary["shifted_columns"])), "columns shifted"),
    ]
    rule = (
        f"A cluster replicates if its Jaccard index is at least {JACCARD} and above chance, its profile has moved less "
        "than half the way toward or away from any other cluster, and the second cohort has evidence of groups of its "
        "own. That last matters because two clusterings also agree on where to cut a single cloud."
    )
    methods = (
        f"A second cohort of {summary['data']['rows']:,} rows was imputed and clustered afresh with the same "
        f"settings and k = {summary['k']}, and was also assigned to the first cohort's clusters. We compared the two "
        "by the adjusted Rand index, and each cluster by its Jaccard index against permutations and by its profile. "
        f"{summary['conclusion']}"
    )
    columns = f"Shifted between the cohorts: {shifted}." if shifted else "No column has shifted between the cohorts."
    return figures, [
        _section("clusters", "Which clusters replicate?", _cluster_table(summary["clusters"]), rule),
        _section("columns", "Which columns have shifted?", columns, _shift_table(summary["shifts"])),
        _section("profiles", "Do the clusters look the same?", _profile_table(summary)),
        _section("methods", "Methods", methods),
    ]


def _cluster_table(clusters: Sequence[Summary]) -> Listing:
    header = ["Cluster", "Finding", "First cohort", "Second cohort", "Jaccard index", "By chance", "Profile gap"]
    rows: list[list[Cell | str]] = [
        [
            cluster_cell(entry["cluster"]),
            entry["status"],
            *(percent(entry[key]) for key in ("first_share", "second_share")),
            *(decimal(entry[key], 2) for key in ("jaccard", "chance", "profile_gap")),
        ]
        for entry in clusters
    ]
    caption = (
        "Each cluster's share of the rows, and the overlap of the rows that the first run assigns to it with those "
        "that were clustered together afresh."
    )
    return Listing("clusters", clusters, header, rows, caption, words=2)


def _shift_table(shifts: Sequence[Summary]) -> Listing:
    header = ["Column", "First cohort", "Second cohort", "Difference", "Within clusters"]
    rows: list[list[Cell | str]] = [
        [
            _line(entry),
            *(_mean(entry, key) for key in ("first", "second")),
            Cell(decimal(entry["difference"], 2), "shifted" * entry["shifted"]),
            decimal(entry["within_clusters"], 2),
        ]
        for entry in sorted(shifts, key=lambda entry: -abs(entry["difference"]))
    ]
    caption = (
        "Means and shares of the observed cells, and their difference in the first cohort's standard deviations. A "
        "difference that vanishes within clusters is owed to another mix of the same clusters."
    )
    return Listing("shifts", shifts, header, rows, caption)


def _profile_table(summary: Summary) -> Listing:
    header: list[Cell | str] = [
        "Column",
        *(cluster_cell(j, prefix="Cluster ") for j in range(len(summary["clusters"]))),
    ]
    rows = [
        [line, *(f"{_mean(entry, 'first')} → {_mean(entry, 'second')}" for entry in entries)]
        for line, entries in groupby(summary["profiles"], _line)
    ]
    caption = "Each cluster in the first cohort, and then its fresh counterpart in the second."
    return Listing("profiles", summary["profiles"], header, rows, caption)


def _line(entry: Summary) -> str:
    return named(entry["column"]) + ("" if entry["level"] is None else f": {named(entry['level'])}")


def _mean(entry: Summary, key: str) -> str:
    if entry[key] is None:
        return NOTHING
    return f"{entry[key]:,.4g}".replace("-", "−") if entry["level"] is None else percent(entry[key])


def _scorecard(summary: Summary) -> tuple[list[tuple[str, str]], list[Section]]:
    count, accuracy = len(summary["columns"]), percent(summary["accuracy"])
    figures = [(str(count), "column" + "s" * (count > 1)), (accuracy, "agreement with the clusters")]
    formulas = [Hint(f"Score {j} =", formula) for j, formula in enumerate(summary["formulas"])]
    by_cluster = [
        f"{percent(share)} of cluster {j}"
        for j, share in enumerate(summary["accuracy_by_cluster"])
        if share is not None
    ]
    text = (
        f"With its columns measured, the rule places {accuracy} of new rows as the run would: {series(by_cluster)}. On "
        f"rows as they were observed, holes and all, it places {percent(summary['accuracy_as_observed'])}. That is "
        "agreement with the clusters, and no evidence that they are real."
    )
    caption = "Agreement as columns are added, with one standard error. The columns were chosen anew in every fold."
    rows = [
        [str(each["columns"]), named(each["added"]), percent(each["accuracy"]), percent(each["accuracy_as_observed"])]
        for each in summary["curve"]
    ]
    curve = Listing(
        "curve", summary["curve"], ["Columns", "Added", "Measured", "As observed"], rows, "The numbers", words=2
    )
    methods = (
        f"A short rule was derived by forward selection and a multinomial logistic regression of the clusters on "
        f"{series(map(named, summary['columns']), 100)}, fitted to the imputed data. In {FOLDS}-fold cross-validation, "
        f"with the selection repeated in each fold, it agreed with the clusters for {accuracy} of the rows (standard "
        f"error {percent(summary['standard_error'])})."
    )
    return figures, [
        _section(
            "rule",
            "The rule",
            _rule_table(summary),
            "In a spreadsheet, put the cells in place of the names:",
            *formulas,
        ),
        _section("accuracy", "How good is it?", text, Picture("curve", partial(_curve, summary), caption), curve),
        _section("methods", "Methods", methods),
    ]


def _rule_table(summary: Summary) -> Listing:
    k = len(summary["formulas"])
    header: list[Cell | str] = [
        "Add the points",
        "If missing, take",
        *(cluster_cell(j, prefix="Score ") for j in range(k)),
    ]
    rows = [
        [_instruction(line), _stand_in(line), *(f"{line[f'points_{j}']:.15g}".replace("-", "−") for j in range(k))]
        for line in summary["rule"]
    ]
    caption = "Add up each cluster's points, in the table's own units. The highest score gives the cluster."
    return Listing("scorecard", summary["rule"], header, rows, caption, words=2)


def _instruction(line: Summary) -> str:
    if line["term"] == CONSTANT:
        return "to start with"
    name = named(line["column"])
    if line["term"] == LEVEL:
        return f"if {name} is {named(line['level'])}"
    return (
        f"times the natural logarithm of {name}, or of {line['floor']:g} if less"
        if line["term"] == LOGARITHM
        else f"times {name}"
    )


def _stand_in(line: Summary) -> str:
    usual = line["if_missing"]
    return "" if usual is None else named(usual) if isinstance(usual, str) else f"{usual:.15g}"


def _curve(summary: Summary) -> Figure:
    counts, accuracy, errors = (
        [each[key] for each in summary["curve"]] for key in ("columns", "accuracy", "standard_error")
    )
    low = max(0.0, min(*accuracy, summary["accuracy_of_largest"]) - 0.05)
    figure = c.blank(2.9, 5.6)
    axes = c.panel(figure, (0.8, 0.55, 4.5, 2.1), (0.5, counts[-1] + 0.5), (low, 1), ("bottom",))
    c.lines(
        axes, [[(x, y - error), (x, y + error)] for x, y, error in zip(counts, accuracy, errors, strict=True)], DARK
    )
    c.curve(axes, counts, accuracy, DARK, "o")
    c.curve(axes, [len(summary["columns"])], [summary["accuracy"]], ACCENT, "D", 7)
    c.x_axis(axes, "Columns", {count: str(count) for count in counts[:: -(-len(counts) // 12)]})
    c.y_axis(axes, "Agreement with the clusters", c.percent_ticks(low, 1))
    return figure
