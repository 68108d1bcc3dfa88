"""Telling questions that were skipped because they do not apply from measurements that were not taken.

The holes look the same, so the deciding column's words must say which it is. After a No, or a count of 0, a question
does not apply. What one site or cohort lacks is missing. Anything else is put to the user.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from clustermi_framework._base.arrays import Floats, Mask
from clustermi_framework._base.errors import listing
from clustermi_framework._base.records import record_note, record_warning
from clustermi_framework._base.table import Table, by_name, lacking
from clustermi_framework._reading.columns.applying import (
    filled_where_inapplicable,
    rules_of,
    usual_stand_in,
    with_conditions,
)
from clustermi_framework._reading.columns.gates import Gate, gates_of, slips_among
from clustermi_framework._reading.columns.parsing import level_key
from clustermi_framework._reading.sheet import Sheet
from clustermi_framework._reading.surveys.judgements import Judgement, as_typed
from clustermi_framework._spec.data import Applies, DataSpec

_NO = re.compile(
    r"0|n|false|none|unchecked|nein|nie|nee|nej|nei|não|nunca|jamais|нет|否|いいえ|(no|non|not|never)\b.*|non(smok|drink|user).*"
)
_NO_ANSWER = re.compile(r".*\b(answer|response|sure|known?|asked|stated|recorded|done|available)\b.*")
# Words in the name of a column that says where, when or by whom the data were collected.
_SOURCE = re.compile(
    r"(site|cohort|cent(er|re|ro)|zentrum|hospital|clinic|lab|laboratory|batch|plate|wave|cycle|phase|round|study|trial"
    r"|arm|source|dataset|version|form|country|region|instrument|device|machine|interviewer|substudy|registry"
    r"|redcap)(s|id)?"
)
# And of one that says whether something was measured: a No there may leave a real value unknown.
_MEASURING = re.compile(
    r"(measur|test|done|sampl|assay|scan|exam|visit|attend|consent|complet|respon|follow|avail|record|enrol|particip"
    r"|interview|randomi|includ|select|collect|draw|taken|fast|screen|biops|genotyp|sequenc|valid|miss|group|data).*"
    r"|finished|blood|labs?|mri|ct|ecg|echo"
)
# Where 0 is a natural stand-in, the 5th centile is below this share of the median. That of blood pressure is not.
_NEAR_ZERO = 0.6


@dataclass(frozen=True, eq=False)
class Skips:
    """A table with its conditions; the `data` keys that record those inferred; and the rules only offered."""

    table: Table
    settings: dict[str, Any]
    offered: list[Judgement]


def with_skips(table: Table, spec: DataSpec, sheet: Sheet) -> Skips:
    """Apply `data.applies`, and judge the columns that it does not name."""
    rules = rules_of(spec, table, sheet)
    gates = _usable(table, {name: own for name, own in gates_of(table).items() if name not in rules}, rules)
    found = {name: _rule(table, name, own) for name, own in gates.items()}
    taken = {name: found[name] for name in gates if spec.interpret and _is_clear(table, name, gates)}
    offered = {name: rule for name, rule in found.items() if name not in taken}
    if taken:
        stand_ins = listing(dict.fromkeys(repr(as_typed(str(rule.otherwise))) for rule in taken.values()))
        record_note(
            f"{_evidence(taken, gates)} Such cells were taken as not applying: they are never imputed, and stand for "
            f"{stand_ins}. `data.applies` records it; give a column `always` there to have its holes imputed."
        )
    if offered:
        setting = json.dumps(written({**spec.applies, **taken, **offered}), ensure_ascii=False)
        record_warning(
            f"{_evidence(offered, gates)} These cells are imputed, as if they had a value. If they do not apply, set "
            f"`data.applies` to {setting}. If they are missing, give each such column `always` there."
        )
    if any(rules.values()) or taken:
        table = filled_where_inapplicable(with_conditions(table, rules | taken, spec.levels))
    offers = [Judgement("applies", name, rule) for name, rule in written(offered).items()]
    return Skips(table, {"applies": spec.applies | taken} if taken else {}, offers)


def written(rules: Mapping[str, Applies | None]) -> dict[str, Any]:
    """Rules as a user would type them."""

    def entry(rule: Applies) -> dict[str, Any]:
        when = {decider: list(map(as_typed, given)) for decider, given in rule.when.items()}
        return {"when": when} | ({} if rule.otherwise is None else {"otherwise": as_typed(rule.otherwise)})

    return {name: entry(rule) if rule else "always" for name, rule in rules.items()}


def _usable(
    table: Table, found: Mapping[str, list[Gate]], rules: Mapping[str, Applies | None]
) -> dict[str, list[Gate]]:
    """The gates that are no site or cohort, close no circle, and hold further up their chain too."""
    places = {column.name: j for j, column in enumerate(table.columns)}
    deciders = {name: list(rule.when) for name, rule in rules.items() if rule}
    usable: dict[str, list[Gate]] = {}
    for name, gates in found.items():
        kept = [
            gate for gate in gates if not _named(gate.decider, _SOURCE) and name not in _above(gate.decider, deciders)
        ]
        given = ~lacking(table)[:, places[name]] & (by_name(table)[name] != 0)
        kept = [gate for gate in kept if all(_is_blank(given, upper) for upper in found.get(gate.decider, ()))]
        if kept:
            usable[name], deciders[name] = kept, [gate.decider for gate in kept]
    return usable


def _above(name: str, deciders: Mapping[str, list[str]]) -> set[str]:
    """The columns on which it depends whether this one applies."""
    above, waiting = set(), list(deciders.get(name, ()))
    while waiting:
        if (decider := waiting.pop()) not in above:
            above.add(decider)
            waiting += deciders.get(decider, ())
    return above


def _is_blank(given: Mask, gate: Gate) -> bool:
    return bool(given[gate.closed_rows].sum() <= slips_among(int(gate.closed_rows.sum())))


def _rule(table: Table, name: str, gates: list[Gate]) -> Applies:
    (column,) = (column for column in table.columns if column.name == name)
    return Applies(when={gate.decider: gate.named(closed=False) for gate in gates}, otherwise=usual_stand_in(column))


def _is_clear(table: Table, name: str, gates: Mapping[str, list[Gate]]) -> bool:
    """Whether every gate of a column is closed by a plain No. With negative values, 0 is no evident stand-in."""
    signed = np.any(by_name(table)[name] < 0)
    return not signed and all(_is_a_no(table, gate, gates) for gate in gates[name])


def _is_a_no(table: Table, gate: Gate, gates: Mapping[str, list[Gate]]) -> bool:
    """A bare 0 may as well flag a subsample, so most of the numbers behind it must be amounts that start near 0."""
    closing = [level_key(level) for level in gate.named(closed=True)]
    if _named(gate.decider, _MEASURING) or not all(
        _NO.fullmatch(no) and not _NO_ANSWER.fullmatch(no) for no in closing
    ):
        return False
    behind = [name for name, own in gates.items() if any(each.decider == gate.decider for each in own)]
    numeric = [j for j, column in enumerate(table.columns) if column.name in behind and not column.levels]
    return closing != ["0"] or 2 * sum(_starts_near_zero(table.values[:, j]) for j in numeric) >= len(numeric)


def _starts_near_zero(values: Floats) -> bool:
    low, median = np.nanquantile(values, [0.05, 0.5])
    return bool(low <= _NEAR_ZERO * median)


def _named(name: str, words: re.Pattern[str]) -> bool:
    parts = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return any(words.fullmatch(part.lower()) for part in parts)


def _evidence(rules: Mapping[str, Applies], gates: Mapping[str, list[Gate]]) -> str:
    names: dict[str, list[str]] = {}
    for name in rules:
        causes = (f"{gate.decider!r} is {' or '.join(map(repr, gate.named(closed=True)))}" for gate in gates[name])
        names.setdefault(" or ".join(causes), []).append(repr(name))
    return " ".join(f"{_subject(own)} blank wherever {cause}." for cause, own in names.items())


def _subject(names: list[str]) -> str:
    return f"Columns {listing(names, 12)} are" if len(names) > 1 else f"Column {names[0]} is"
