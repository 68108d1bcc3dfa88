"""The summaries of `replicate` and `scorecard`."""

from collections.abc import Mapping
from typing import Any

from clustermi_framework._base.errors import listing
from clustermi_framework._cli.shared import say, say_table
from clustermi_framework._followups.finding import cautions


def say_replication(summary: Mapping[str, Any]) -> None:
    say(summary["conclusion"])
    if not summary["clusters"]:
        return
    for caution in cautions(summary):
        say(caution)
    say()
    keys = ["cluster", "first_share", "second_share", "jaccard", "chance", "profile_gap", "status"]
    say_table(keys, ([entry[key] for key in keys] for entry in summary["clusters"]))
    say("  Jaccard is the overlap of the rows assigned to a cluster with those that were clustered together afresh.")
    say("  Chance is that overlap if the rows are shuffled; it is high for a cluster that holds most of them.")
    say("  The profile gap is how far its means have moved, as a part of the way to another cluster's.")
    say()
    say(f"Shifted between the cohorts: {listing(summary['shifted_columns'], 20) or 'no column'}.")


def say_scorecard(summary: Mapping[str, Any]) -> None:
    say(summary["conclusion"])
    if not summary["rule"]:
        return
    for caution in cautions(summary):
        say(caution)
    say()
    say("Work out each score; the highest gives the cluster.")
    for cluster, formula in enumerate(summary["formulas"]):
        say(f"  score {cluster} = {formula}")
    say("  scorecard.csv says what a missing cell counts as.")
    say()
    keys = ["columns", "added", "accuracy", "standard_error", "accuracy_as_observed"]
    marks = {len(summary["columns"]): "<-"}
    rows = [[*(entry[key] for key in keys), marks.get(entry["columns"], "")] for entry in summary["curve"]]
    say_table([*keys, ""], rows)
    say("  Accuracy is for rows whose columns are all measured; as observed, for rows with their holes.")
