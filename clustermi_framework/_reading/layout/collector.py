"""Collecting one column of a file, a block of rows at a time."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._reading.numbers import is_ambiguous
from clustermi_framework._reading.sheet import Cells, Coder

_NAN = dict.fromkeys(("", "NA", "N/A", "NULL", ".", "?", "#N/A"), "nan")
_FEW_VALUES = 50
_ZERO_PADDED = re.compile(r"[| ]0\d")


class Collector:
    """Keeps each distinct text once. Measurements become floats at once, in a twentieth of their texts' memory.

    That happens only while nothing can be lost by it: the cells are plain numbers, and evidently have one of the
    decimal `marks` or none. With no marks, all cells are kept as they are.
    """

    def __init__(self, marks: str) -> None:
        self._marks = marks
        self._numbers: list[Floats] = []
        self._codes: list[Integers] = []
        self._coder = Coder()
        self._blank_numbers = False
        self.decimal: str | None = None

    @property
    def blanks(self) -> bool:
        """Whether any cell is empty."""
        return self._blank_numbers or "" in self._coder.entries

    def add(self, block: Sequence[Any]) -> None:
        """Take the next cells."""
        if self._marks and (numbers := self._measurements(block)) is not None:
            self._numbers.append(numbers)
            self._blank_numbers = self._blank_numbers or "" in block
            return
        for numbers in self._numbers:
            self._codes.append(self._coder([value if value == value else "NA" for value in numbers.tolist()]))
        self._marks, self._numbers = "", []
        self._codes.append(self._coder(block))

    def cells(self, name: str) -> Cells:
        """The whole column."""
        if self._numbers:
            return Cells(name, np.concatenate(self._numbers))
        return Cells(name, self._coder.entries, np.concatenate(self._codes or [np.empty(0, dtype=np.uint8)]))

    def _measurements(self, block: Sequence[str]) -> Floats | None:
        if not self._numbers and len(set(block)) <= _FEW_VALUES:
            return None
        texts = list(map(_NAN.get, block, block))
        joined = "|".join(texts)
        mark = "," if "," in joined else "." if "." in joined else ""
        if "_" in joined or mark not in (self.decimal or self._marks) or (mark == "," and "." in joined):
            return None
        try:
            pointed = joined.replace(",", ".").split("|") if mark == "," else texts
            numbers = np.array(list(map(float, pointed)))
        except ValueError:
            return None
        if len(numbers) != len(block):
            return None
        if self.decimal:
            return numbers
        if not mark:
            # Whole numbers may be ids, whose leading zeros and last digits must survive.
            return None if _ZERO_PADDED.search(f"|{joined}") or (np.abs(numbers) > 1e15).any() else numbers
        if all(is_ambiguous(text.strip()) for text in texts if mark in text):
            return None
        self.decimal = mark
        return numbers
