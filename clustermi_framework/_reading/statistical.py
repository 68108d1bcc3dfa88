"""The files of SPSS, Stata and SAS, with their value labels and declared missing codes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clustermi_framework._base.records import record_warning
from clustermi_framework._reading.frames import sheet_from_pandas
from clustermi_framework._reading.options import DataSpec
from clustermi_framework._reading.sheet import Cells, Sheet, tidy


def read_statistical(pyreadstat: Any, form: str, path: Path, spec: DataSpec) -> Sheet:
    """The table in a .sav, .dta or .sas7bdat file. The library turns declared missing codes into NaN."""
    frame, meta = getattr(pyreadstat, f"read_{form}")(str(path), encoding=spec.encoding)
    labels = _catalogue_labels(pyreadstat, path, meta, spec) if form == "sas7bdat" else meta.variable_value_labels
    sheet = sheet_from_pandas(frame, path.name)
    columns = []
    for name, cells in zip(frame.columns, sheet.columns, strict=True):
        if meta.readstat_variable_types.get(name) == "float" and cells.entries.dtype.kind == "f":
            cells = with_typed_decimals(replace(cells, entries=cells.entries.astype(np.float32)))
        texts = {code: tidy(str(label)) for code, label in labels.get(name, {}).items() if str(label).strip()}
        ordinal = bool(texts) and meta.variable_measure.get(name) == "ordinal"
        columns.append(replace(cells, labels=texts, kind="ordinal" if ordinal else None))
    return replace(sheet, columns=columns, index=None)


def with_typed_decimals(cells: Cells) -> Cells:
    """Single-precision numbers as the decimals that were typed: 14.23, and not 14.229999542."""
    if cells.entries.dtype != np.float32:
        return cells
    distinct, positions = np.unique(cells.entries, return_inverse=True)
    return replace(cells, entries=distinct.astype(str).astype(np.float64)[positions])


def _catalogue_labels(pyreadstat: Any, path: Path, meta: Any, spec: DataSpec) -> dict[str, dict[Any, str]]:
    """SAS keeps labels in a second file, named after the table or `formats`."""
    formats = {name: str(form).upper() for name, form in meta.variable_to_label.items()}
    for catalogue in (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")):
        if catalogue.is_file():
            found = pyreadstat.read_sas7bcat(str(catalogue), encoding=spec.encoding)[1].value_labels
            by_format = {name.upper(): labels for name, labels in found.items()}
            return {
                name: by_format.get(form) or by_format.get(form.rstrip("0123456789."), {})
                for name, form in formats.items()
            }
    if any(form.lstrip("$").rstrip("0123456789.") not in _SAS_OWN for form in formats.values()):
        record_warning(
            f"If the formats of {path.name} are value labels, put their catalogue beside it as {path.stem}.sas7bcat. "
            "Without it, codes are read as numbers."
        )
    return {}


_SAS_OWN = {"", "BEST", "CHAR", "COMMA", "DATE", "DATETIME", "DDMMYY", "DOLLAR", "F", "MMDDYY", "PERCENT", "TIME"}
_SAS_OWN |= {"YYMMDD", "Z"}
