"""Discriminant analysis of many labelled samples, with one covariance for each class or one for all."""

import numpy as np

from clustermi_framework import Floats, Integers, kernel
from clustermi_plugins._numerics.gaussians import (
    FULL,
    TIED,
    Gaussians,
    assign,
    factorise,
    gather_moments,
    grain_of,
    log_densities,
    padded,
    set_target,
    unit_columns,
)


def discriminate(X: Floats, counts: Integers, labels: Integers, X_new: Floats, *, tied: bool) -> tuple[Integers, bool]:
    """For each sample, the likeliest class of each row of X_new; and whether any sample had to be regularised."""
    rows, new_rows = unit_columns(X, X_new)
    columns, new_columns, k = padded(rows), padded(new_rows), int(labels.max()) + 1
    found = np.empty((len(counts), new_columns.shape[1]), dtype=np.int32)
    regularised = _discriminate(
        columns,
        np.array(counts, np.float64, order="C"),
        np.require(labels, np.int32, ["C", "W"]),
        Gaussians.blank(TIED if tied else FULL, k, grain_of(rows)),
        np.zeros((k, columns.shape[1])),
        new_columns,
        np.zeros((k, new_columns.shape[1])),
        found,
    )
    return found[:, : len(X_new)].copy(), regularised


@kernel(_nrt=False)
def _discriminate(
    columns: Floats,
    weights: Floats,
    labels: Integers,
    model: Gaussians,
    shares: Floats,
    new_columns: Floats,
    densities: Floats,
    found: Integers,
) -> bool:
    any_singular = False
    for sample in range(len(weights)):
        assign(labels[sample], weights[sample], shares)
        for regularised in (False, True):
            gather_moments(columns, shares, model)
            set_target(model)
            if factorise(model, 1.0, regularised):
                break
            any_singular = True
        log_densities(new_columns, model, densities, found[sample])
    return any_singular
