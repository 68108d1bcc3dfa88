"""Running one combination of a grid, where a failure must not stop the others."""

from dataclasses import dataclass
from typing import Any

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.errors import InputError, PluginError
from clustermi_framework._base.records import Records, recording
from clustermi_framework._base.table import Table
from clustermi_framework._checks.verdict import fit_with_verdict
from clustermi_framework._execution.runner import Runner
from clustermi_framework._pipeline.convergence import warn_of_poor_convergence
from clustermi_framework._pipeline.instability import Instability
from clustermi_framework._pipeline.orchestrator import Pipeline
from clustermi_framework._spec.run import RunSpec

MEASURES = ("k", "within", "between", "total", "corrected")


@dataclass(frozen=True, eq=False)
class Attempt:
    """`tables` is the number of completed tables. After a failure, `error` is set and the findings are empty."""

    records: Records
    seconds: float
    error: Exception | None = None
    labels: Integers | None = None
    chosen: Instability | None = None
    by_k: tuple[Instability, ...] = ()
    tables: int = 0

    def measures(self) -> dict[str, Any]:
        return {name: getattr(self.chosen, name, None) for name in MEASURES}

    def ending(self) -> dict[str, Any]:
        return {"seconds": round(self.seconds, 4), "error": None if self.error is None else str(self.error)}


def attempted(table: Table, spec: RunSpec, runner: Runner) -> Attempt:
    pipeline = Pipeline(table, spec, runner)
    with recording() as records:
        try:
            solution, _ = fit_with_verdict(pipeline)
        except (InputError, PluginError) as error:
            return Attempt(records, pipeline.seconds, error)
        except MemoryError:
            return Attempt(records, pipeline.seconds, PluginError("It ran out of memory. Try fewer --jobs."))
        chosen = solution.chosen
        warn_of_poor_convergence(spec.imputer.name, chosen.imputations.traces)
    by_k = tuple(candidate.instability for candidate in solution.candidates)
    return Attempt(
        records, pipeline.seconds, None, chosen.labels, chosen.instability, by_k, len(chosen.partitions.tables)
    )
