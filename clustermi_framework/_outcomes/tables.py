"""The findings as the tables that files and frames hold."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

Findings = Sequence[Mapping[str, Any]]
Columns = dict[str, list[Any]]

_NAIVE = ("naive", "naive_low", "naive_high")
_ESTIMATE = ("level", "cluster", "estimate", "standard_error", "low", "high", *_NAIVE)
_CONTRAST = ("level", "cluster", "measure", "estimate", "low", "high", "p_value", *_NAIVE, "naive_p_value")
_OVERALL = ("outcome", "kind", "rows", "missing", "correction", "quote")
_PREDICTION = ("score", "clusters", "columns", "difference", "low", "high")


def estimate_table(findings: Findings) -> Columns:
    """The columns of outcomes.csv."""
    return _table(findings, "estimates", _ESTIMATE)


def contrast_table(findings: Findings) -> Columns:
    """The columns of contrasts.csv."""
    return _table(findings, "contrasts", _CONTRAST)


def curve_table(findings: Findings) -> Columns:
    """The columns of survival.csv."""
    table = _table(findings, "curves", _ESTIMATE)
    return {"time" if name == "level" else name: column for name, column in table.items()}


def overall_table(findings: Findings) -> Columns:
    """A line for each outcome: its rows, its overall test, and how well the clusters and the columns predict it."""
    table = {key: [found.get(key) for found in findings] for key in _OVERALL}
    tests = [found["test"] or {} for found in findings]
    predictions = [found["prediction"] or {} for found in findings]
    table["test"] = [test.get("name") for test in tests]
    table |= {key: [test.get(key) for test in tests] for key in ("statistic", "df", "p_value")}
    table |= {f"prediction_{key}": [each.get(key) for each in predictions] for key in _PREDICTION}
    return _with_nan(table)


def _table(findings: Findings, part: str, keys: Sequence[str]) -> Columns:
    lines = [{"outcome": found["outcome"], **line} for found in findings for line in found.get(part, ())]
    return _with_nan({key: [line.get(key) for line in lines] for key in ("outcome", *keys)})


def _with_nan(table: Columns) -> Columns:
    """NaN for what is absent, so that a frame's columns are numeric even where all of one is absent."""
    return {key: [math.nan if value is None else value for value in column] for key, column in table.items()}
