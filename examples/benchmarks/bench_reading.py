"""Reading large files, beside pandas, which settles no dialect and judges no column."""

import tempfile
from pathlib import Path

from measure import seconds, show

# isort: split
import numpy as np
import pandas as pd

from clustermi_framework._reading.dataset import read_dataset
from clustermi_framework._reading.partitions import read_partitions
from clustermi_framework._spec.data import DataSpec


def main() -> None:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        values = np.where(rng.random((100_000, 20)) < 0.2, np.nan, rng.normal(size=(100_000, 20)))
        pd.DataFrame(values).add_prefix("x").to_csv(path, index=False)
        ours = seconds(lambda: read_dataset(DataSpec(path=path)), repeats=2)
        theirs = seconds(lambda: pd.read_csv(path), repeats=2)
        show("100,000 x 20 measurements", ours, "pandas.read_csv", theirs)

        pd.DataFrame(rng.integers(5, size=(1_000_000, 50), dtype=np.int8)).add_prefix("m").to_csv(path, index=False)
        ours = seconds(lambda: read_partitions(path, DataSpec()), repeats=1)
        show("1,000,000 x 50 labels", ours, "pandas.read_csv", seconds(lambda: pd.read_csv(path), repeats=1))


if __name__ == "__main__":
    main()
