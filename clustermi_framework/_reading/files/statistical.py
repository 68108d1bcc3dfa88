"""The files of SPSS, Stata and SAS, with their value labels and declared missing codes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clustermi_framework._base.errors import listing
from clustermi_framework._base.records import record_warning
from clustermi_framework._reading.files.frames import sheet_from_pandas
from clustermi_framework._reading.sheet import Cells, Sheet, tidy
from clustermi_framework._spec.data import DataSpec

# The commonest of SAS's own formats, which need no catalogue.
_SAS_FORMATS = {"", "BEST", "CHAR", "COMMA", "DOLLAR", "F", "PERCENT", "Z"}
_SAS_FORMATS |= {"DATE", "DATETIME", "DDMMYY", "MMDDYY", "TIME", "YYMMDD"}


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
    formats = {name: _without_width(form) for name, form in meta.variable_to_label.items()}
    for catalogue in (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")):
        if catalogue.is_file():
            found = pyreadstat.read_sas7bcat(str(catalogue), encoding=spec.encoding)[1].value_labels
            by_format = {_without_width(form): labels for form, labels in found.items()}
            return {name: by_format.get(form, {}) for name, form in formats.items()}
    if unknown := [repr(name) for name, form in formats.items() if form.lstrip("$") not in _SAS_FORMATS]:
        record_warning(
            f"If the format of column {listing(unknown)} stands for value labels, put their catalogue beside "
            f"{path.name} as {path.stem}.sas7bcat. Without it, codes are read as numbers."
        )
    return {}


def _without_width(form: str) -> str:
    return form.upper().rstrip("0123456789.")
