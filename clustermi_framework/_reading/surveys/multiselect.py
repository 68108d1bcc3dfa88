"""Cells that list the options chosen, such as Bus;Walk."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from clustermi_framework._base.errors import listing
from clustermi_framework._base.records import record_warning
from clustermi_framework._reading.columns.levels import naturally
from clustermi_framework._reading.columns.parsing import Parser, level_key
from clustermi_framework._reading.numbers import is_missing
from clustermi_framework._reading.sheet import Cells, text_of, tidy
from clustermi_framework._reading.surveys.checkboxes import yes_or_no
from clustermi_framework._reading.surveys.judgements import Judgement
from clustermi_framework._reading.surveys.order import places_of
from clustermi_framework._reading.surveys.words import is_no_answer
from clustermi_framework._spec.data import Multiselect, missing_codes, option_column

# These are seldom part of an answer. The first is SharePoint's.
_PLAIN_SEPARATORS = (";#", ";", "|", "\n", "\t")
_SEPARATORS = (*_PLAIN_SEPARATORS, ",", "/", "+", "&", " and ", " ")
_MOST_OPTIONS = 100
_MOST_JUDGED = 2_000
_WRITE_INS = 3


def judge_multiselect(columns: Sequence[Cells], parser: Parser) -> Iterator[Judgement]:
    """The columns whose cells are different selections from the same few options."""
    for cells in columns:
        if cells.dates or cells.labels or not _is_text(cells):
            continue
        answers = list(filter(None, _texts(cells, parser, _MOST_JUDGED)))
        joined = "".join(answers)
        for separator in (each for each in _SEPARATORS if each in joined):
            texts = [text for text in answers if not is_no_answer(text)]
            lists = list({tuple(map(level_key, _pieces(text, separator))) for text in texts})
            clear = _judged_codes(lists, separator, parser) if _are_codes(lists) else _judged_words(lists, separator)
            if clear is None or places_of(sorted(set(texts))):
                continue
            example = next(text for text in texts if len(_pieces(text, separator)) > 1)
            yield Judgement("multiselect", cells.name, Multiselect(separator=separator), repr(example[:60]), clear)
            break


def options_of(cells: Cells, separator: str, parser: Parser) -> tuple[str, ...]:
    """The options in a column, sorted. Where many occur only once, they are write-ins and no options."""
    lists = [_pieces(text, separator) for text in _texts(cells, parser)]
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for options, count in zip(_rejoined(lists, separator), cells.counts.tolist(), strict=True):
        for option in options:
            spellings[level_key(option)][option] += count
    once = {key for key, counts in spellings.items() if counts.total() == 1}
    kept = spellings.keys() - once if len(once) > _WRITE_INS else spellings.keys()
    return tuple(max(sorted(spellings[key]), key=spellings[key].__getitem__) for key in sorted(kept, key=naturally))


def split(cells: Cells, listed: Multiselect, parser: Parser) -> list[Cells]:
    """A column of yes and no for each option. A blank is missing in all, unless the column is under `checkboxes`."""
    texts = _texts(cells, parser)
    known = {tuple(map(level_key, _pieces(option, listed.separator))): j for j, option in enumerate(listed.options)}
    ticks, unknown = np.zeros((len(texts), len(listed.options))), []
    for position, text in enumerate(texts):
        chosen, others = _matched(_pieces(text, listed.separator), known)
        ticks[position, chosen] = 1
        unknown += others
    absent = np.array([not text for text in texts], dtype=bool)
    if cells.name in parser.spec.checkboxes:
        absent &= np.array(
            [bool(text_of(entry)) and not is_missing(text_of(entry)) for entry in cells.entries.tolist()]
        )
    ticks[absent] = np.nan
    if unknown:
        record_warning(
            f"Passed over in column {cells.name!r}, as not among its options under `data.multiselect`: "
            f"{listing(map(repr, sorted(set(unknown))), 5)}. To give one a column, list it there and fit again."
        )
    return [
        yes_or_no(
            replace(cells, label=cells.label and option_column(cells.label, option)),
            option_column(cells.name, option),
            cells.by_row(ticks[:, j]),
        )
        for j, option in enumerate(listed.options)
    ]


def _is_text(cells: Cells) -> bool:
    """Whether a column holds texts, and no numbers but whole ones."""
    fractions = (isinstance(entry, float) and entry % 1 > 0 for entry in cells.entries[:_MOST_JUDGED])
    return cells.entries.dtype == object and not any(fractions)


def _texts(cells: Cells, parser: Parser, most: int | None = None) -> list[str]:
    """The entries, with the missing ones empty. One that became a number, as 1,5 does in a spreadsheet, is a list."""
    codes = {level_key(code) for code in missing_codes(parser.spec, cells.name)}
    entries = cells.entries[:most].tolist()
    texts = (entry.strip() if isinstance(entry, str) else text_of(entry).replace(".", ",") for entry in entries)
    return ["" if is_missing(text) or (codes and level_key(text) in codes) else text for text in texts]


def _pieces(text: str, separator: str) -> list[str]:
    """A cell cut at the separators that are outside brackets. A list as Python or JSON writes it loses its quotes."""
    if re.fullmatch(r"\[[^\[\]]*\]|\{[^{}]*\}", text):
        return list(filter(None, (piece.strip("'\"") for piece in _pieces(text[1:-1], separator))))
    pieces = re.split(rf"{re.escape(separator)}(?![^()]*\))", text) if "(" in text else text.split(separator)
    return list(filter(None, map(tidy, pieces)))


def _rejoined(lists: Sequence[Sequence[str]], separator: str) -> list[list[str]]:
    """Pieces that only ever occur together are one option with a comma in it, as "Bus, tram or train" is."""
    if separator != ",":
        return [list(pieces) for pieces in lists]
    alone = Counter(piece for pieces in lists for piece in pieces)
    together = Counter(pair for pieces in lists for pair in pairwise(pieces))
    rejoined = []
    for pieces in lists:
        options = list(pieces[:1])
        for first, second in pairwise(pieces):
            if 1 < together[first, second] == alone[first] == alone[second] and not second.isdigit():
                options[-1] += f", {second}"
            else:
                options.append(second)
        rejoined.append(options)
    return rejoined


def _matched(pieces: list[str], known: dict[tuple[str, ...], int]) -> tuple[list[int], list[str]]:
    """The known options among a cell's pieces, the longest first, and the pieces left over."""
    keys = tuple(map(level_key, pieces))
    chosen, others, start = [], [], 0
    while start < len(keys):
        stop = next((stop for stop in range(len(keys), start, -1) if keys[start:stop] in known), None)
        if stop is None:
            others.append(pieces[start])
        else:
            chosen.append(known[keys[start:stop]])
        start = stop or start + 1
    return chosen, others


