"""What the page of `scorecard` says."""

from collections.abc import Mapping
from functools import partial
from math import ceil
from typing import Any

from matplotlib.figure import Figure

from clustermi_framework._followups.points import CONSTANT, LEVEL, LOGARITHM
from clustermi_framework._followups.scorecard import FOLDS
from clustermi_framework._report import canvas as c
from clustermi_framework._report.page import Cell, Content, Hint, Listing, Part, Picture, Section, cluster_cell
from clustermi_framework._report.palette import ACCENT, DARK
from clustermi_framework._report.wording import named, percent, series

Summary = Mapping[str, Any]


def scorecard_headline(summary: Summary) -> list[tuple[str, str]]:
    count = len(summary["columns"])
    return [
        (str(count), "column" if count == 1 else "columns"),
        (percent(summary["accuracy"]), "agreement with the clusters"),
    ]


def scorecard_sections(summary: Summary) -> list[Section]:
    methods = (
        f"A short rule was derived by forward selection and a multinomial logistic regression of the clusters on "
        f"{series(map(named, summary['columns']), 100)}, fitted to the imputed data. In {FOLDS}-fold cross-validation, "
        f"with the selection repeated in each fold, it agreed with the clusters for {percent(summary['accuracy'])} of "
        f"the rows (standard error {percent(summary['standard_error'])})."
    )
    return [
        Section("rule", "The rule", [Part("", _rule(summary))]),
        Section("accuracy", "How good is it?", [Part("", _accuracy(summary))]),
        Section("methods", "Methods", [Part("", [methods])]),
    ]


def _rule(summary: Summary) -> list[Content]:
    formulas = [Hint(f"Score {j} =", formula) for j, formula in enumerate(summary["formulas"])]
    content: list[Content] = [_rule_table(summary), "In a spreadsheet, put the cells in place of the names:", *formulas]
    if len(formulas) == 2:
        content.append("So a row belongs to cluster 1 if score 1 is above 0, and otherwise to cluster 0.")
    return content


def _accuracy(summary: Summary) -> list[Content]:
    shares = enumerate(summary["accuracy_by_cluster"])
    by_cluster = [f"{percent(share)} of cluster {j}" for j, share in shares if share is not None]
    text = (
        f"With its columns measured, the rule places {percent(summary['accuracy'])} of held-out rows as the run did: "
        f"{series(by_cluster)}. On rows as they were observed, holes and all, it places "
        f"{percent(summary['accuracy_as_observed'])}. That is agreement with the clusters, and no evidence that they "
        "are real."
    )
    caption = "Agreement as columns are added, with one standard error. The columns were chosen anew in every fold."
    rows = [
        [str(each["columns"]), named(each["added"]), percent(each["accuracy"]), percent(each["accuracy_as_observed"])]
        for each in summary["curve"]
    ]
    header = ["Columns", "Added", "Measured", "As observed"]
    table = Listing("curve", summary["curve"], header, rows, "The numbers", words=2)
    return [text, Picture("curve", partial(_curve, summary), caption), table]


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
    if line["term"] == LOGARITHM:
        return f"times the natural logarithm of {name} (taken as at least {line['floor']:g})"
    return f"times {name}"


def _stand_in(line: Summary) -> str:
    usual = line["if_missing"]
    if usual is None:
        return ""
    return named(usual) if isinstance(usual, str) else f"{usual:.15g}"


def _curve(summary: Summary) -> Figure:
    counts = [each["columns"] for each in summary["curve"]]
    accuracy = [each["accuracy"] for each in summary["curve"]]
    errors = [each["standard_error"] for each in summary["curve"]]
    low = max(0.0, min(*accuracy, summary["accuracy_of_largest"]) - 0.05)
    figure = c.blank(2.9, 5.6)
    axes = c.panel(figure, (0.8, 0.55, 4.5, 2.1), (0.5, counts[-1] + 0.5), (low, 1), ("bottom",))
    bars = [[(x, y - error), (x, y + error)] for x, y, error in zip(counts, accuracy, errors, strict=True)]
    c.lines(axes, bars, DARK)
    c.curve(axes, counts, accuracy, DARK, "o")
    c.curve(axes, [len(summary["columns"])], [summary["accuracy"]], ACCENT, "D", 7)
    c.x_axis(axes, "Columns", {count: str(count) for count in counts[:: ceil(len(counts) / 12)]})
    c.y_axis(axes, "Agreement with the clusters", c.percent_ticks(low, 1))
    return figure
