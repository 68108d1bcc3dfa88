"""The `data` section of a spec."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from clustermi_framework._base.paths import located
from clustermi_framework._base.table import Kind


class DataSpec(BaseModel):
    """Where the table is, how to read it, and what its columns are for."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, coerce_numbers_to_str=True)

    path: Path | None = None
    """The table's file, relative to the spec. Only a run on a data frame may leave it out."""
    id: str | None = None
    """The column that names the rows."""
    columns: tuple[str, ...] | None = None
    """The columns to cluster on; by default, all that have no other use."""
    exclude: tuple[str, ...] = ()
    """Columns to leave out."""
    auxiliary: tuple[str, ...] = ()
    """Columns that help the imputation and stay out of the clustering."""
    truth: str | None = None
    """A column of known groups, which the clusters are scored against and never see."""
    describe: tuple[str, ...] = ()
    """Columns, such as outcomes, that the report profiles by cluster."""
    kinds: dict[str, Kind] = {}
    """Kinds by column, where the inferred one is wrong."""

    @field_validator("path")
    @classmethod
    def _from_spec_folder(cls, path: Path | None, info: ValidationInfo) -> Path | None:
        return path and located(path, (info.context or {}).get("folder"))
