"""What a reader is asked for."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from clustermi_framework._base.errors import InputError, listing, suggest
from clustermi_framework._base.memory import require_memory
from clustermi_framework._base.records import record_warning
from clustermi_framework._spec.data import DataSpec

# A number, and its copy in the table.
_CELL_BYTES = 16


@dataclass(frozen=True)
class Request:
    """`source` is the file's name, and `expected` names some of its columns.

    With `verbatim`, texts are not turned into numbers early, and codes that the file declares missing are kept.
    """

    source: str
    spec: DataSpec
    expected: Collection[str] = ()
    verbatim: bool = False

    def require_room(self, cells: int) -> None:
        """Refuse a table of so many cells if it cannot fit in memory, however small its file is."""
        require_memory(_CELL_BYTES * cells, f"Reading {self.source}", "Keep fewer rows or columns in the file.")

    def choose(self, titles: Sequence[str], noun: str) -> int:
        """The position of the table that `data.sheet` names among a file's several, or else of the first."""
        wanted = self.spec.sheet
        if wanted is None:
            self.warn_of_choice(titles[0], titles[1:], noun)
            return 0
        if str(wanted) in titles:
            return titles.index(str(wanted))
        if isinstance(wanted, int) and 1 <= wanted <= len(titles):
            return wanted - 1
        raise InputError(
            f"`data.sheet` is {wanted!r}, but {self.source} has no such {noun}. {suggest(str(wanted), titles)}"
        )

    def warn_of_choice(self, chosen: str, others: Sequence[str], noun: str) -> None:
        """Say which of several tables was read."""
        if others:
            record_warning(
                f"The {noun} {chosen!r} of {self.source} was read, and not {listing(map(repr, others))}. "
                "`data.sheet` chooses another."
            )
