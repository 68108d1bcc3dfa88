"""The two steps that outcomes add to a job. A spec without any loads none of their code."""

from functools import partial
from typing import TYPE_CHECKING

from clustermi_framework._base.dataset import Dataset
from clustermi_framework._jobs.context import dataset_for
from clustermi_framework._results.analysis import Analysis
from clustermi_framework._spec.run import RunSpec

if TYPE_CHECKING:
    from clustermi_framework._outcomes.reading import Observed


def dataset_and_outcomes(spec: RunSpec, data: object = None) -> tuple[Dataset, "Observed | None"]:
    """The table to cluster, and apart from it the outcomes and covariates, checked."""
    if not spec.outcomes:
        return dataset_for(spec.data, data), None
    from clustermi_framework._outcomes.reading import read_with_outcomes

    return read_with_outcomes(spec, partial(dataset_for, data=data))


def comparing_outcomes(analysis: Analysis, observed: "Observed | None") -> Analysis:
    if observed is None:
        return analysis
    from clustermi_framework._outcomes.findings import with_outcomes

    return with_outcomes(analysis, observed)
