"""A run's outcomes as files, and back. result.json holds the findings, and data.json their long survival curves."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from clustermi_framework._outcomes.tables import Findings, contrast_table, curve_table, estimate_table
from clustermi_framework._storage.csv_files import write_csv

_OUTCOME_FILES = ("outcomes.csv", "contrasts.csv", "survival.csv")


def outcome_files(outcomes: object) -> tuple[str, ...]:
    """Only a run with outcomes claims these names, which a user's own file may well have."""
    return _OUTCOME_FILES if outcomes else ()


def write_outcomes(findings: Findings, folder: Path) -> None:
    if findings:
        write_csv(folder / "outcomes.csv", estimate_table(findings))
        write_csv(folder / "contrasts.csv", contrast_table(findings))
    if curves_of(findings):
        write_csv(folder / "survival.csv", curve_table(findings))


def without_curves(findings: Findings) -> list[dict[str, Any]]:
    return [{key: value for key, value in found.items() if key != "curves"} for found in findings]


def curves_of(findings: Findings) -> dict[str, Any]:
    return {found["outcome"]: found["curves"] for found in findings if "curves" in found}


def stored_outcomes(summary: Mapping[str, Any], layout: Mapping[str, Any]) -> list[dict[str, Any]]:
    """From the contents of result.json and data.json. A folder of format 1 has none."""
    curves, findings = layout.get("curves", {}), []
    for found in summary.get("outcomes", ()):
        findings.append(found | {"curves": curves[found["outcome"]]} if found["outcome"] in curves else found)
    return findings
