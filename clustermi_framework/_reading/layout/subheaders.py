"""The rows of questions, labels or units between a table's names and its cases."""

import re
from collections.abc import Collection, Sequence

from clustermi_framework._reading.layout.likeness import UNIT, Texts, Verdict, verdict_on
from clustermi_framework._reading.layout.spanning import RESPONSE, completes_names, with_items
from clustermi_framework._reading.numbers import is_gap, is_missing, is_number

_MOST_SUBHEADERS = 4
# Qualtrics ends its header with a row of these.
_IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']\s*:""")
_LIMITS = re.compile(
    r"(?i)(l?lo[dqr]|mdl|(method )?(detection|reporting|quantification) limit|limit of \w+|(reference|normal) range"
    r"|nachweisgrenze|bestimmungsgrenze)s?( \(.+\))?:?"
)


def count_subheaders(names: Texts, rows: Sequence[Texts], codes: Collection[str] = ()) -> tuple[int, Verdict]:
    """How many of the first rows below the names belong to the header, and what the next one is."""
    marked = [i + 1 for i, row in enumerate(rows[:_MOST_SUBHEADERS]) if _holds_import_ids(row)]
    # With two rows between the names and the mark, one of them would be a case.
    if marked and marked[0] <= 2:
        return marked[0], "case"
    for count, row in enumerate(rows[:_MOST_SUBHEADERS]):
        # Files that were joined end to end repeat their header.
        below = [other for other in rows[count + 1 :] if other != names and other not in rows[: count + 1]]
        if row == names or not below:
            return count, "case"
        if _states_limits(row, below) or (count == 0 and completes_names(names, row, below)):
            continue
        if (verdict := verdict_on(names, row, below, codes)) != "header":
            return count, verdict
    return min(len(rows), _MOST_SUBHEADERS), "case"


def names_and_labels(names: Texts, subheaders: Sequence[Texts]) -> tuple[list[str], list[str]]:
    """Each column's name and label. Under a question that spans columns, the name is "question - item"."""
    rows = [row for row in subheaders if not _holds_import_ids(row)]
    if rows:
        names, rows[0] = with_items(names, rows[0])
    labels = []
    for j, name in enumerate(names):
        texts = [row[j] for row in rows if row[j] != name and _says_something(row[j])]
        units = [f"({text.strip('()[]')})" for text in texts if UNIT.fullmatch(text)]
        words = " - ".join(text for text in texts if not UNIT.fullmatch(text))
        labels.append(" ".join([words or name, *units]).strip() if texts else "")
    return list(names), labels


def is_titled_as_limits(row: Texts) -> bool:
    """Whether a row begins with a word such as LOQ."""
    return _LIMITS.fullmatch(next(filter(None, row), "")) is not None


def _states_limits(row: Texts, below: Sequence[Texts]) -> bool:
    """Whether a row gives a laboratory's limits. They are numbers like the cases', so only its title tells."""
    j = next((j for j, text in enumerate(row) if text), 0)
    cases = [other[j] for other in below[_MOST_SUBHEADERS:]]
    named_rows = bool(cases) and not any(_LIMITS.fullmatch(text) for text in cases)
    # Among measurements, LOD stands for a value below it.
    measured = any(map(is_number, cases)) and not _are_counted(cases)
    return is_titled_as_limits(row) and named_rows and not measured


def _are_counted(texts: list[str]) -> bool:
    """Whether texts are rising whole numbers, as those of samples are."""
    numbers = [int(text) for text in texts if re.fullmatch("[0-9]{1,18}", text)]
    return len(numbers) == len(texts) > 4 and numbers == sorted(set(numbers))


def _says_something(text: str) -> bool:
    return not (is_missing(text) or is_gap(text) or RESPONSE.fullmatch(text))


def _holds_import_ids(row: Texts) -> bool:
    return 2 * sum(_IMPORT_ID.match(text) is not None for text in row) > sum(map(bool, row))
