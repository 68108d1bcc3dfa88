"""From a completed table to the clusterer's input, and the same for new rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from clustermi_framework._base.arrays import Floats
from clustermi_framework._base.table import Table, clustered, columns_of
from clustermi_framework._pipeline.coordinates import Coordinates, fit_coordinates
from clustermi_framework._spec.run import RunSpec


@dataclass(frozen=True, eq=False)
class Encoded:
    """One completed table as the clusterer takes it: its clustered columns, and their matrix X."""

    table: Table
    X: Floats
    coordinates: Coordinates

    def of(self, rows: Table) -> "Encoded":
        """Other completed rows, treated exactly as the table's own were."""
        used = columns_of(rows, clustered(rows))
        return Encoded(used, self.coordinates.of(used.values), self.coordinates)


class Encoder(NamedTuple):
    """All that decides how a completed table is encoded. `style` is the clusterer's `encoding`."""

    scale: bool = True
    style: str = "famd"

    def fit(self, table: Table) -> Encoded:
        used = columns_of(table, clustered(table))
        return Encoded(used, *fit_coordinates(used.values, used.columns, self.scale, self.style))


def encoder_of(spec: RunSpec) -> Encoder:
    return Encoder(spec.scale, spec.clusterer.encoding)


def stored_encoder(settings: Mapping[str, Any], style: str) -> Encoder:
    """The encoder of a finished run, which needs no plugin but its preparer."""
    return Encoder(settings["scale"], style)
