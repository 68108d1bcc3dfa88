"""When a column applies to a row, as the number of cigarettes applies only to a smoker."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from clustermi_framework._base.arrays import Floats, Mask


@dataclass(frozen=True)
class Answer:
    """That the value in `column`, or its level's code, lies in one of the closed `ranges`."""

    column: str
    ranges: tuple[tuple[float, float], ...]

    def is_given(self, values: Floats) -> Mask:
        """False where a value is missing."""
        given = np.zeros(values.shape, dtype=np.bool_)
        for low, high in self.ranges:
            given |= (values >= low) & (values <= high)
        return given


@dataclass(frozen=True)
class Condition:
    """A column applies `when` all these answers are given and their own columns apply.

    Elsewhere it holds the stand-in `otherwise`, which is a number or a level's code.
    """

    when: tuple[Answer, ...]
    otherwise: float


def deciders_first(conditions: Mapping[str, Condition]) -> list[str]:
    """The columns that have a condition or decide one, each after those that decide it."""
    from graphlib import TopologicalSorter

    deciders = {name: [answer.column for answer in condition.when] for name, condition in conditions.items()}
    return list(TopologicalSorter(deciders).static_order())


def ruled_out(conditions: Mapping[str, Condition], values: Mapping[str, Floats]) -> dict[str, Mask]:
    """For each column with a condition, the rows whose answers show that it does not apply."""
    out: dict[str, Mask] = {}
    for name in (name for name in deciders_first(conditions) if name in conditions):
        out[name] = np.zeros(len(values[name]), dtype=np.bool_)
        for answer in (answer for answer in conditions[name].when if answer.column in values):
            decider = values[answer.column]
            out[name] |= ~answer.is_given(decider) & ~np.isnan(decider)
            out[name] |= out.get(answer.column, False)
    return out
