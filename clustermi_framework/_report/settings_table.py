"""Every setting of a job, as a folded table."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from clustermi_framework._report.page import Listing
from clustermi_framework._report.wording import named

_LONGEST_VALUE = 300


def settings_table(settings: Mapping[str, Any]) -> Listing:
    entries = list(_flattened(settings))
    records = [{"key": key, "value": value} for key, value in entries]
    rows = [[named(key), _shortened(value)] for key, value in entries]
    caption = "Every setting. Running spec.yaml repeats the analysis."
    return Listing("settings", records, ["Key", "Value"], rows, caption, words=2, folded=True)


def is_set(value: object) -> bool:
    return value not in (None, [], {})


def as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """The table's path is left out: a report is passed around, and the folders it came from are private."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif is_set(value) and f"{prefix}{key}" != "data.path":
            yield f"{prefix}{key}", as_text(value)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"
