"""Which columns cannot be clustered on."""

import re

import numpy as np

from clustermi_framework._base.arrays import Floats
from clustermi_framework._reading.columns.parsing import Parsed, level_key
from clustermi_framework._reading.sheet import ROW_NAMES

EMPTY = "has no observed cell"
CONSTANT = "is constant"
IDENTIFIER = "looks like an identifier"
DATES = "holds dates or times"
FREE_TEXT = "looks like free text, with too many different values for levels"

MOST_INFERRED_LEVELS = 100
# So few values under a name such as site_id may be levels.
FEW_IDS = 10

_ID_NAME = re.compile(
    rf"(?i:(.*[\W_])?(id|uuid|mrn|seqn)|id[\W_].*|(record|subject|patient|case|sample|row|participant|respondent|study)"
    rf"[\W_]?(id|no\.?|nr\.?|num|number|names?)|unnamed: 0|{ROW_NAMES}|subject|participant|respondent|_n)|.*[a-z]I[Dd]"
)
_COUNTER_NAME = re.compile(r"(?i)index|idx|obs|case|patient|record|no\.?|nr\.?|#|\.\.\.1")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_TIME = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[ap]\.?m\.?)?( ?(z|utc|gmt|[-+]\d\d:?\d\d))?"
_DAY = "|".join(
    [
        r"\d{4}[-/.] ?\d\d?[-/.] ?\d\d?",
        r"\d\d?[-/.] ?\d\d?[-/.] ?(\d\d){1,2}",
        r"(19|20)\d\d[-/](0\d|1[012])",
        r"\d{4}年\d\d?月\d\d?日",
        rf"\d\d?(st|nd|rd|th|\.)?[- /]?{_MONTH}[- /,]*(\d\d){{1,2}}",
        rf"([a-z]{{3,9}},? )?{_MONTH} \d\d?(st|nd|rd|th)?,? \d{{4}}",
    ]
)
_DATE = re.compile(rf"({_DAY})(,?[ t]{_TIME})?|{_TIME}", re.IGNORECASE)


def without_variation(parsed: Parsed) -> str | None:
    """Why no kind could make the column of use, if so."""
    different = len(parsed.distinct) + len(set(parsed.words.values()))
    return EMPTY if different == 0 else CONSTANT if different == 1 else None


def fault_of_numbers(parsed: Parsed, n: int) -> str | None:
    """What a column of numbers is, if it is not a measurement."""
    values, name = parsed.distinct, parsed.cells.name
    if is_row_names(name) and len(values) == n and (parsed.cells.by_row(parsed.numbers) == values).all():
        return IDENTIFIER
    if (values != np.round(values)).any() or values[0] < 0:
        return None
    observed = parsed.count(parsed.observed)
    unique = len(values) == observed
    if _ID_NAME.fullmatch(name) and (unique or len(values) > FEW_IDS):
        return IDENTIFIER
    if unique and observed >= 0.9 * n and _is_counter(parsed, observed):
        return IDENTIFIER
    if len(values) > 0.9 * observed and zero_padded(parsed):
        return IDENTIFIER
    return DATES if _are_dates(values) else None


def zero_padded(parsed: Parsed) -> str | None:
    """An entry with a leading zero. That marks a code, unless it only pads a small number such as a month."""
    texts = (entry.strip() for entry in parsed.cells.entries[:200] if isinstance(entry, str))
    return next((text for text in texts if re.fullmatch(r"0\d\d+", text)), None)


def fault_of_texts(parsed: Parsed, n: int) -> str | None:
    """What a column of texts is, if it is not a set of levels."""
    words = list(parsed.words.values())[:200]
    if sum(len(word) < 50 and _DATE.fullmatch(word) is not None for word in words) >= 0.8 * len(words):
        return DATES
    observed = parsed.count(parsed.observed)
    different = len(parsed.distinct) + len(set(map(level_key, parsed.words.values())))
    wordy = np.mean([len(word.split()) for word in words]) > 4
    if different == observed and n > 2:
        return IDENTIFIER if observed == n and not wordy else FREE_TEXT
    if _ID_NAME.fullmatch(parsed.cells.name) and different > FEW_IDS:
        return IDENTIFIER
    many = different > MOST_INFERRED_LEVELS or (different > 15 and (wordy or 2 * different > observed))
    return FREE_TEXT if many else None


def _is_counter(parsed: Parsed, n: int) -> bool:
    values, rows = parsed.distinct, parsed.cells.by_row(parsed.numbers)
    rows = rows[~np.isnan(rows)]
    if _COUNTER_NAME.fullmatch(parsed.cells.name) and (np.diff(rows) > 0).all():
        return True
    # Measurements this close together would tie about n² / 2 / range times; no tie at all has a chance of e^-10.
    crowded = n * (n - 1) / 2 / (values[-1] - values[0] + 1) >= 10
    return bool(crowded or (n >= 6 and rows[0] % 100 <= 1 and (np.diff(rows) == 1).all()))


def _are_dates(values: Floats) -> bool:
    """Whether whole numbers are all of the form 20240131."""
    if values[0] < 19000101 or values[-1] > 21001231:
        return False
    month, day = values // 100 % 100, values % 100
    return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())


def is_row_names(name: str) -> bool:
    """Whether a column is the unnamed one that R and pandas write first."""
    return name in (ROW_NAMES, "Unnamed: 0", "...1")


def is_id_name(name: str) -> bool:
    """Whether a name is one that identifiers usually have."""
    return _ID_NAME.fullmatch(name) is not None
