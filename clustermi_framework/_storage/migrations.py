"""Bringing what an earlier format stored up to the present one, in memory. The folder itself is never rewritten."""

from collections.abc import Mapping
from typing import Any

# What a spec of version 1 meant by the keys that it did not have.
_SETTINGS_OF_VERSION_1 = {"version": 2, "preset": "paper", "stopping": None, "prepare": {"name": "none"}}


def current_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {**settings, **_SETTINGS_OF_VERSION_1} if settings.get("version") == 1 else dict(settings)


def current_summary(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The result.json of a run."""
    if summary["format_version"] > 1:
        return dict(summary)
    return {
        **summary,
        "verdict": None,
        "criteria": summary["by_k"],
        "defensible_k": [summary["k"]],
        "monte_carlo_error": dict.fromkeys(("within", "between", "total")),
        "reasons": {},
        "clusterer_options": {},
    }
