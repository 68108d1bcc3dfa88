"""One call that puts a method to the test, and the checks that several stages share."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.errors import InputError
from clustermi_framework._base.validation import validated
from clustermi_framework._methods.naming import Stage
from clustermi_framework._methods.returns import ContractError

SHAPES, FAST_ROUTE, OTHER_ROWS, SETTLED = "shapes", "fast route", "other rows", "settled options"


@dataclass(frozen=True)
class Probe:
    """One call, `run(method, *arguments, k, rng)`. Each of the `rules` raises if its result breaks the contract."""

    run: Callable[..., Any]
    arguments: tuple[Any, ...]
    k: int
    rules: Mapping[str, Callable[[Any], object]] = field(default_factory=dict)


def batches_of_rows(n: int) -> list[Integers]:
    """Positions of rows to treat apart from the rest: half of them in another order, and a few one by one."""
    order = np.random.default_rng(5).permutation(n)
    return [order[: (n + 1) // 2], *order[:5, None]]


def read_back(method: Stage, options: Mapping[str, Any]) -> Stage:
    """A method of the same class, with these options as they would come back from a saved spec."""
    try:
        return validated(type(method), json.loads(json.dumps(options, allow_nan=False)))
    except (InputError, TypeError, ValueError) as error:
        cause = " ".join(str(error).split()).rstrip(".")
        raise ContractError(f"settled on options that a saved spec cannot give back: {cause}") from None