def _are_codes(lists: list[tuple[str, ...]]) -> bool:
    """Whether cells hold no words, as lists of codes do, and also decimals, dates and blood pressures."""
    pieces = [piece for pieces in lists for piece in pieces]
    return 2 * sum(any(map(str.isalpha, piece)) for piece in pieces) < len(pieces)


def _judged_codes(lists: list[tuple[str, ...]], separator: str, parser: Parser) -> bool | None:
    """Whether lists of codes are clearly such; None if they are something else."""
    code = r"0|-?[1-9]\d?" if separator in (",", " ") else r"0|-?[1-9]\d{0,5}"  # never a group of thousands
    if separator in ("/", "+", "&") or not all(re.fullmatch(code, piece) for each in lists for piece in each):
        return None
    several = [tuple(map(int, each)) for each in lists if len(each) > 1]
    if not several or any(len(set(each)) < len(each) for each in several):
        return None
    if separator != "," or any(len(each) > 2 for each in several):
        return _judged_words(lists, separator)
    # Pairs alone may be decimals. Decimals would have every digit behind the comma, and not only the codes.
    seconds = {second for _, second in several}
    others = {int(each[0]) for each in lists if each}
    if parser.spec.decimal or len(seconds - others) > 1 or any(first == 0 for first, _ in several):
        return None
    many = len(several) >= 5 and len(seconds) >= 3
    rising = all(first < second for first, second in several)
    return False if many or (rising and parser.sheet.dialect.get("delimiter") != ";") else None


def _judged_words(lists: list[tuple[str, ...]], separator: str) -> bool | None:
    """An option occurs alone, or first in one cell and later in another. The parts of "Yes, often" do not."""
    cells = _rejoined(lists, separator)
    several = [options for options in cells if len(options) > 1]
    if not several or sum(len(set(options)) < len(options) for options in several) > len(several) / 10:
        return None
    counts = Counter(option for options in cells for option in set(options))
    recurring = [option for option, count in counts.items() if count > 1]
    if not 2 <= len(recurring) <= _MOST_OPTIONS or all(set(options) >= set(recurring) for options in cells):
        return None
    alone = {options[0] for options in cells if len(options) == 1}
    moving = {options[0] for options in several} & {option for options in several for option in options[1:]}
    used = [option for options in several for option in options]
    free = np.mean([option in alone or option in moving for option in used])
    shared = np.mean([option in alone or counts[option] >= 3 for option in used])
    if separator in _PLAIN_SEPARATORS:
        return True if free >= 0.4 and shared >= 0.6 else None
    if separator == " " and (free < 0.8 or len(cells) < 1.5 * len(counts) or _are_two_words(several)):
        return None
    return len(several) >= 3 if free >= 0.5 and shared >= 0.8 and len(several) > 1 else None


def _are_two_words(several: list[list[str]]) -> bool:
    """Whether no cell has more than a pair of words, which may be one name, as "North East" is."""
    return all(len(options) == 2 and "".join(options).isalpha() for options in several)
