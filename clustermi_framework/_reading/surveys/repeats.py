"""Tables with several rows for one id, such as one for each visit."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from clustermi_framework._base.arrays import Integers
from clustermi_framework._base.errors import counted
from clustermi_framework._base.records import record_note, record_warning, recording
from clustermi_framework._reading.columns import screening
from clustermi_framework._reading.columns.amounts import as_numbers
from clustermi_framework._reading.columns.detection_limits import Limited
from clustermi_framework._reading.columns.kinds import Coded, infer
from clustermi_framework._reading.columns.parsing import Parser
from clustermi_framework._reading.sheet import Cells, Sheet, rows_of
from clustermi_framework._reading.surveys.judgements import Judgement, in_use
from clustermi_framework._spec.data import DataSpec, names_under

COUNTER = "a counter of an id's rows"

_REDCAP = ("redcap_repeat_instrument", "redcap_repeat_instance", "redcap_event_name")
_PERSON_AND_ID = (
    r"(u?subj(ect)?|pat(ient)?|pt|participant|resp(ondent)?|person)[\W_]?(id|code|key|no\.?|nr\.?|num|number)"
)
_OF_A_PERSON = re.compile(rf"(?i){_PERSON_AND_ID}|subject|participant|respondent|pid|mrn")
_SURELY_OF_A_CASE = re.compile(rf"(?i){_PERSON_AND_ID}|subject|participant|mrn|(record[\W_]?)?id")
_OF_A_CASE = re.compile(r"(?i)((record|case|study|user|customer|client|member|student|child|animal)[\W_]?)?id|seqn")
# These may also be counts, so they are ids only where the rows of each value stand together.
_PERHAPS_AN_ID = re.compile(
    r"(?i)patient|person|subj|case|child|animal|id[\W_]?(no|nr|num|code)|(s|u|r|case|hh)id|pidp"
)
_OCCASION = re.compile(r"(?i)(.*[\W_])?(visit|wave|round|session|occasion|time ?point|event|repeat|instance).*")
_FEWEST_REPEATED = 10


def repeating_id(parser: Parser) -> Cells | None:
    """The id column if it repeats. Without `data.id`, one that is named like the id of a person or a case."""
    sheet, spec = parser.sheet, parser.spec
    if spec.id:
        ids = sheet.find(spec.id)
        return ids if ids and _count(ids) < sheet.n else None
    used = {*spec.kinds, *spec.levels, *(spec.columns or ()), spec.truth}
    # REDCap begins with the record's id, under whatever name the project gave it.
    if any(map(sheet.find, _REDCAP)):
        first = sheet.columns[0]
        if first.name not in (*_REDCAP, *used) and _is_in_runs(first) and 2 < _count(first) < sheet.n:
            return first
    sizes = {cells: _count(cells) for cells in sheet.columns if _may_be_id(cells)}
    found = [cells for cells, size in sizes.items() if size < sheet.n and cells.name not in used]
    found = [cells for cells in found if sizes[cells] > screening.FEW_IDS or _names_a_few(cells)]
    distinct = [cells for cells, size in sizes.items() if size == sheet.n]
    people = [cells for cells in found if _OF_A_PERSON.fullmatch(cells.name)]
    if people and not any(_OF_A_PERSON.fullmatch(cells.name) for cells in distinct):
        return people[0]
    # Many rows to each value make it the id of a clinic or a school.
    cases = [cells for cells in found if _OF_A_CASE.fullmatch(cells.name) or 5 * sizes[cells] > sheet.n]
    return cases[0] if cases and not distinct else None


def cases_of(ids: Cells) -> Integers:
    """Each row's case, numbered in order of appearance. A row without an id is a case of its own."""
    numbers: dict[str | int, int] = {}
    return np.array([numbers.setdefault(text or row, len(numbers)) for row, text in enumerate(ids.texts())], np.intp)


def judge_repeats(columns: Sequence[Cells], ids: Cells | None) -> Iterator[Judgement]:
    """The columns that only tell one id's rows apart, and the id itself unless its name sets it aside anyway."""
    cases = cases_of(ids) if ids else None
    for cells in columns:
        if cases is not None and cells is ids:
            if not screening.is_id_name(cells.name) or cases.max() < screening.FEW_IDS:
                yield Judgement("exclude", cells.name, example="an id")
        elif cells.name == "redcap_repeat_instance" or (cases is not None and _counts_rows(cells, cases)):
            yield Judgement("exclude", cells.name, example=COUNTER)


