"""Whole jobs from Python: what `clustermi run`, `compare` and `simulate` do."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from clustermi_framework._api.result import PathLike, Result, warn_of
from clustermi_framework._base.errors import InputError
from clustermi_framework._jobs.context import Context
from clustermi_framework._jobs.runs import run_job
from clustermi_framework._jobs.studies import compare_job, simulate_job
from clustermi_framework._spec.data import DataSpec
from clustermi_framework._spec.grid import grid_from
from clustermi_framework._spec.run import RunSpec, spec_from
from clustermi_framework._spec.simulation import study_from
from clustermi_framework._spec.text import read_mapping

Spec = RunSpec | Mapping[str, Any] | PathLike


def run(spec: Spec, data: Any = None, *, jobs: int | None = None, client: Any = None) -> Result:
    """Cluster a table.

    Parameters
    ----------
    spec : RunSpec, mapping, or path of a spec file
    data : frame or array, optional
        The table, in place of the spec's `data.path`.
    jobs : int, optional
        Cores to use; by default, all. The result does not depend on it.
    client : distributed.Client or str, optional
        A Dask client, or a scheduler's address, to send the work to.
    """
    result = Result(*run_job(spec_from(RunSpec, *_mapping(spec, data)), Context(jobs=jobs, client=client), data))
    warn_of(result.warnings)
    return result


def compare(
    spec: Spec,
    data: Any = None,
    *,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    force: bool = False,
    report: bool = True,
) -> pd.DataFrame:
    """Run every combination of a spec that has lists at its stages, and rank them.

    Parameters
    ----------
    spec, data, jobs, client
        As for `run`.
    out : path, optional
        A folder to write the result to. With one, a stopped call can be resumed.
    force, report : bool
        Whether to replace an earlier result there, and whether to draw report.html.

    Returns
    -------
    DataFrame
        The rows of comparison.csv. Its `attrs` hold "labels" and "agreement" by combination, "ranked_by", "seed",
        "warnings" and "notes".
    """
    found = compare_job(grid_from(*_mapping(spec, data)), _context(spec, out, force, report, jobs, client), data)
    warn_of(found.warnings)
    labels = {name: _Shared(labels.tolist()) for name, labels in found.labels.items()}
    return _frame(found.rows, found, labels=labels, agreement=found.agreement, ranked_by=found.ranked_by)


def simulate(
    spec: Spec,
    data: Any = None,
    *,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    force: bool = False,
    report: bool = True,
) -> pd.DataFrame:
    """Run a simulation study. The parameters are those of `compare`.

    Returns
    -------
    DataFrame
        The rows of summary.csv. Its `attrs` hold "replicates" (the rows of replicates.csv, for `pandas.DataFrame`),
        "factors", "baselines", "seed", "warnings" and "notes".
    """
    found = simulate_job(study_from(*_mapping(spec, data)), _context(spec, out, force, report, jobs, client), data)
    warn_of(found.warnings)
    return _frame(
        found.summary, found, replicates=_Shared(found.replicates), factors=found.factors, baselines=found.baselines
    )


class _Shared(list[Any]):
    """A list that pandas does not copy, as it would copy `attrs` at every operation on the frame."""

    def __deepcopy__(self, memo: object) -> "_Shared":
        return self


def _mapping(spec: Spec, data: Any) -> tuple[dict[str, Any], Path | None]:
    if not isinstance(spec, RunSpec | Mapping | str | os.PathLike):
        raise InputError("The first argument is the spec, and the table comes second, as in run({'k': 3}, frame).")
    file = None if isinstance(spec, RunSpec | Mapping) else Path(spec).expanduser()
    mapping = dict(spec) if isinstance(spec, RunSpec | Mapping) else read_mapping(Path(spec).expanduser())
    if data is None:
        return mapping, file
    section = mapping.get("data")
    keys = dict(section) if isinstance(section, Mapping | DataSpec) else {}
    return mapping | {"data": keys | {"path": None}}, file


def _context(spec: Spec, out: PathLike | None, force: bool, report: bool, jobs: int | None, client: Any) -> Context:
    inputs = () if isinstance(spec, RunSpec | Mapping) else (Path(spec).expanduser(),)
    return Context(None if out is None else Path(out), force, report, jobs, client, inputs=inputs)


def _frame(rows: Any, found: Any, **attributes: Any) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    numeric = [name for name in frame if frame[name].isna().all() and name not in ("error", "caveat")]
    frame = frame.astype(dict.fromkeys(numeric, float))
    frame.attrs = attributes | {"seed": found.settings["seed"], "warnings": found.warnings, "notes": found.notes}
    return frame
