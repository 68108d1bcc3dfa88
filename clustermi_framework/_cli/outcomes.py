"""The outcomes of a run, in a few lines each."""

from collections.abc import Mapping, Sequence
from typing import Any

from clustermi_framework._base.errors import listing
from clustermi_framework._cli.shared import say, say_table
from clustermi_framework._outcomes import sentences
from clustermi_framework._outcomes.versions import versions

_MOST_LINES = 12


def say_outcomes(findings: Sequence[Mapping[str, Any]]) -> None:
    for found in findings:
        say()
        say(f"Outcome {found['outcome']} ({sentences.rows_used(found)}). {sentences.verdict(found)}")
        if found["contrasts"]:
            _say_contrasts(found)
            say(f"  {sentences.prediction(found)}")
    for sentence in sentences.corrections(findings):
        say()
        say(sentence)


def _say_contrasts(found: Mapping[str, Any]) -> None:
    lines = found["contrasts"]
    levels = ["level"] * (lines[0]["level"] is not None)
    shown = versions(found)
    keys = [key for each in shown for key in (each.estimate, each.low, each.high)]
    rows = [
        [*(line[key] for key in (*levels, "cluster")), *(_number(line.get(key)) for key in keys)]
        for line in lines[:_MOST_LINES]
    ]
    header = [name for each in shown for name in (each.title.lower(), "low", "high")]
    say_table([*levels, "cluster", *header], rows)
    adjusted = f", adjusted for {listing(found['adjusted_for'])}" if found["adjusted_for"] else ""
    more = " The rest are in contrasts.csv." * (len(lines) > _MOST_LINES)
    say(f"  Each is the {lines[0]['measure']} against cluster 0{adjusted}, with its 95% interval.{more}")


def _number(value: float | None) -> float | str | None:
    """The table shows three decimals, which suit neither a tiny number nor a huge one."""
    return value if not value or 0.01 <= abs(value) < 1e9 else f"{value:.3g}"
