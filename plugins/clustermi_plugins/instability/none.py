"""No resampling: a run then reports B alone, and cannot choose k."""

from pydantic import Field

from clustermi_framework import InstabilityMetric


class NoInstability(InstabilityMetric):
    """Skip the resampling, which is most of a run's time. Only B is reported."""

    name = "none"
    releases_gil = True

    pairs: int = Field(default=0, ge=0, le=0, description="Always 0.")
