"""The summaries of `replicate` and `scorecard`."""

from collections.abc import Mapping
from typing import Any

from clustermi_framework._base.errors import listing
from clustermi_framework._cli.shared import say, say_table


def say_replication(summary: Mapping[str, Any]) -> None:
    say(summary["conclusion"])
    if not summary["clusters"]:
        return
    say()
    keys = ["cluster", "first_share", "second_share", "jaccard", "chance", "profile_gap", "status"]
    say_table(keys, ([entry[key] for key in keys] for entry in summary["clusters"]))
    say("  Jaccard is the overlap of the rows assigned to a cluster with those that were clustered together afresh.")
    say()
    say(f"Shifted between the cohorts: {listing(summary['shifted_columns'], 20) or 'no column'}.")


def say_scorecard(summary: Mapping[str, Any]) -> None:
    say(summary["conclusion"])
    if not summary["rule"]:
        return
    say()
    say("Work out each score; the highest gives the cluster.")
    for cluster, formula in enumerate(summary["formulas"]):
        say(f"  score {cluster} = {formula}")
    say("  scorecard.csv says what a missing cell counts as.")
    say()
    keys, count = ["columns", "added", "accuracy", "standard_error", "accuracy_as_observed"], len(summary["columns"])
    rows = ([*(entry[key] for key in keys), "<-" * (entry["columns"] == count)] for entry in summary["curve"])
    say_table([*keys, ""], rows)
