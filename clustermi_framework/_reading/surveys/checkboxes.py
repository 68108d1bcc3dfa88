"""Boxes that hold a mark where they were ticked, and nothing where they were not."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clustermi_framework._base.arrays import Floats
from clustermi_framework._base.errors import InputError, listing
from clustermi_framework._reading.columns.parsing import Parsed, Parser, level_key
from clustermi_framework._reading.sheet import Cells, objects, text_of
from clustermi_framework._reading.surveys.judgements import Judgement
from clustermi_framework._reading.surveys.words import plain

NO, YES = "no", "yes"

_ONLY_A_TICK = frozenset(["x", "×", "✓", "✔", "✔\ufe0f", "☑", "☒", "✅", "√", "checked", "selected", "ticked"])
_YES = frozenset(["1", "y", "yes", "t", "true", "on", "ja", "oui", "si", "sí", "sim", "*", "+", "quoted", "mentioned"])
_NO = frozenset(["0", "n", "no", "f", "false", "off", "unchecked", "unticked", "not selected", "nein", "non", "☐"])
# A constant with holes is seldom emptier than this.
_MOSTLY_BLANK = 0.6
_NEIGHBOURS = 30


@dataclass(frozen=True, eq=False)
class _Box:
    """A column with one value, in the given share of its rows."""

    cells: Cells
    position: int
    mark: str
    share: float
    pattern: bytes

    @cached_property
    def stem(self) -> str:
        """What the names of one question's boxes share: Q3 in Q3_1, Q3a and Q3[Bus]."""
        parts = re.fullmatch(r"(.*\d)[a-z]|(.+?)[\W_]*[\[(:].*|(.+?)[\W_]+[^\W_]+|(\D{2,})\d+", self.cells.name)
        return next(filter(None, parts.groups())) if parts else ""

    @cached_property
    def names_its_option(self) -> bool:
        """Whether the mark is the option's own text or number, as Bus is under "Travel - Bus", and 3 under Q1_3."""
        mark = plain(self.mark)
        return bool(mark) and any(
            f" {plain(text)}".endswith(f" {mark}") for text in (self.cells.name, self.cells.label)
        )


def judge_checkboxes(columns: Sequence[Cells], parser: Parser) -> Iterator[Judgement]:
    """The columns of one value whose blanks are unticked boxes, and not the holes of a constant."""
    positions = {cells: position for position, cells in enumerate(parser.sheet.columns)}
    boxes = [box for cells in columns if (box := _as_box(cells, positions[cells], parser))]
    marks = Counter(box.mark for box in boxes)
    for j, box in enumerate(boxes):
        if box.mark in _ONLY_A_TICK or _is_one_of_several(box, boxes[max(j - _NEIGHBOURS, 0) : j + _NEIGHBOURS]):
            yield Judgement("checkboxes", box.cells.name)
        elif box.mark in _YES and (box.share < _MOSTLY_BLANK or marks[box.mark] > 2):
            yield Judgement("checkboxes", box.cells.name, clear=False)


def ticked(cells: Cells, parser: Parser) -> Floats:
    """By row: 1 for a mark, 0 for a blank or a no, and NaN for a code under `missing`."""
    parsed = parser(cells)
    if len(different := sorted(_marks(parsed) - _NO)) > 1 and not set(different) <= _YES | _ONLY_A_TICK:
        raise InputError(
            f"Column {cells.name!r} is under `data.checkboxes`, but holds several marks: "
            f"{listing(map(repr, different))}. Spell them alike, or remove the column from `data.checkboxes`."
        )
    ticks = np.where(parser.with_codes(cells).observed & ~parsed.observed, np.nan, 0.0)
    ticks[parsed.observed & (parsed.numbers != 0)] = 1
    ticks[[position for position, word in parsed.words.items() if level_key(word) in _NO]] = 0
    return cells.by_row(ticks)


def yes_or_no(cells: Cells, name: str, ticks: Floats) -> Cells:
    """A column of yes and no in the place of another."""
    used, codes = np.unique(np.nan_to_num(ticks, nan=2).astype(np.intp), return_inverse=True)
    entries = objects((NO, YES, "")[code] for code in used)
    return replace(cells, name=name, entries=entries, codes=codes, kind=None, labels={})


def _marks(parsed: Parsed) -> set[str]:
    return {*map(text_of, parsed.distinct.tolist()), *map(level_key, parsed.words.values())}


def _as_box(cells: Cells, position: int, parser: Parser) -> _Box | None:
    if cells.dates or (cells.entries.dtype == object and len(cells.entries) > 10):
        return None
    parsed = parser(cells)
    numbers = parsed.numbers[~np.isnan(parsed.numbers)]
    if parsed.observed.all() or (numbers != numbers[:1]).any():
        return None
    marks = _marks(parsed)
    if len(marks) != 1 or marks <= _NO:
        return None
    rows = cells.by_row(parsed.observed)
    return _Box(cells, position, marks.pop(), float(rows.mean()), np.packbits(rows).tobytes())


def _is_one_of_several(box: _Box, boxes: list[_Box]) -> bool:
    """Constants that are blank in the same rows, as after a skipped page, are no such set."""
    others = [other for other in boxes if other.pattern != box.pattern]
    tick = box.mark in _YES or box.names_its_option
    if tick and box.stem and any(other.stem == box.stem for other in others):
        return True
    alike = [other for other in others if other.mark == box.mark or other.names_its_option]
    if tick and alike:
        return min(other.share for other in (box, *alike)) < _MOSTLY_BLANK
    # Options in their own words, under names that do not repeat them.
    near = [
        other for other in others if abs(other.position - box.position) <= 2 or (box.stem and other.stem == box.stem)
    ]
    return len(near) >= 2 and min(other.share for other in (box, *near)) < _MOSTLY_BLANK
