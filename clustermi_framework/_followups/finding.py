"""What a follow-up of a run produces."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

NOTHING_TO_COMPARE = "The run has one cluster, so there is nothing to compare."
_SEGMENTS = "The run itself found no evidence of groups, so its clusters are segments, not kinds."


@dataclass(frozen=True, eq=False)
class FollowUp:
    """`summary` is result.json, and all that the report needs. `labels` are the columns of labels.csv."""

    summary: Mapping[str, Any]
    labels: Mapping[str, Any] = field(default_factory=dict)


def cautions(summary: Mapping[str, Any]) -> list[str]:
    return [_SEGMENTS] if summary["run"]["verdict"] == "none" else []
