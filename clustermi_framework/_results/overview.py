"""What a run says about the table that it used."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.errors import counted, listing
from clustermi_framework._base.table import lacking


def overview(dataset: Dataset) -> dict[str, Any]:
    """The `data` entry of result.json. No cell counts as more than one of missing, censored and inapplicable."""
    table = dataset.table
    missing, censored, inapplicable = (
        cells.sum(axis=0) for cells in (lacking(table), table.censored, table.inapplicable)
    )
    return {
        "source": dataset.source,
        "sha256": dataset.sha256,
        "rows": len(table.values),
        "missing_cells": int(missing.sum()),
        "censored_cells": int(censored.sum()),
        "inapplicable_cells": int(inapplicable.sum()),
        "columns": [
            {"name": column.name, "kind": column.kind, "auxiliary": column.auxiliary, "missing": int(missing[j])}
            | {"censored": int(censored[j]), "inapplicable": int(inapplicable[j])}
            for j, column in enumerate(table.columns)
        ],
    }


def in_words(data: Mapping[str, Any]) -> list[str]:
    """An overview as a sentence, and then the columns by kind."""
    columns = data["columns"]
    kinds = Counter(column["kind"] for column in columns)
    share = data["missing_cells"] / (data["rows"] * len(columns))
    holes = f"{counted(data['missing_cells'], 'cell')} missing ({share:.1%})" if share else "no cell missing"
    if censored := data.get("censored_cells"):
        holes += f", {censored:,} beyond a detection limit"
    if inapplicable := data.get("inapplicable_cells"):
        holes += f", {inapplicable:,} not applicable"
    mix = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
    groups = {kind: [column["name"] for column in columns if column["kind"] == kind] for kind in kinds}
    groups["auxiliary"] = [column["name"] for column in columns if column["auxiliary"]]
    return [
        f"{counted(data['rows'], 'row')}, {counted(len(columns), 'column')} ({mix}), {holes}",
        *(f"{kind}: {listing(names, 16)}" for kind, names in groups.items() if names),
    ]
