"""The folders of `compare` and `simulate`, as files and back."""

import json
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from clustermi_framework._execution.fingerprints import versions
from clustermi_framework._results.assignment import with_ids
from clustermi_framework._spec.text import dump_yaml, read_mapping
from clustermi_framework._storage.csv_files import write_csv, write_rows
from clustermi_framework._storage.manifest import REPORT_FILES, write_json
from clustermi_framework._storage.run_folder import header
from clustermi_framework._studies.comparison import Comparison
from clustermi_framework._studies.study import Study

COMPARISON_FILES = ("comparison.csv", "agreement.csv", "labels.csv", "result.json", "spec.yaml", *REPORT_FILES)
SUITE_FILES = ("by_table.csv", *COMPARISON_FILES)
STUDY_FILES = ("replicates.csv", "summary.csv", "result.json", "spec.yaml", "data.json", *REPORT_FILES)

# These have files of their own, and so are not repeated in result.json.
_ELSEWHERE = ("settings", "labels", "replicates")


def study_summary(found: Comparison | Study) -> dict[str, Any]:
    """The content of result.json."""
    content = {name: getattr(found, name) for name in _in_summary(type(found))}
    kind = "compare" if isinstance(found, Comparison) else "simulate"
    return header(kind) | content | {"seed": found.settings["seed"], "versions": versions()}


def write_comparison(comparison: Comparison, write_labels: Callable[[Path], None], folder: Path) -> None:
    _write_common(comparison, folder)
    write_rows(folder / "comparison.csv", comparison.rows)
    agreement = {name: list(row.values()) for name, row in comparison.agreement.items()}
    write_csv(folder / "agreement.csv", with_ids(agreement, "combination", tuple(agreement), len(agreement)))
    write_labels(folder / "labels.csv")
    if comparison.by_table:
        write_rows(folder / "by_table.csv", comparison.by_table)


def write_study(study: Study, folder: Path) -> None:
    _write_common(study, folder)
    write_rows(folder / "replicates.csv", study.replicates)
    write_rows(folder / "summary.csv", study.summary)
    columns = {key: [row[key] for row in study.replicates] for key in study.replicates[0]}
    (folder / "data.json").write_text(json.dumps({"replicates": columns}), encoding="utf-8")


def read_comparison(folder: Path, summary: dict[str, Any]) -> Comparison:
    return Comparison(**_read_common(Comparison, folder, summary))


def read_study(folder: Path, summary: dict[str, Any]) -> Study:
    columns = json.loads((folder / "data.json").read_bytes())["replicates"]
    rows = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    return Study(replicates=rows, **_read_common(Study, folder, summary))


def _in_summary(kind: type[Comparison | Study]) -> list[str]:
    return [field.name for field in fields(kind) if field.name not in _ELSEWHERE]


def _write_common(found: Comparison | Study, folder: Path) -> None:
    write_json(folder / "result.json", study_summary(found))
    (folder / "spec.yaml").write_text(dump_yaml(found.settings), encoding="utf-8")


def _read_common(kind: type[Comparison | Study], folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    """A field that format version 1 lacked keeps its default."""
    stored = {name: summary[name] for name in _in_summary(kind) if name in summary}
    return stored | {"settings": read_mapping(folder / "spec.yaml")}
