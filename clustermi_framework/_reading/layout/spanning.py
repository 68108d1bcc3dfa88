"""Headers whose first row has questions that span columns, and whose second has their items, as SurveyMonkey's."""

import re
from collections.abc import Sequence

from clustermi_framework._reading.layout.likeness import Texts
from clustermi_framework._reading.numbers import is_number

# What SurveyMonkey writes below a question without items.
RESPONSE = re.compile(r"(Open-Ended )?Response")
_ID = re.compile(r"(?i)(\b|_)(id|no|nr)\b|respondent|participant|subject|patient|sample")


def completes_names(names: Texts, row: Texts, below: Sequence[Texts]) -> bool:
    """Whether a row holds the items of the questions above it.

    It is empty in a column that every case fills, such as that of the ids, and names the columns that have no name.
    """
    columns = [[other[j] for other in below if other[j]] for j in range(len(names))]
    named = [j for j, name in enumerate(names) if name]
    unnamed = [j for j in range(1, len(names)) if not names[j] and (columns[j] or row[j])]
    if len(named) < 2 or any(is_number(row[j]) for j in named if j + 1 not in unnamed):
        return False
    gaps = [j for j in named if not row[j] and len(columns[j]) == len(below)]
    if responses := sum(RESPONSE.fullmatch(text) is not None and text not in columns[j] for j, text in enumerate(row)):
        return responses > 1 or bool(gaps)
    # A note such as "Exported on | Monday" stands just so above a table whose row names have no name.
    if not gaps or not all(row[j] for j in unnamed) or (named == [0, 1] and not _ID.search(names[0])):
        return False
    # A ticked box repeats its item.
    items = [j for j in unnamed if not is_number(row[j]) and (row[j] not in columns[j] or set(columns[j]) == {row[j]})]
    return 2 * len(items) > len(unnamed)


def with_items(names: Texts, row: Texts) -> tuple[list[str], list[str]]:
    """The names, as "question - item" wherever a question spans columns, and what is left of the row."""
    spanned = {j for j, name in enumerate(names) if not name and row[j] and (j or not is_number(row[j]))}
    joined, rest, question = list(names), list(row), ""
    for j, name in enumerate(names):
        question = name or question
        if row[j] and (j in spanned or j + 1 in spanned):
            parts = (question, "" if name and RESPONSE.fullmatch(row[j]) else row[j])
            joined[j], rest[j] = " - ".join(filter(None, parts)), ""
    return joined, rest
