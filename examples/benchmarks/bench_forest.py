"""fcs-rf beside mice's random forests on the paper's job: 200 rows, 10 columns, 10 sweeps of 10 trees."""

import numpy as np
from measure import paper_table, r_seconds, seconds, show

from clustermi_framework import Column, Table
from clustermi_plugins.imputers.fcs_rf import FCSRF

# Imputations are independent chains, so both sides take five times as long for the paper's 50.
IMPUTATIONS = 10


def main() -> None:
    values = paper_table()
    table = Table(values, tuple(Column(f"x{j}") for j in range(values.shape[1])))
    imputer = FCSRF(sweeps=10, trees=10)

    def impute() -> None:
        rng = np.random.default_rng(1)
        for size in imputer.batches(table, IMPUTATIONS):
            list(imputer.impute(table, size, 2, rng))

    call = f"mice(x, m = {IMPUTATIONS}, maxit = 10, method = 'rf', ntree = 10, printFlag = FALSE)"
    theirs = r_seconds(["mice", "ranger"], call, values)
    show(f"fcs-rf, {IMPUTATIONS} of the paper's 50 imputations", seconds(impute), "mice", theirs)


if __name__ == "__main__":
    main()
