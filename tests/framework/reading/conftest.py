import pytest

from clustermi_framework._reading.dataset import read_dataset
from clustermi_framework._spec.data import DataSpec


@pytest.fixture
def save(tmp_path):
    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    """Read a text, bytes or a path with the given `data` keys."""

    def read_with(content, **keys):
        return read_dataset(DataSpec(path=save(content) if isinstance(content, str | bytes) else content, **keys))

    return read_with


@pytest.fixture
def read_column(read):
    """Read a column called c beside a column of measurements."""

    def read_with(cells, name="c", **keys):
        lines = [f'"{cell}",{0.25 + row * 1.5}' for row, cell in enumerate(cells)]
        return read("\n".join([f"{name},other", *lines]), **keys)

    return read_with


@pytest.fixture
def shown():
    """A dataset's table as lists of numbers, levels and None, by column."""

    def by_column(dataset):
        table = getattr(dataset, "table", dataset)
        return {
            column.name: [None if v != v else column.levels[int(v)] if column.levels else v for v in values.tolist()]
            for column, values in zip(table.columns, table.values.T, strict=True)
        }

    return by_column
