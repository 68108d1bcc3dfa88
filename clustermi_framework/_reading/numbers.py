"""Numbers and missing cells as people write them."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import islice

MISSING = frozenset({"", "na", "n/a", "nan", "null", ".", "?", "#n/a", "#na", "<na>", "n.a.", "#null!", "nat", "\\n"})
# Sodium and two first names, unless they stand among numbers.
_WORDS_TOO = frozenset({"Na", "Nan", "Nat", "nat", "NAT"})
# Stata's and SAS's own kinds of missing, dashes, Python's None and a spreadsheet's errors.
_GAP = re.compile(r"\.[a-z_]|[-–—−]+|\.\.+|none|#(div/0!|value!|ref!|num!|name\?|nv|n/d|n/b)", re.IGNORECASE)

_SPELLINGS = str.maketrans(
    dict.fromkeys("−–‒‐‑－", "-") | dict.fromkeys("\u00a0\u202f\u2009\u2007", " ") | {"’": "'", "．": ".", "％": "%"}
)
_CURRENCY = r"(?:[$€£¥₹₩₽₺₪￥]|R\$|US\$)"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?:(?P<currency>{_CURRENCY}) ?(?P<inner>-)?)?"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?(?:[eE][-+]?\d+)?)(?P<behind>-)? ?(?P<unit>%|{_CURRENCY})?(?(open)\))"
)
_QUANTITY = re.compile(
    r"(?P<qualifier>[<>≤≥~≈±]=?|ca?\.|approx\.?)? ?(?P<number>[-+−]?[.,]?\d[\d.,]*) ?"
    r"(?P<unit>(?:[^\W\d_]|[°*+?%/²³])*)"
)
_LONGEST = 400
_VOTERS = 300


def is_missing(text: str) -> bool:
    """Whether a stripped text marks a missing cell in any column."""
    return len(text) < 7 and text.lower() in MISSING and text not in _WORDS_TOO


def is_gap(text: str) -> bool:
    """Whether a text marks a missing cell when it stands among numbers."""
    return text in _WORDS_TOO or _GAP.fullmatch(text) is not None


def is_quantity(text: str) -> bool:
    """Whether a text is a number with a qualifier or a unit, as <0.5 and 12 kg are."""
    return quantity(text) is not None


def quantity(text: str) -> re.Match[str] | None:
    """The `qualifier`, the `number` and the `unit` of such a text."""
    parts = _QUANTITY.fullmatch(text) if len(text) < 30 else None
    return parts if parts and is_number(parts["number"]) else None


def is_number(text: str) -> bool:
    """Whether a text is a number with either decimal mark."""
    return not (math.isnan(number(text)) and math.isnan(number(text, ",")))


def number(text: str, decimal: str = ".", thousands: str | None = None) -> float:
    """The number that a stripped text spells, or NaN. Without `thousands`, any usual separator is taken."""
    if "_" in text or len(text) > _LONGEST:
        return math.nan
    if decimal == "." or "." not in text:
        try:
            return float(text if decimal == "." else text.replace(",", "."))
        except ValueError:
            pass
    dressed = _DRESSED.fullmatch(text.translate(_SPELLINGS))
    parts = dressed and _notation(decimal, thousands).fullmatch(dressed["digits"])
    if not dressed or not parts:
        return math.nan
    signs = [sign for sign in dressed.group("open", "sign", "inner", "behind") if sign]
    if len(signs) > 1:
        return math.nan
    whole = parts["whole"].replace(parts["separator"] or " ", "")
    size = float(f"{whole}.{parts['fraction'] or 0}{parts['exponent'] or ''}")
    return -size if signs and signs != ["+"] else size


def unit_of(text: str) -> str:
    """The percent or currency sign of a number, if it has one."""
    dressed = _DRESSED.fullmatch(text.translate(_SPELLINGS))
    return (dressed["currency"] or dressed["unit"] or "") if dressed else ""


def evident_decimal(texts: Iterable[str]) -> str | None:
    """The decimal mark of most of the numbers that can be read in one way only."""
    votes = (_only_decimal(text) for text in texts if "." in text or "," in text)
    tally = Counter(islice(filter(None, votes), _VOTERS))
    return max(".,", key=tally.__getitem__) if tally else None


def is_ambiguous(text: str) -> bool:
    """Whether a text is one number with a decimal point and another with a decimal comma, as 1.234 is."""
    return ("." in text or "," in text) and abs(number(text) - number(text, ",")) > 0


def _only_decimal(text: str) -> str | None:
    marks = [mark for mark in ".," if not math.isnan(number(text, mark))]
    return marks[0] if len(marks) == 1 else None


@cache
def _notation(decimal: str, thousands: str | None) -> re.Pattern[str]:
    separators = re.escape(".,' ".replace(decimal, "") if thousands is None else thousands or "_")
    # Groups of two before the last are the Indian lakh and crore.
    grouped = (
        rf"[1-9]\d{{0,2}}(?P<separator>[{separators}])(?:(?:\d{{3}}(?P=separator))*|(?:\d\d(?P=separator))+)\d{{3}}"
    )
    return re.compile(rf"(?P<whole>{grouped}|\d*)(?:{re.escape(decimal)}(?P<fraction>\d*))?(?P<exponent>[eE][-+]?\d+)?")
