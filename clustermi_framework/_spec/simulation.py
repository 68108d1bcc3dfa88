"""The spec of a simulation study: a grid, and a section on the data sets to run it on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

import numpy as np
from pydantic import BeforeValidator, Field, FiniteFloat, model_validator

from clustermi_framework._base.errors import InputError
from clustermi_framework._base.limits import MAX_SIMULATED_TABLES
from clustermi_framework._spec.fields import Section
from clustermi_framework._spec.grid import Grid, grid_from
from clustermi_framework._spec.run import spec_from

Item = TypeVar("Item")
Baseline = Literal["full", "full-bagged", "bayes"]


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _as_baselines(value: object) -> object:
    """True stands for all of them, and false for none."""
    return get_args(Baseline) * value if isinstance(value, bool) else _as_list(value)


Several = Annotated[tuple[Item, ...], BeforeValidator(_as_list), Field(min_length=1)]
Matrix = tuple[tuple[FiniteFloat, ...], ...]

_KEYS_OF_DESIGN = {
    "paper": ("n", "rho", "correlation"),
    "mixture": ("n", "means", "covariances", "weights"),
    "table": (),
}


class Simulation(Section):
    """The data sets of a study. Every key that takes a list is crossed with the others."""

    design: Literal["paper", "mixture", "table"] = "paper"
    """The paper's two groups, any Gaussian mixture, or the table under `data`."""
    replicates: int = Field(default=100, ge=1)
    """Data sets for each scenario."""
    mechanism: Several[Literal["mcar", "mar", "mnar"]] = ("mcar",)
    """What a cell's removal depends on: nothing, the driver column, or its own value."""
    missing: Several[Annotated[float, Field(ge=0, le=0.95)]] = (0.3,)
    """The share of cells to remove."""
    driver: str | None = None
    """The column that stays whole under MAR and decides the removals; by default, the first."""
    baselines: Annotated[tuple[Baseline, ...], BeforeValidator(_as_baselines)] = get_args(Baseline)
    """Each clusterer on the full data, plain and bagged, and for generated data the Bayes classifier."""
    n: Several[Annotated[int, Field(ge=3, le=10_000_000)]] = (200,)
    """Rows of a generated table."""
    rho: Several[Annotated[float, Field(gt=-0.25, lt=1)]] = (0.3,)
    """The correlation among the last five columns of the paper's design."""
    correlation: Several[Literal["ar1", "equal"]] = ("ar1",)
    """Whether columns i and j correlate by rho^|i-j|, or all by rho."""
    means: Matrix | None = None
    """A mixture's means, one row a group. A single row makes tables without groups."""
    covariances: tuple[Matrix, ...] | Matrix | None = None
    """One covariance matrix for all groups or one each; by default, the identity."""
    weights: tuple[Annotated[FiniteFloat, Field(gt=0)], ...] | None = None
    """The groups' relative sizes; by default, equal."""

    @model_validator(mode="after")
    def _fits_its_design(self) -> Self:
        for key in sorted(self.model_fields_set & self.foreign_keys()):
            raise InputError(f"The key {key!r} does not apply to the design {self.design!r}. Remove it.")
        if self.design == "mixture":
            self._check_mixture()
        tables = self.replicates * math.prod(map(len, self.factors().values()))
        if tables > MAX_SIMULATED_TABLES:
            raise InputError(f"That is {tables:,} data sets, and the limit is {MAX_SIMULATED_TABLES:,}. Ask for fewer.")
        return self

    def foreign_keys(self) -> set[str]:
        """The keys that belong to other designs."""
        return {key for keys in _KEYS_OF_DESIGN.values() for key in keys}.difference(_KEYS_OF_DESIGN[self.design])

    def factors(self) -> dict[str, tuple[Any, ...]]:
        """The lists whose product gives the scenarios."""
        keys = ("correlation", "rho", "n", "mechanism", "missing")
        return {key: tuple(dict.fromkeys(getattr(self, key))) for key in keys if key not in self.foreign_keys()}

    def _check_mixture(self) -> None:
        if not self.means or len({len(row) for row in self.means} | {0}) != 2:
            raise InputError("A mixture needs `means`: rows of equal length, one for each group.")
        k, p = len(self.means), len(self.means[0])
        if self.weights is not None and len(self.weights) != k:
            raise InputError(f"`weights` needs {k} numbers, one for each row of `means`.")
        try:
            covariances = np.broadcast_to(np.eye(p) if self.covariances is None else self.covariances, (k, p, p))
            sound = np.allclose(covariances, covariances.mT) and np.linalg.eigvalsh(covariances).min() > 0
        except ValueError:
            sound = False
        if not sound:
            raise InputError(f"`covariances` needs one, or {k}, symmetric and positive definite {p} by {p} matrices.")


class _Wrapper(Section):
    simulation: Simulation


@dataclass(frozen=True)
class StudySpec:
    grid: Grid
    simulation: Simulation

    def settings(self) -> dict[str, Any]:
        """The spec with every default filled in."""
        settings = self.grid.settings()
        if self.simulation.design != "table":
            presets = settings["preset"] if isinstance(settings["preset"], list) else []
            for section in (settings, *presets):
                del section["data"]
        return settings | {
            "simulation": self.simulation.model_dump(mode="json", exclude=self.simulation.foreign_keys())
        }


def study_from(spec: Mapping[str, Any], file: Path | None) -> StudySpec:
    section = spec.get("simulation") or {}
    if isinstance(section, Mapping):
        section = {"design": "table" if "data" in spec else "mixture" if "means" in section else "paper", **section}
    simulation = spec_from(_Wrapper, {"simulation": section}, file).simulation
    if (simulation.design == "table") != ("data" in spec):
        raise InputError(
            "simulation.design: The design 'table' removes cells from the table under `data`, and the other designs "
            "generate their own. Give `data` with that design, and with no other."
        )
    rest = {key: value for key, value in spec.items() if key != "simulation"}
    grid = grid_from({"data": {}, **rest}, file)
    if grid.tables:
        raise InputError("data: A study removes cells from one table. Give one, or use `clustermi compare`.")
    if grid.rank_by:
        raise InputError("rank_by: A study reports means and ranks nothing. Remove the key.")
    return StudySpec(grid, simulation)
