"""Finding rating scales in words or value labels, and ranges."""

from collections.abc import Iterator, Sequence

from clustermi_framework._reading.columns.levels import found_levels, labelled_codes
from clustermi_framework._reading.columns.parsing import Parsed, Parser
from clustermi_framework._reading.sheet import Cells
from clustermi_framework._reading.surveys.judgements import Judgement
from clustermi_framework._reading.surveys.order import MOST_STEPS, places_of
from clustermi_framework._reading.surveys.words import is_off_scale


def judge_scales(columns: Sequence[Cells], parser: Parser) -> Iterator[Judgement]:
    """The levels in order, for each column whose answers show one."""
    for cells in columns:
        if cells.kind == "ordinal" or cells.dates:
            continue
        if not cells.labels and (cells.entries.dtype != object or len(cells.entries) > 5 * MOST_STEPS):
            continue
        parsed = parser(cells)
        answers, codes = answers_of(parsed)
        places = places_of(answers, codes)
        if places is None or has_unnamed_steps(parsed):
            continue
        levels = tuple(answer for _, answer in sorted(zip(places, answers, strict=True)))
        ends = f"{levels[0]!r} to {levels[-1]!r}"
        yield Judgement("levels", cells.name, levels, ends, clear=len(set(places)) == len(places))


def answers_of(parsed: Parsed) -> tuple[list[str], list[float] | None]:
    """A column's words or value labels, as its levels would be spelt, and the codes of the labels."""
    if parsed.words:
        return list(found_levels(parsed)[0]), None
    if len(parsed.distinct) > MOST_STEPS:
        return [], None
    labelled = labelled_codes(parsed)
    # Numbers with a label here and there keep their order anyway.
    return (list(labelled.values()), list(labelled)) if len(labelled) == len(parsed.distinct) else ([], None)


def is_labelled_scale(parsed: Parsed) -> bool:
    """Whether value labels, leaving aside those such as "Refused", are the steps of a scale."""
    steps = {code: label for code, label in labelled_codes(parsed).items() if not is_off_scale(label)}
    return places_of(list(steps.values()), list(steps)) is not None


def has_unnamed_steps(parsed: Parsed) -> bool:
    """Whether several codes of a scale share a label such as "-", which can only mean "between the others"."""
    fillers = [label for label in parsed.cells.labels.values() if not any(map(str.isalnum, label))]
    return len(set(fillers)) < len(fillers) and is_labelled_scale(parsed)
