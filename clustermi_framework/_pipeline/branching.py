"""Imputing a table in which some columns apply only to some rows, with an imputer that knows nothing of that.

1. The imputer is shown holes in place of the stand-ins, so it learns each column from the rows to which it applies.
2. Each deciding answer that it draws is weighed against the row's follow-up answers, and perhaps drawn again.
3. Wherever the deciding answers then say that a column does not apply, its draw gives way to the stand-in.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from clustermi_framework._base.arrays import Floats, Integers, Mask
from clustermi_framework._base.conditions import Answer, deciders_first, ruled_out
from clustermi_framework._base.table import Column, Table, answered, by_name, conditions_of, with_columns, with_values
from clustermi_framework._pipeline.deciding import CHANCES, Decider, evidence_in


class Branching:
    """What a run's table teaches of its conditions. It serves that table, its completions and new rows alike."""

    def __init__(self, table: Table) -> None:
        conditions = conditions_of(table)
        deciding = {answer.column for condition in conditions.values() for answer in condition.when}
        places = {column.name: j for j, column in enumerate(table.columns)}
        names = [name for name in deciders_first(conditions) if name in deciding]
        evidence = evidence_in(table)
        self._deciders = [Decider(table, evidence, places[name]) for name in names]
        # By the name of a column whose stand-in is a level of its own: the codes of its other levels.
        self._codes = {
            column.name: codes for j, column in enumerate(table.columns) if (codes := _real_codes(table, j)) is not None
        }
        self._columns = [self._as_shown(_above_its_stand_in(table, j)) for j in range(len(table.columns))]

    def shown(self, rows: Table) -> Table:
        """The rows without their stand-ins, and with each deciding answer that a follow-up gives away."""
        values, evidence = rows.values.copy(), evidence_in(rows)
        for decider in self._deciders:
            values[:, decider.place] = decider.with_deductions(rows, evidence)
        known = with_values(rows, values.copy())
        for j, column in enumerate(rows.columns):
            if column.applies is None:
                continue
            # A value that equals the stand-in is a real answer only where the column is known to apply.
            real = _known_to_apply(known, j) & (column.name not in self._codes)
            values[~real & ~answered(known, j), j] = np.nan
            if column.name in self._codes:
                seen = ~np.isnan(values[:, j])
                values[seen, j] = np.searchsorted(self._codes[column.name], values[seen, j])
        return with_columns(with_values(rows, values), self._columns)

    def chances(self, n: int, rng: Generator) -> Floats:
        """The random numbers that `restored` needs for n rows. Those for one row serve any number of rows."""
        return rng.random((len(self._deciders), CHANCES, n))

    def restored(self, rows: Table, filled: Floats, chances: Floats) -> Floats:
        """From a completion of the rows as they were shown, one of the rows themselves."""
        values = filled.copy()
        for j, column in enumerate(rows.columns):
            if column.name in self._codes:
                seen = ~np.isnan(values[:, j])
                values[seen, j] = self._codes[column.name][values[seen, j].astype(np.intp)]
        values, evidence = np.where(rows.missing, values, rows.values), evidence_in(rows)
        for decider, own in zip(self._deciders, chances, strict=True):
            by_row = np.broadcast_to(own, (CHANCES, len(values)))
            values[:, decider.place] = decider.settled(rows, evidence, values, by_row)
        return with_stand_ins_due(rows, values)

    def _as_shown(self, column: Column) -> Column:
        if column.applies is None:
            return column
        condition = replace(column.applies, when=tuple(map(self._recoded, column.applies.when)))
        if column.name not in self._codes:
            return replace(column, applies=condition)
        levels = tuple(column.levels[code] for code in self._codes[column.name])
        kind = "binary" if len(levels) == 2 else column.kind
        return replace(column, kind=kind, levels=levels, applies=replace(condition, otherwise=-1.0))

    def _recoded(self, answer: Answer) -> Answer:
        if answer.column not in self._codes:
            return answer
        given = np.flatnonzero(answer.is_given(self._codes[answer.column].astype(np.float64)))
        return Answer(answer.column, tuple((float(code), float(code)) for code in given))


def with_stand_ins_due(rows: Table, filled: Floats) -> Floats:
    """A completion of the rows, with the stand-in in each hole whose column does not apply by its answers."""
    values = filled.copy()
    out = ruled_out(conditions_of(rows), by_name(with_values(rows, filled)))
    for j, column in enumerate(rows.columns):
        if column.applies is not None:
            values[out[column.name] & rows.missing[:, j] & ~rows.censored[:, j], j] = column.applies.otherwise
    return values


def _known_to_apply(table: Table, j: int) -> Mask:
    condition, values = table.columns[j].applies, by_name(table)
    assert condition is not None
    given = [answer.is_given(values[answer.column]) for answer in condition.when]
    applying: Mask = np.all(given, axis=0) & ~table.inapplicable[:, j]
    return applying


def _real_codes(table: Table, j: int) -> Integers | None:
    """The codes of a column's levels but its stand-in, unless that is also an answer where the column applies."""
    column = table.columns[j]
    if column.applies is None or len(column.levels) < 2:
        return None
    if (table.values[_known_to_apply(table, j), j] == column.applies.otherwise).any():
        return None
    return np.delete(np.arange(len(column.levels)), int(column.applies.otherwise))


def _above_its_stand_in(table: Table, j: int) -> Column:
    """The column with a lower bound, if all real answers exceed the stand-in: a smoker is not to get 0 cigarettes."""
    column = table.columns[j]
    if column.applies is None or column.kind != "numeric" or j in table.intervals:
        return column
    real = table.values[~table.missing[:, j] & (_known_to_apply(table, j) | answered(table, j)), j]
    stand_in, (low, high) = column.applies.otherwise, column.bounds
    if not len(real) or real.min() <= stand_in:
        return column
    least = float(np.floor(stand_in) + 1) if (real == np.round(real)).all() else stand_in
    return replace(column, bounds=(least, high)) if low < least < high else column
