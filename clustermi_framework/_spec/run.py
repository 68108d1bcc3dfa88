"""The spec of one run."""

import os
import re
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, WithJsonSchema, field_validator

from clustermi_framework._base import limits
from clustermi_framework._base.errors import InputError
from clustermi_framework._base.validation import Faults, Model, validated
from clustermi_framework._methods.naming import ByName, resolve
from clustermi_framework._methods.stages import Classifier, Clusterer, ConsensusSolver, Imputer, InstabilityMetric
from clustermi_framework._spec.data import DataSpec
from clustermi_framework._spec.text import read_mapping

SPEC_VERSION = 1
SPEC_SUFFIXES = (".yaml", ".yml", ".toml", ".json")


def parse_k(written: object) -> int | tuple[int, ...]:
    """One k or several, from a number, a list, or a text such as "3", "2-6" or "2,4,8"."""
    if isinstance(written, str) and (span := re.fullmatch(r"\s*(\d{1,9})\s*(?:-|–|\.\.|:)\s*(\d{1,9})\s*", written)):
        written = range(int(span[1]), min(int(span[2]), limits.MAX_K + 1) + 1)
    elif isinstance(written, str) and re.fullmatch(r"\s*\d{1,9}(\s*,\s*\d{1,9})*\s*", written):
        written = [int(part) for part in written.split(",")]
    elif hasattr(written, "tolist"):
        written = written.tolist()
    given: list[Any] = list(written) if isinstance(written, list | tuple | range) else [written]
    if not given or not all(hasattr(k, "__index__") and not isinstance(k, bool) for k in given):
        raise InputError("Give a whole number such as 3, a list such as [2, 3, 4], or a rising range such as 2-6.")
    candidates = tuple(sorted({int(k) for k in given}))
    if candidates[0] < 2:
        raise InputError(f"The number of clusters must be at least 2, not {candidates[0]}.")
    if candidates[-1] > limits.MAX_K or len(candidates) > limits.MAX_K_CANDIDATES:
        raise InputError(f"The limits are k = {limits.MAX_K} and {limits.MAX_K_CANDIDATES} candidates. Ask for fewer.")
    return candidates[0] if len(candidates) == 1 else candidates


_ONE_K = {"type": "integer", "minimum": 2, "maximum": limits.MAX_K}
_K_SCHEMA = {"anyOf": [_ONE_K, {"type": "array", "items": _ONE_K, "minItems": 1}, {"type": "string"}]}


class Section(BaseModel):
    """A part of a spec: frozen, and strict about its keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)


class Checks(Section):
    """Checks that cost extra runs, and so are off by default."""

    structure: bool = False
    """Ask whether there are clusters at all, by comparison with single-Gaussian tables."""
    null_tables: int = Field(default=39, ge=19, le=9_999)
    """How many such tables to compare with."""
    overimputation: bool = False
    """Hide observed cells, impute them, and report how often the intervals cover them."""


class RunSpec(Section):
    """All that decides a run's result. A method is a name, a mapping of `name` and options, or an instance."""

    version: Literal[1] = 1
    """The version of the spec format."""
    data: DataSpec
    """The table and the roles of its columns, or only its path."""
    k: Annotated[Any, PlainValidator(parse_k), WithJsonSchema(_K_SCHEMA)] = (2, 3, 4, 5)
    """The number of clusters, or the candidates for it."""
    choose_k: Literal["corrected", "total"] = "corrected"
    """Choose the k of least instability corrected for chance, or of least total instability as the paper does."""
    m: int = Field(default=50, ge=1, le=limits.MAX_IMPUTATIONS)
    """The number of imputations."""
    seed: int | None = Field(default=None, ge=0, lt=2**64)
    """If absent, one is drawn and recorded."""
    scale: bool = True
    """Divide numeric and ordinal columns by their standard deviation."""
    imputer: Annotated[Imputer, ByName()] = Field(default="jm-dp", validate_default=True)
    """Completes the table m times."""
    clusterer: Annotated[Clusterer, ByName()] = Field(default="kmeans", validate_default=True)
    """Partitions each completed table."""
    classifier: Annotated[Classifier, ByName()] | None = None
    """Carries a clustering to other rows; by default, the clusterer's natural one."""
    consensus: Annotated[ConsensusSolver, ByName()] = Field(default="nmf", validate_default=True)
    """Pools the m partitions."""
    instability: Annotated[InstabilityMetric, ByName()] = Field(default="bootstrap", validate_default=True)
    """Measures how far the partitions move."""
    checks: Checks = Field(default_factory=Checks)
    """Checks that cost extra runs."""

    @field_validator("version", mode="before")
    @classmethod
    def _not_from_the_future(cls, version: object) -> object:
        if isinstance(version, int) and version > SPEC_VERSION:
            raise InputError(
                f"The spec is of version {version}, and this release reads up to version {SPEC_VERSION}. "
                "Upgrade clustermi-framework."
            )
        return version

    @field_validator("data", mode="before")
    @classmethod
    def _path_alone(cls, data: object) -> object:
        return {"path": data} if isinstance(data, str | os.PathLike) else data

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a YAML, TOML or JSON spec. Paths in it are relative to the file."""
        file = Path(path).expanduser()
        return spec_from(cls, read_mapping(file), file)


def spec_from(model: type[Model], values: Mapping[str, Any], file: Path | None) -> Model:
    """Validate a spec's mapping, and name its file in any error."""
    try:
        return validated(model, values, {"folder": file.absolute().parent if file else None})
    except Faults as error:
        if file is None:
            raise
        raise InputError("\n".join(f"{file}: {line}" for line in str(error).splitlines())) from None


def candidates(spec: RunSpec) -> tuple[int, ...]:
    """The values of k to try, rising."""
    return spec.k if isinstance(spec.k, tuple) else (spec.k,)


def ks_to_fit(spec: RunSpec) -> tuple[int, ...]:
    """The candidates that need a fit of their own. A clusterer that ignores k needs only one."""
    return candidates(spec) if spec.clusterer.depends_on_k else candidates(spec)[:1]


def classifier_of(spec: RunSpec) -> Classifier:
    return spec.classifier or resolve(Classifier, spec.clusterer.classifier)


def draw_seed() -> int:
    return secrets.randbelow(2**31)


def settled(spec: RunSpec, spare_seed: int | None = None) -> RunSpec:
    """The spec with its seed and its classifier filled in."""
    seed = next(seed for seed in (spec.seed, spare_seed, draw_seed()) if seed is not None)
    return spec.model_copy(update={"seed": seed, "classifier": classifier_of(spec)})
