"""CSV and Parquet."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from clustermi_framework._reading.entries import Percent
from clustermi_framework._reading.files.libraries import library
from clustermi_framework._storage.csv_files import write_csv
from clustermi_framework._storage.exporting.variables import (
    Variable,
    as_text,
    converted,
    of_one_type,
    warn_of_emptied_codes,
    with_labels_as_values,
)


def write_text(variables: Sequence[Variable], path: Path) -> None:
    """A CSV file like those of a run's folder. The cells of a text file stay as they were typed."""
    warn_of_emptied_codes(variables)
    write_csv(path, {each.name: _texts(each) for each in with_labels_as_values(variables)})


def write_parquet(variables: Sequence[Variable], path: Path) -> None:
    """A Parquet file, with each variable's label in its field's metadata."""
    pyarrow = library("pyarrow", "Writing a Parquet file")
    warn_of_emptied_codes(variables)
    variables = [of_one_type(each, 2**63 - 1) for each in with_labels_as_values(variables)]
    arrays = [_array(pyarrow, each) for each in variables]
    fields = [
        pyarrow.field(each.name, array.type, metadata={"label": each.label} if each.label else None)
        for each, array in zip(variables, arrays, strict=True)
    ]
    import_module("pyarrow.parquet").write_table(pyarrow.table(arrays, schema=pyarrow.schema(fields)), path)


def _texts(variable: Variable) -> Sequence[Any]:
    if variable.declared.program == "text":
        return variable.entries
    return converted(variable, _cell).values


def _cell(value: Any) -> str:
    return as_text(value) + ("%" if isinstance(value, Percent) else "")


def _array(pyarrow: Any, variable: Variable) -> Any:
    if not variable.levels:
        return pyarrow.array(variable.values, None if variable.types else pyarrow.float64())
    codes = {level: code for code, level in enumerate(variable.levels)}
    indices = pyarrow.array(converted(variable, codes.get).values, pyarrow.int32())
    return pyarrow.DictionaryArray.from_arrays(indices, list(variable.levels), ordered=variable.ordered)
