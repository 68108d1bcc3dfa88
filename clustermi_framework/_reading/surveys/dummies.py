"""Sets of 0/1 columns, one for each level of a category."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from clustermi_framework._base.arrays import Floats
from clustermi_framework._base.errors import InputError, listing
from clustermi_framework._base.records import record_warning
from clustermi_framework._reading.columns.parsing import Parser, level_key
from clustermi_framework._reading.sheet import Cells, objects
from clustermi_framework._reading.surveys.judgements import Judgement
from clustermi_framework._spec.data import DataSpec

# The level of a row that has a 0 in every column, as where the first level was dropped.
NONE = "none of these"

_TRUTHS = {"false": 0.0, "no": 0.0, "unchecked": 0.0, "true": 1.0, "yes": 1.0, "checked": 1.0}
_BOUNDARY = re.compile(r"(?<=[^\W_])[\W_]+(?=.)|(?<=[a-z])(?=[A-Z\d])")
_CHOICE = re.compile(r"(?P<question>.+) \(choice=(?P<option>.+)\)")  # as REDCap labels its boxes
# Independent columns that should share this many rows share none once in a thousand times.
_CLEAR_OVERLAP = 7
_FEWEST_ROWS = 10


def judge_dummies(columns: Sequence[Cells], parser: Parser) -> Iterator[Judgement]:
    """The sets of columns of which no row has more than one: those with a stem in common, then neighbours."""
    free = {cells.name: ones for cells in columns if (ones := zeros_and_ones(cells, parser)) is not None}
    taken = {cells.name for cells in parser.sheet.columns} | parser.spec.dummies.keys()
    for stem, names in [*_by_stem(list(free)), *_complete_runs(free)]:
        if not all(name in free for name in names) or len({_role(name, parser.spec) for name in names}) > 1:
            continue
        if _exclude_each_other(np.column_stack([free[name] for name in names])):
            name = stem if stem.casefold() not in ("", "is", "has", "x") else "/".join(names)
            name = f"{name} (dummies)" if name in taken else name
            taken.add(name)
            free = {other: ones for other, ones in free.items() if other not in names}
            yield Judgement("dummies", name, tuple(names), seen=f"{listing(map(repr, names), 4)} for")


def level_names(name: str, members: Sequence[str]) -> list[str]:
    """The members' names without the stem that they share."""
    if all(choices := [_CHOICE.fullmatch(member) for member in members]):
        members = [f"{choice['question']}: {choice['option']}" for choice in choices if choice]
    stems = [members[0][: boundary.end()] for boundary in _BOUNDARY.finditer(members[0])]
    ends = [len(stem) for stem in stems if all(member.startswith(stem) for member in members)]
    start = next((end for end in ends if end >= len(name)), max(ends, default=0))
    levels = [member[start:] for member in members]
    return levels if all(levels) and len(set(map(level_key, levels))) == len(levels) else list(members)


def merged(name: str, members: Sequence[Cells], parser: Parser, levels: Sequence[str] | None = None) -> Cells:
    """One categorical column. `levels` are those that it had in the fit, if these are new rows."""
    ones = np.column_stack([_required(name, cells, parser) for cells in members])
    chosen, holes = (ones == 1).sum(axis=1), np.isnan(ones).sum(axis=1)
    if (several := np.flatnonzero(chosen > 1)).size:
        fault = f"The dummy columns of {name!r} have more than one 1 in row {listing(several + 1, 5)}"
        if levels is None:
            raise InputError(f"{fault}. Correct these rows, or remove the set from `data.dummies`.")
        record_warning(f"{fault}, which was taken as missing.")
    none = (chosen == 0) & (holes == 0)
    codes = np.where(chosen == 1, (ones == 1).argmax(axis=1), np.where(none, len(members), -1))
    if not (none.any() if levels is None else NONE in levels):  # then a sole hole among zeros is the 1
        codes = np.where((chosen == 0) & (holes == 1), np.isnan(ones).argmax(axis=1), codes)
    texts = [*level_names(name, [cells.name for cells in members]), NONE, ""]
    used, positions = np.unique(codes, return_inverse=True)
    return Cells(name, objects(texts[code] for code in used), positions, kind="categorical")


def zeros_and_ones(cells: Cells, parser: Parser) -> Floats | None:
    """A column's values by row, if it holds nothing but 0 and 1, or false and true."""
    if cells.entries.dtype == object and len(cells.entries) > 10:
        return None
    parsed = parser(cells)
    values = parsed.numbers.copy()
    for position, word in parsed.words.items():
        values[position] = _TRUTHS.get(level_key(word), -1)
    return cells.by_row(values) if ((values == 0) | (values == 1) | np.isnan(values)).all() else None


def _required(name: str, cells: Cells, parser: Parser) -> Floats:
    ones = zeros_and_ones(cells, parser)
    if ones is None:
        raise InputError(
            f"Column {cells.name!r} is a dummy of {name!r}, but holds more than 0 and 1. List the other values under "
            "`data.missing`, or remove the column from `data.dummies`."
        )
    return ones


def _role(name: str, spec: DataSpec) -> tuple[bool, ...]:
    return tuple(name in names for names in (spec.columns or (), spec.auxiliary))


def _by_stem(names: list[str]) -> list[tuple[str, list[str]]]:
    """The sets of names that share a stem, each with the longest that they share. Wider sets come first."""
    sets = defaultdict(list)
    for name in names:
        for boundary in _BOUNDARY.finditer(name):
            stem = name[: boundary.start()]
            if stem.count("(") == stem.count(")") and stem.count("[") == stem.count("]"):
                sets[stem].append(name)
    longest = {tuple(sets[stem]): stem for stem in sorted(sets, key=len) if len(sets[stem]) > 1}
    return [(stem, list(members)) for members, stem in longest.items()]


def _complete_runs(columns: dict[str, Floats]) -> Iterator[tuple[str, list[str]]]:
    """Neighbours that have their holes in the same rows, and exactly one 1 in every other."""
    names = list(columns)
    for first, name in enumerate(names):
        total, holes = columns[name], np.isnan(columns[name])
        for last in range(first + 1, len(names)):
            total = total + columns[names[last]]
            if (total > 1).any() or (np.isnan(columns[names[last]]) != holes).any():
                break
            if (total[~holes] == 1).all():
                yield "", names[first : last + 1]
                break


def _exclude_each_other(ones: Floats) -> bool:
    """Whether no row has two, where chance would have given many, or where every complete row has one."""
    chosen = (ones == 1).sum(axis=1)
    if (chosen > 1).any() or ((ones == 1).any(axis=0)).sum() < 2:
        return False
    complete = ones[~np.isnan(ones).any(axis=1)]
    if len(complete) < _FEWEST_ROWS:
        return False
    counts = complete.sum(axis=0)
    expected = (counts.sum() ** 2 - (counts**2).sum()) / 2 / len(complete)
    return bool(counts.sum() == len(complete) or expected >= _CLEAR_OVERLAP)
