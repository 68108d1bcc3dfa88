"""The hooks through which every method arrives, built-in or not."""

import pluggy

from clustermi_framework._methods.stages import (
    Classifier,
    Clusterer,
    ConsensusSolver,
    Imputer,
    InstabilityMetric,
    KRule,
    Preparer,
)

PROJECT = "clustermi"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)

HOOKS = {
    "imputer": "clustermi_imputers",
    "clusterer": "clustermi_clusterers",
    "classifier": "clustermi_classifiers",
    "consensus": "clustermi_consensus_solvers",
    "instability": "clustermi_instability_metrics",
    "prepare": "clustermi_preparers",
    "choose_k": "clustermi_k_rules",
}


@hookspec
def clustermi_imputers() -> list[type[Imputer]]:  # type: ignore[empty-body]
    """Return the plugin's subclasses of `Imputer`."""


@hookspec
def clustermi_clusterers() -> list[type[Clusterer]]:  # type: ignore[empty-body]
    """Return the plugin's subclasses of `Clusterer`."""


@hookspec
def clustermi_classifiers() -> list[type[Classifier]]:  # type: ignore[empty-body]
    """Return the plugin's subclasses of `Classifier`."""


@hookspec
def clustermi_consensus_solvers() -> list[type[ConsensusSolver]]:  # type: ignore[empty-body]
    """Return the plugin's subclasses of `ConsensusSolver`."""


@hookspec
def clustermi_instability_metrics() -> list[type[InstabilityMetric]]:  # type: ignore[empty-body]
    """Return the plugin's subclasses of `InstabilityMetric`."""


@hookspec
def clustermi_preparers() -> list[type[Preparer]]:  # type: ignore[empty-body]
    """Return the plugin's subclasses of `Preparer`."""


@hookspec
def clustermi_k_rules() -> list[type[KRule]]:  # type: ignore[empty-body]
    """Return the plugin's subclasses of `KRule`."""
