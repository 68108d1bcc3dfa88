"""Coding a sheet by columns that are already known."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clustermi_framework._base.errors import InputError, listing, suggest
from clustermi_framework._base.records import record_warning, recording
from clustermi_framework._base.table import Column
from clustermi_framework._reading.columns.amounts import as_numbers
from clustermi_framework._reading.columns.detection_limits import ends_by_row
from clustermi_framework._reading.columns.kinds import Coded, infer
from clustermi_framework._reading.columns.levels import codes_among
from clustermi_framework._reading.columns.parsing import Parser
from clustermi_framework._reading.sheet import Cells, Sheet
from clustermi_framework._reading.surveys.judgements import setting, with_judgements
from clustermi_framework._reading.surveys.messages import evidence
from clustermi_framework._reading.surveys.no_answers import judge_no_answers
from clustermi_framework._reading.surveys.words import is_off_scale


def code_like(cells: Cells, column: Column, parser: Parser) -> tuple[Coded, str]:
    """The cells as values of a known column, and where they hold none of its levels, which leaves them missing."""
    parsed = parser(cells, column.levels)
    if column.kind == "numeric":
        numbers = as_numbers(parsed, parser, "or leave out their rows")
        return Coded(column, cells.by_row(numbers.numbers), ends_by_row(numbers)), ""
    codes = codes_among(parsed, column.levels)
    return Coded(column, cells.by_row(codes)), parser.sheet.where(cells, parsed.observed & np.isnan(codes))


def without_no_answers(columns: Sequence[Column], parser: Parser) -> Sheet:
    """New rows without a "Refused" among their numbers, which `interpret` would have read as missing in the fit."""
    sheet = parser.sheet
    numeric = {sheet.find(column.name) for column in columns if column.kind == "numeric"}
    return replace(sheet, columns=[_emptied(cells, parser) if cells in numeric else cells for cells in sheet.columns])


def _emptied(cells: Cells, parser: Parser) -> Cells:
    unanswered = np.zeros(len(cells.entries), dtype=bool)
    for position, word in parser(cells).words.items():
        unanswered[position] = is_off_scale(word)
    if not unanswered.any():
        return cells
    where = parser.sheet.where(cells, unanswered)
    record_warning(f"Column {cells.name!r} holds words for no answer, taken as missing: {where}.")
    return replace(cells, entries=np.where(unanswered, "", cells.entries))


def columns_like(columns: Sequence[Column], parser: Parser) -> list[Coded]:
    """The known columns for new rows. An auxiliary one that the sheet lacks is all missing."""
    sheet = parser.sheet
    require_columns(sheet, columns)
    if not sheet.n:
        raise InputError(f"There are no rows in {sheet.source}. Give a table of at least one row.")
    found = []
    for column in columns:
        if (cells := sheet.find(column.name)) is None:
            found.append(Coded(column, np.full(sheet.n, np.nan)))
            continue
        coded, unseen = code_like(cells, column, parser)
        if unseen:
            record_warning(f"Column {column.name!r} holds levels unseen in fitting, taken as missing: {unseen}.")
        found.append(coded)
    return found


def warn_of_codes(columns: Sequence[Column], parser: Parser) -> None:
    """Point out likely missing codes among the numbers of new rows. They are read as in the fit all the same."""
    numeric = [cells for column in columns if column.kind == "numeric" and (cells := parser.sheet.find(column.name))]
    declared = parser.spec.model_copy(update={"kinds": {cells.name: "numeric" for cells in numeric}})
    with recording():
        suspects = list(judge_no_answers(numeric, Parser(parser.sheet, declared, parser.likely_decimal)))
    if suspects:
        # The key's whole value, as a shorter one would drop the codes of the fit.
        advised = setting(with_judgements(parser.spec, suspects, parser.sheet), "missing")
        record_warning(
            f"Read as a number, although it looks like a code for a missing cell: {evidence(suspects)}. "
            f"If it is a code, set `data.missing` to `{advised}`."
        )


def described_in(parser: Parser) -> list[Coded]:
    """Those of the described columns that the new rows have, and have values in."""
    present = filter(None, map(parser.sheet.find, parser.spec.describe))
    found = (infer(cells, parser, may_be_constant=True) for cells in present)
    return [coded for coded in found if isinstance(coded, Coded)]


def require_columns(sheet: Sheet, columns: Sequence[Column]) -> None:
    """Refuse a sheet that lacks a clustered column."""
    if absent := [column.name for column in columns if not column.auxiliary and sheet.find(column.name) is None]:
        wanted = {column.name for column in columns}
        others = [cells.name for cells in sheet.columns if cells.name not in wanted]
        raise InputError(
            f"The clusters were fitted on the column {listing(map(repr, absent))}, which is not in {sheet.source}. "
            f"Add it; to predict, empty cells will do. {suggest(absent[0], others) if others else ''}".strip()
        )
