"""The two kinds of failure that the product explains itself, and help with wording them."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A fault in the user's table, spec or options. The message names the cause and the remedy."""


class PluginError(RuntimeError):
    """A method raised, or broke its contract. The message names the method and its package."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, or else lists the known ones."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    return f"Choose from: {listing(names, 20)}." if names else "There is none to choose from."


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, separated by commas, and a count of the rest."""
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def counted(count: int, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
