"""Making the judgements about a sheet, and acting on them or offering them."""

from collections.abc import Sequence
from dataclasses import dataclass

from clustermi_framework._base.records import recording
from clustermi_framework._reading.columns.parsing import Parser
from clustermi_framework._reading.sheet import Cells, Sheet
from clustermi_framework._reading.surveys.checkboxes import judge_checkboxes
from clustermi_framework._reading.surveys.dummies import judge_dummies
from clustermi_framework._reading.surveys.judgements import Judgement, in_use, with_judgements
from clustermi_framework._reading.surveys.multiselect import judge_multiselect
from clustermi_framework._reading.surveys.no_answers import judge_no_answers
from clustermi_framework._reading.surveys.paradata import judge_paradata
from clustermi_framework._reading.surveys.repeats import COUNTER, judge_repeats, repeating_id
from clustermi_framework._reading.surveys.scales import judge_scales
from clustermi_framework._spec.data import DataSpec, names_under


@dataclass(frozen=True, eq=False)
class Interpretation:
    """The spec with the judgements that were `made`, those that are only `offered`, and the id if it repeats."""

    sheet: Sheet
    spec: DataSpec
    made: Sequence[Judgement]
    offered: Sequence[Judgement]
    repeating: Cells | None

    def offers(self, name: str, *keys: str) -> bool:
        """Whether a judgement about a column is on offer under one of these keys."""
        return any(each.key in keys and name in each.columns for each in self.offered)

    def explains(self, name: str) -> bool:
        """Whether an offer already says what the words among a column's numbers are."""
        worded = (each for each in self.offered if each.key == "multiselect" or (each.key == "missing" and each.clear))
        return any(each.name == name for each in worded)


def interpreted(sheet: Sheet, spec: DataSpec) -> Interpretation:
    """Judge the columns in use. A column that the spec has settled is left as it says."""
    with recording():  # what parsing has to say is said when the columns are read
        repeating = repeating_id(Parser(sheet, spec))
        judgements = _judged(sheet, spec, repeating)
    # Once the rows of an id are one, their counter can only mislead.
    combining = spec.repeats not in (None, "keep")
    counters = [each for each in judgements if combining and each.example == COUNTER]
    made = [each for each in judgements if each.clear] if spec.interpret else counters
    offered = [each for each in judgements if each not in made]
    return Interpretation(sheet, with_judgements(spec, made, sheet), made, offered, repeating)


def _judged(sheet: Sheet, spec: DataSpec, repeating: Cells | None) -> list[Judgement]:
    """Each judge sees the sheet as the clear judgements before it leave it: a scale without its "Don't know"."""
    named = {*(spec.columns or ()), *spec.auxiliary, *spec.describe, *spec.weights}
    unnamed = [cells for cells in _unsettled(sheet, spec) if cells.name not in named]
    found = list(judge_paradata(unnamed, Parser(sheet, spec)))
    paradata = {each.name for each in found}
    found += [each for each in judge_repeats(unnamed, repeating) if each.name not in paradata]
    for judge in (judge_multiselect, judge_no_answers, judge_checkboxes, judge_dummies, judge_scales):
        so_far = with_judgements(spec, [each for each in found if each.clear or each.key == "multiselect"], sheet)
        columns = in_use(sheet, so_far) if judge is judge_no_answers else _unsettled(sheet, so_far)
        if judge is judge_dummies:
            columns = [cells for cells in columns if cells.name not in spec.weights and cells.name not in spec.describe]
        found += judge(columns, Parser(sheet, so_far))
    return found


def _unsettled(sheet: Sheet, spec: DataSpec) -> list[Cells]:
    members = names_under(spec, "dummies")
    settled = {*spec.kinds, *spec.levels, *spec.bounds, *spec.checkboxes, *spec.multiselect, *members}
    return [cells for cells in in_use(sheet, spec) if cells.name not in settled]
