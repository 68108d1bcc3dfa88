"""Which columns cannot be clustered on, and which numbers may be codes for a missing cell."""

import re

import numpy as np

from clustermi_framework._base.arrays import Floats
from clustermi_framework._reading.columns.parsing import Parsed, level_key
from clustermi_framework._reading.sheet import ROW_NAMES, text_of

EMPTY = "has no observed cell"
CONSTANT = "is constant"
IDENTIFIER = "looks like an identifier"
DATES = "holds dates or times"
FREE_TEXT = "looks like free text, with too many different values for levels"

MOST_INFERRED_LEVELS = 100

_ID_NAME = re.compile(
    rf"(?i:(.*[\W_])?(id|uuid|mrn|seqn)|id[\W_].*|(record|subject|patient|case|sample|row|participant|respondent|study)"
    rf"[\W_]?(id|no\.?|nr\.?|num|number|names?)|unnamed: 0|{ROW_NAMES}|subject|participant|respondent|_n)|.*[a-z]I[Dd]"
)
_COUNTER_NAME = re.compile(r"(?i)index|idx|obs|case|patient|record|no\.?|nr\.?|#|\.\.\.1")
_NO_ANSWER = re.compile(r"(?i)refus|know|missing|applicable|answer|response|\b(n/?a|dk)\b")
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
_CODES: list[float] = [sign * int(digit * width) for sign in (-1, 1) for digit in "987" for width in (2, 3, 4)]
_CODES += [-1, -7, -8, -9, -97, -98, -998, -99.9, -999.9, -99999, 9, 97, 98, 99.9, 997, 998, 999.9, 9998, 99999, 999999]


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
    if _ID_NAME.fullmatch(name) and (unique or len(values) > 10):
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
    if _ID_NAME.fullmatch(parsed.cells.name) and different > 10:
        return IDENTIFIER
    many = different > MOST_INFERRED_LEVELS or (different > 15 and (wordy or 2 * different > observed))
    return FREE_TEXT if many else None


def suspected_codes(parsed: Parsed) -> tuple[str, ...]:
    """The numbers of a column that may be codes for a missing cell, by their labels or by where they lie."""
    values = parsed.cells.by_row(parsed.numbers)
    labelled = [code for code, label in parsed.cells.labels.items() if _NO_ANSWER.search(label)]
    suspects = [code for code in labelled if not isinstance(code, str) and code in parsed.distinct]
    return tuple(map(text_of, sorted({*suspects, *_outlying_codes(values[~np.isnan(values)])})))


def _outlying_codes(values: Floats) -> list[float]:
    distinct, counts = np.unique(values, return_counts=True)
    coded = np.isin(distinct, _CODES)
    # All the codes are left out of the rest, as 98 and 99 may come together.
    inner = np.flatnonzero(~coded)
    if inner.size < 2:
        return []
    low, high = float(distinct[inner[0]]), float(distinct[inner[-1]])
    suspects = []
    for code, count in zip(distinct[coded].tolist(), counts[coded].tolist(), strict=True):
        if code < 0 <= low:
            stands_apart = code < -1 or (count > 1 and (low >= 1 or (high > 10 and count > counts[inner[0]] / 2)))
        elif code == 9:
            stands_apart = high <= 5 and low >= 0 and count > 1 and not coded[distinct > 9].size
        else:
            gap = max(code - high, low - code) / (high - low)
            spike = count >= 5 and count > 3 * counts[inner].max() and abs(code) > 9
            stands_apart = gap > 1 or (gap > 0.15 and count > 2 and abs(code) > 9) or spike
        if stands_apart:
            suspects.append(code)
    return suspects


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
