"""A whole run: the pipeline, then what is said about its result."""

from functools import partial
from typing import Any

import numpy as np

from clustermi_framework._base.dataset import Dataset
from clustermi_framework._base.errors import InputError, PluginError, counted, listing
from clustermi_framework._base.records import record_note, record_warning, recording
from clustermi_framework._base.table import Table, clustered
from clustermi_framework._checks.overimputation import check_overimputation
from clustermi_framework._checks.structure import check_structure
from clustermi_framework._execution.fingerprints import versions
from clustermi_framework._execution.runner import Runner
from clustermi_framework._execution.units import errors_naming
from clustermi_framework._methods.method import Method
from clustermi_framework._methods.registry import registry
from clustermi_framework._methods.stages import STAGES
from clustermi_framework._pipeline.convergence import warn_of_poor_convergence
from clustermi_framework._pipeline.membership import membership
from clustermi_framework._pipeline.orchestrator import Candidate, Pipeline
from clustermi_framework._pipeline.pooling import warn_of_fewer_clusters
from clustermi_framework._pipeline.preflight import has_holes
from clustermi_framework._results.analysis import Analysis
from clustermi_framework._results.assignment import assignment_of, score_against_truth
from clustermi_framework._spec.run import RunSpec


def analyse(dataset: Dataset, spec: RunSpec, runner: Runner) -> Analysis:
    """Run a settled spec."""
    pipeline = Pipeline(dataset.table, spec, runner)
    with recording() as records:
        chosen, found = pipeline.fit()
        partitions, shares = membership(chosen.partitions, chosen.labels)
        stability = pipeline.cluster_stability(chosen) if spec.instability.pairs else None
        _warn_of_empty_rows(dataset)
        warn_of_fewer_clusters(chosen.labels, chosen.k)
        if has_holes(dataset.table) and spec.imputer.leaves_missing:
            record_warning("Nothing was imputed, so B = 0 by construction and says nothing about the missing cells.")
        _note_likely_oversights(dataset.table, spec, chosen, found)
        warn_of_poor_convergence(spec.imputer.name, chosen.imputations.traces)
        checks = _checks(dataset.table, chosen, spec, runner)
    used = _methods_used(dataset.table, spec)
    entries = {stage: registry().entry_of(type(method)) for stage, method in used.items()}
    return Analysis(
        dataset=dataset,
        settings=adapted_to(dataset.table, spec).model_dump(mode="json"),
        encoding=spec.clusterer.encoding,
        k=chosen.k,
        assignment=assignment_of(dataset, chosen.labels, shares),
        partitions=partitions,
        cells=chosen.imputations.cells,
        by_k=[candidate.instability for candidate in found],
        labels_by_k={candidate.k: candidate.labels for candidate in found},
        stability=stability,
        ari=score_against_truth(dataset, chosen.labels),
        traces=chosen.imputations.traces,
        checks=checks,
        methods={
            stage: {"name": method.name, "source": entries[stage].source, "citation": method.citation}
            for stage, method in used.items()
        },
        warnings=[*dataset.warnings, *records.warnings],
        notes=records.notes,
        timings=pipeline.timings,
        versions=versions() | {entry.origin: entry.version for entry in entries.values() if entry.version},
    )


def adapted_to(table: Table, spec: RunSpec) -> RunSpec:
    """The spec with the options that follow the table's size filled in. The imputer notes them when it runs."""
    if not has_holes(table):
        return spec
    with recording(), errors_naming(spec.imputer):
        return spec.model_copy(update={"imputer": spec.imputer.adapted(table)})


def _checks(table: Table, chosen: Candidate, spec: RunSpec, runner: Runner) -> dict[str, Any]:
    """The findings of the checks that were asked for. One that cannot run does not cost the run its result."""
    checks = {
        "structure": partial(check_structure, table, chosen.imputations.cells[0]),
        "overimputation": partial(check_overimputation, table, chosen.asked),
    }
    findings = {}
    for name in (name for name in checks if getattr(spec.checks, name)):
        try:
            findings[name] = checks[name](spec, runner)
        except (InputError, PluginError) as error:
            findings[name] = {"verdict": f"The {name} check could not run.", "error": str(error)}
            record_warning(f"The {name} check could not run. {error}")
    return findings


def _methods_used(table: Table, spec: RunSpec) -> dict[str, Method]:
    idle = {"imputer": not has_holes(table), "classifier": spec.instability.pairs == 0}
    return {stage: getattr(spec, stage) for stage in STAGES if not idle.get(stage)}


def _note_likely_oversights(table: Table, spec: RunSpec, chosen: Candidate, found: list[Candidate]) -> None:
    if len(found) > 2 and chosen is found[-1]:
        record_note(f"k = {chosen.k} is the largest candidate, so a larger one may be more stable still.")
    if has_holes(table) and spec.clusterer.takes_missing and not spec.imputer.leaves_missing:
        record_note(
            f"The clusterer {spec.clusterer.name!r} was given completed tables. To let it deal with the missing cells "
            "itself, use the imputer 'none'."
        )


def _warn_of_empty_rows(dataset: Dataset) -> None:
    empty = np.flatnonzero(dataset.table.missing[:, clustered(dataset.table)].all(axis=1))
    if len(empty):
        names = listing(dataset.ids[row] if dataset.ids else row + 1 for row in empty)
        record_warning(
            f"No clustered column is observed in {counted(len(empty), 'row')} ({names}). "
            "Such a row keeps its place, but its cluster is a guess."
        )
