"""The labels.csv of a comparison, which has a column for each combination."""

import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.dataset import Dataset
from clustermi_framework._results.assignment import with_ids
from clustermi_framework._storage.csv_files import write_blocks, write_csv


def write_labels_of_table(dataset: Dataset, labels: Mapping[str, Integers], path: Path) -> None:
    n = len(dataset.table.values)
    columns = dict.fromkeys(labels, [None] * n) | _of_these_rows(labels, n)
    write_csv(path, with_ids(columns, dataset.id_name, dataset.ids, n))


@dataclass(frozen=True)
class LabelSpool:
    """The labels of several tables wait in a file, a line for each table, so that memory holds only one's."""

    file: IO[str]

    def add(self, table: str, dataset: Dataset, labels: Mapping[str, Integers]) -> None:
        n = len(dataset.table.values)
        ids = dataset.ids or list(range(1, n + 1))
        print(json.dumps([table, ids, _of_these_rows(labels, n)]), file=self.file)

    def write(self, combinations: Sequence[str], path: Path) -> None:
        """The tables one below the other. A combination's cells are empty where it failed."""
        self.file.seek(0)
        blocks = (
            [ids, *(labels.get(name, [None] * len(ids)) for name in combinations), [table] * len(ids)]
            for table, ids, labels in map(json.loads, self.file)
        )
        write_blocks(path, ["row", *combinations, "table"], blocks)


@contextmanager
def spooled_labels() -> Iterator[LabelSpool]:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as file:
        yield LabelSpool(file)


def _of_these_rows(labels: Mapping[str, Integers], n: int) -> dict[str, list[Any]]:
    """A preset that read other rows from the file than the first did has no labels for these."""
    return {name: found.tolist() for name, found in labels.items() if len(found) == n}
