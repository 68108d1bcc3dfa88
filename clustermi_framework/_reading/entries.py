"""What a cell or a column keeps of its source, beyond the text or the number that a run reads."""

from typing import Any, NamedTuple, Self


class Typed(str):
    """The text of a date, a time, a duration or a truth value. `stored` is the number that its file has for it."""

    __slots__ = ("stored", "value")
    value: Any
    stored: float | None

    def __new__(cls, value: Any, stored: float | None = None, text: str | None = None) -> Self:
        typed = super().__new__(cls, text or value)
        typed.value, typed.stored = value, stored
        return typed


class Percent(float):
    """12, where a workbook shows 0.12 as 12%."""

    __slots__ = ()


class Declared(NamedTuple):
    """How the `program` "spss", "stata", "sas" or "r" defines a column. A file of "text" defines nothing.

    `ranges` are the lowest and highest of its codes for a missing cell, and `tags` the letters of .a to .z.
    """

    program: str = ""
    form: str = ""
    measure: str = "unknown"
    ranges: tuple[tuple[Any, Any], ...] = ()
    tags: tuple[str, ...] = ()

    def is_missing(self, entry: Any) -> bool:
        """Whether an entry is one of these codes."""
        if not self.ranges:
            return entry in self.tags
        value = entry.stored if isinstance(entry, Typed) and entry.stored is not None else entry
        alike = ((low, high) for low, high in self.ranges if isinstance(low, str) == isinstance(value, str))
        return any(low <= value <= high for low, high in alike)