def warn_of_repeats(ids: Cells, sheet: Sheet) -> None:
    cases = counted(_count(ids), "id")
    name = json.dumps(ids.name, ensure_ascii=False)
    record_warning(
        f"The id column {ids.name!r} repeats: {cases} share {counted(sheet.n, 'row')}, and each row was clustered as a "
        f'case of its own. For one row an id, set `data.id` to {name} and `data.repeats` to "first", '
        'which takes the first observed value of each column; "last" takes the last, and "mean" averages numbers. '
        '"keep" confirms that the rows are the cases.'
    )


def with_averaged(parser: Parser) -> DataSpec:
    """The spec with the columns that `repeats: mean` averages declared numeric, so that new rows are treated alike."""
    spec = parser.spec
    if spec.repeats != "mean":
        return spec
    members = names_under(spec, "dummies")
    columns = [cells for cells in in_use(parser.sheet, spec) if cells.name not in (*spec.multiselect, *members)]
    with recording():
        found = [infer(cells, parser) for cells in columns]
    numeric = [coded.column.name for coded in found if isinstance(coded, Coded) and coded.column.kind == "numeric"]
    return spec.model_copy(update={"kinds": spec.kinds | dict.fromkeys(numeric, "numeric")})


def one_row_each(parser: Parser) -> Sheet:
    """The sheet with one row for each id, if `data.repeats` asks for that."""
    sheet, spec = parser.sheet, parser.spec
    ids = sheet.find(spec.id) if spec.id and spec.repeats not in (None, "keep") else None
    if ids is None:
        return sheet
    cases = cases_of(ids)
    _, firsts = np.unique(cases, return_index=True)
    if len(firsts) == sheet.n:
        return sheet
    record_note(
        f"The {sheet.n:,} rows became one for each of {counted(len(firsts), 'id')}, by `repeats: {spec.repeats}`."
    )
    columns = []
    for cells in sheet.columns:
        if cells is ids or cells.name in spec.exclude:
            columns.append(cells.at_rows(firsts))
        elif spec.repeats == "mean" and spec.kinds.get(cells.name) == "numeric":
            columns.append(_averaged(cells, cases, parser))
        else:
            columns.append(_first_observed(cells, cases, parser))
    return replace(rows_of(sheet, firsts), columns=columns)


def _count(ids: Cells) -> int:
    return int(cases_of(ids).max()) + 1


def _may_be_id(cells: Cells) -> bool:
    if _PERHAPS_AN_ID.fullmatch(cells.name):
        return _is_in_runs(cells)
    named = screening.is_id_name(cells.name) or _OF_A_PERSON.fullmatch(cells.name) is not None
    return named and not screening.is_row_names(cells.name)


def _is_in_runs(cells: Cells) -> bool:
    """Whether the rows of each value stand together."""
    return bool((np.diff(cases_of(cells)) >= 0).all())


def _names_a_few(cells: Cells) -> bool:
    """Whether few values are ids all the same. A subject may be Art, a pid a party, and a study_id one of a pool."""
    ids = set(cells.texts())
    numbered = all(any(map(str.isdigit, text)) for text in ids)
    return len(ids) > 2 and numbered and _SURELY_OF_A_CASE.fullmatch(cells.name) is not None


def _counts_rows(cells: Cells, cases: Integers) -> bool:
    """Whether a column has about as many values as an id has rows, and never the same one twice for an id."""
    if cells.name in _REDCAP:
        return True
    sizes = np.bincount(cases)
    entries, positions = np.unique(cells.entries.astype(str), return_inverse=True)
    named = _OCCASION.fullmatch(cells.name) is not None
    if not 1 < len(entries) <= sizes.max() * (2 if named else 1) + 1:
        return False
    pairs = np.unique(cases * len(entries) + cells.by_row(positions))
    return len(pairs) == len(cases) and bool(named or (sizes > 1).sum() >= _FEWEST_REPEATED)


def _first_observed(cells: Cells, cases: Integers, parser: Parser) -> Cells:
    """Counted from the end under `repeats: last`."""
    with recording():
        observed = cells.by_row(parser(cells, parser.spec.levels.get(cells.name, ())).observed)
    rows = np.arange(len(cases))
    order = np.lexsort((-rows if parser.spec.repeats == "last" else rows, ~observed, cases))
    _, starts = np.unique(cases[order], return_index=True)
    return cells.at_rows(order[starts])


def _averaged(cells: Cells, cases: Integers, parser: Parser) -> Cells:
    parsed = as_numbers(parser(cells), parser)
    if isinstance(parsed, Limited):
        record_warning(
            f"Column {cells.name!r} has cells beyond a detection limit, which have no mean. Each id's first observed "
            "value was taken instead."
        )
        return _first_observed(cells, cases, parser)
    values = cells.by_row(parsed.numbers)
    seen = np.bincount(cases, ~np.isnan(values))
    means = np.bincount(cases, np.nan_to_num(values)) / np.where(seen > 0, seen, np.nan)
    return Cells(cells.name, means, label=cells.label)
