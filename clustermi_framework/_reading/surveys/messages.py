"""Saying what was judged: a note for each kind of judgement made, and a warning for each kind offered."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from clustermi_framework._base.errors import InputError, listing
from clustermi_framework._base.records import record_note, record_warning
from clustermi_framework._reading.surveys.interpreting import Interpretation
from clustermi_framework._reading.surveys.judgements import Judgement, setting, with_judgements
from clustermi_framework._reading.surveys.repeats import warn_of_repeats

_KEEP_KINDS = "To read a column as it stands, give its kind under `data.kinds`."
_NOTES = {
    "exclude": "Left out, as saying nothing of the cases: {}. To cluster on one, give its kind under `data.kinds`.",
    "multiselect": f"Read as lists of options, with a yes/no column for each option: {{}}. {_KEEP_KINDS}",
    "missing": "Read as missing: {}. To keep such values, give the column its own list, or [], in `data.missing`.",
    "checkboxes": f"Read as boxes, in which a blank is unticked: {{}}. {_KEEP_KINDS}",
    "dummies": f"Read as one categorical column each: {{}}. {_KEEP_KINDS}",
    "levels": f"Read as ordered scales: {{}}. {_KEEP_KINDS}",
}
# By key: what was seen, and what the setting does about it.
_WARNINGS = {
    "exclude": ("The clusters may follow what says nothing of the cases: {}.", "To leave it out"),
    "multiselect": ("Several options seem to be listed in the cells of {}.", "For a yes/no column for each option"),
    "missing": ("Taken for answers, but like codes for a missing cell: {}.", "To read them as missing"),
    "checkboxes": ("Set aside as constant, but like boxes that are ticked or left blank: {}.", "If blank is unticked"),
    "dummies": ("Dummy columns, if imputed one by one, give a row no level or several: {}.", "To read a set as one"),
    "levels": ("Read without their order, although the answers look like a scale: {}.", "To order them"),
}
_DOUBTS = {
    "multiselect": (
        "It is not clear whether the cells of {} list several options. Each was read as one value, and one such as "
        "1,5 as the decimal 1.5; `data.kinds` confirms that.",
        "If they are lists",
    ),
    "missing": (
        "It is not clear whether these are answers or codes for a missing cell: {}. They were taken for answers, which "
        "an empty list for the column confirms.",
        "If they are codes",
    ),
    "checkboxes": ("Set aside as constant, but perhaps a box that is ticked or left blank: {}.", "If blank means no"),
    "levels": (
        "The answers look like a scale, but the order of some is not clear: {}. One that is no step of it belongs "
        "under `data.missing`.",
        "If this order is right",
    ),
}
_LONGEST_SETTING = 2_000
_MOST_GROUPS = 8


def say(found: Interpretation) -> None:
    """Record what was done, and what could be."""
    for key, note in _NOTES.items():
        if made := [each for each in found.made if each.key == key]:
            record_note(note.format(evidence(made)))
    if found.repeating and not found.spec.repeats:
        warn_of_repeats(found.repeating, found.sheet)
    for offer in offers(found):
        record_warning(offer)


def with_advice(error: InputError, name: str, found: Interpretation) -> InputError:
    """The refusal of a column, with the settings that would mend it. Lists of options must not be made missing."""
    advice = offers(found, name)
    if found.offers(name, "multiselect", "checkboxes"):
        return InputError(" ".join([f"Column {name!r} cannot be used as it stands.", *advice]))
    return InputError(" ".join([str(error), *advice])) if advice else error


def offers(found: Interpretation, about: str | None = None) -> list[str]:
    """What could be done, with the settings that do it; or only that which concerns the column `about`."""
    messages = []
    for key, clear in product(_WARNINGS, (True, False)):
        group = [each for each in found.offered if (each.key, each.clear) == (key, clear)]
        if any(about is None or about in each.columns for each in group):
            messages.append(_offer(group, found))
    return messages


def _offer(group: Sequence[Judgement], found: Interpretation) -> str:
    """A setting is a key's whole value, so that pasting it loses nothing that the spec or another offer has there."""
    key, clear = group[0].key, group[0].clear
    seen, purpose = (_WARNINGS if clear else _DOUBTS)[key]
    sure = [each for each in found.offered if each.clear]
    advised = with_judgements(found.spec, sure if clear else [*sure, *group], found.sheet)
    # A scale can be listed only once its "Don't know" is missing.
    names = {name for each in group for name in each.columns}
    keys = dict.fromkeys([key, *(each.key for each in sure if each.key == "missing" and each.name in names)])
    advice = "set " + " and ".join(f"`data.{each}` to `{setting(advised, each)}`" for each in keys)
    if clear and len(advice) > _LONGEST_SETTING:
        advice = f"set `data.interpret` to `true`, as --auto does; `clustermi init` writes out `data.{key}`"
    elif clear:
        advice += ", or use --auto"
    return f"{seen.format(evidence(group))} {purpose}, {advice}."


def evidence(judgements: Sequence[Judgement]) -> str:
    """The columns, with what was seen in them."""
    gathered = defaultdict(list)
    for each in judgements:
        gathered[each.seen, each.example].append(each.name)
    parts = []
    for (seen, example), names in gathered.items():
        columns = f"column{'s' if len(names) > 1 else ''} {listing(map(repr, names), 30)}"
        parts.append(" ".join(filter(None, (seen, columns, example and f"({example})"))))
    rest = len(parts) - _MOST_GROUPS
    return "; ".join(parts[:_MOST_GROUPS]) + (f"; and {rest:,} more like these" if rest > 0 else "")
