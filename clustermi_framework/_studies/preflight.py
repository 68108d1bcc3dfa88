"""Refusing, before any work, a study that cannot be done or would mislead."""

import math

from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.errors import InputError, suggest
from clustermi_framework._base.memory import require_memory
from clustermi_framework._base.table import Table
from clustermi_framework._execution.units import random_stream
from clustermi_framework._methods.method import files_of
from clustermi_framework._pipeline.preflight import preflight
from clustermi_framework._spec.data import DataSpec
from clustermi_framework._spec.grid import Combination
from clustermi_framework._spec.simulation import Simulation, StudySpec
from clustermi_framework._studies.mechanisms import amputated
from clustermi_framework._studies.mixtures import mixture_of
from clustermi_framework._studies.readings import with_k

# Bytes for one row of replicates.csv while it is held as a dictionary and as JSON, and for one generated cell.
_ROW_BYTES, _CELL_BYTES = 2_000, 80


def check_study(spec: StudySpec, dataset: Dataset | None) -> int | None:
    """Raise `InputError` for a study that cannot run, and return the true number of groups if it is known."""
    simulation, combinations = spec.simulation, spec.grid.combinations()
    factors = simulation.factors()
    rows = simulation.replicates * math.prod(map(len, factors.values())) * len(combinations)
    require_memory(rows * _ROW_BYTES, f"Keeping {rows:,} results", "Ask for fewer replicates or combinations.")
    if dataset is None:
        mixture, n = mixture_of(simulation, {key: values[0] for key, values in factors.items()}), max(simulation.n)
        require_memory(_CELL_BYTES * n * len(mixture.columns), f"A table of {n:,} rows", "Lower n.")
        table, true_k = mixture.draw(n, random_stream(0))[0], len(mixture.weights)
    else:
        table, true_k = dataset.table, len(dataset.truth.columns[0].levels) if dataset.truth else 0
    names = [column.name for column in table.columns]
    if simulation.driver is not None and simulation.driver not in names:
        hint = suggest(simulation.driver, names)
        raise InputError(f"simulation.driver: There is no column {simulation.driver!r}. {hint}")
    _check_combinations(combinations_of(spec, true_k), simulation, table)
    return true_k or None


def combinations_of(spec: StudySpec, true_k: int | None) -> list[Combination]:
    """With `k: truth` filled in. Where the table was read from is no business of the workers."""
    found = []
    for name, labels, run, k_is_truth in spec.grid.combinations():
        if k_is_truth and not true_k:
            raise InputError("k: 'truth' is the number of known groups. Name their column, as in --truth COLUMN.")
        run = run.model_copy(update={"data": DataSpec()})
        found.append(Combination(name, labels, with_k(run, true_k) if k_is_truth else run))
    return found


def _check_combinations(combinations: list[Combination], simulation: Simulation, full: Table) -> None:
    """They are tried against the scenario with the fewest holes, and at least one must be able to run on it."""
    table, refusals = amputated(full, "mcar", min(simulation.missing), 0, False, random_stream(0)), []
    for name, _, spec, _ in combinations:
        if name.partition(" (")[0] in simulation.baselines:
            raise InputError(f"The label {name!r} is the name of a baseline. Give the method another label.")
        if any(files_of(spec.imputer)):
            raise InputError(
                f"imputer: {spec.imputer.name!r} reads its imputations from files, which still hold the cells that a "
                "study removes. Choose an imputer that fits a model."
            )
        try:
            preflight(table, spec)
        except InputError as error:
            refusals.append(str(error))
    if len(refusals) == len(combinations):
        raise InputError("\n".join(dict.fromkeys(refusals)))
