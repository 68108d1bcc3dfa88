"""The steps that outcomes add to a job. A spec without any loads none of their code."""

from functools import partial
from typing import TYPE_CHECKING

from clustermi_framework._base.dataset import Dataset
from clustermi_framework._jobs.context import dataset_for
from clustermi_framework._results.analysis import Analysis
from clustermi_framework._spec.data import DataSpec
from clustermi_framework._spec.outcomes import excluding_outcomes
from clustermi_framework._spec.run import RunSpec

if TYPE_CHECKING:
    from clustermi_framework._outcomes.reading import Observed


def dataset_and_outcomes(spec: RunSpec, data: object = None) -> tuple[Dataset, "Observed | None"]:
    """The table to cluster, and apart from it the outcomes and covariates, checked."""
    if not spec.outcomes:
        return dataset_for(spec.data, data), None
    from clustermi_framework._outcomes.reading import read_with_outcomes

    return read_with_outcomes(spec, partial(dataset_for, data=data))


def dataset_without_outcomes(spec: RunSpec, keys: DataSpec, data: object = None) -> Dataset:
    """One table of a comparison, whose own `keys` may have replaced the list that excludes the spec's outcomes."""
    keys = excluding_outcomes(keys, spec.outcomes, spec.adjust_for)
    return dataset_and_outcomes(spec.model_copy(update={"data": keys}), data)[0]


def comparing_outcomes(analysis: Analysis, observed: "Observed | None") -> Analysis:
    if observed is None:
        return analysis
    from clustermi_framework._outcomes.findings import with_outcomes

    return with_outcomes(analysis, observed)
