"""The entries of a grid's lists, and what they are called in the output."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from clustermi_framework._base.errors import InputError
from clustermi_framework._methods.method import Method
from clustermi_framework._methods.naming import written


class Choice(NamedTuple):
    """One entry of a list: a method, an m, or None for the natural classifier."""

    value: Any
    label: str | None = None


def listed(key: str, value: object) -> list[Any]:
    entries = list(value) if isinstance(value, list | tuple) else [value]
    if not entries:
        raise InputError(f"{key}: The list is empty. Give at least one entry, or remove the key.")
    return entries


def split_label(entry: Any) -> Choice:
    """An entry as a spec writes it, apart from its label."""
    if not isinstance(entry, Mapping):
        return Choice(entry)
    rest = {key: value for key, value in entry.items() if key != "label"}
    return Choice(rest, None if entry.get("label") is None else str(entry["label"]))


def labelled(choices: list[Choice]) -> list[str]:
    """Each choice's label, or else its name, followed by the options that tell it from its namesakes."""
    distinct = {repr(as_written([choice])): choice for choice in {id(choice): choice for choice in choices}.values()}
    bare = [written(c.value) for c in distinct.values() if isinstance(c.value, Method) and c.label is None]

    def text(choice: Choice) -> str:
        if choice.label is not None or not isinstance(choice.value, Method):
            return choice.label or str(choice.value or "")
        own = written(choice.value)
        namesakes = [other for other in bare if other["name"] == own["name"]]
        telling = [f"{key}={value}" for key, value in own.items() if any(o.get(key) != value for o in namesakes)]
        return f"{own['name']} ({', '.join(telling)})" if telling else str(own["name"])

    for label, count in Counter(map(text, distinct.values())).items():
        if count > 1:
            raise InputError(f"The label {label!r} stands for {count} different methods. Give each its own label.")
    return [text(choice) for choice in choices]


def as_written(choices: list[Choice]) -> Any:
    entries = [_as_written(choice) for choice in choices]
    return entries[0] if len(entries) == 1 else entries


def _as_written(choice: Choice) -> Any:
    entry = written(choice.value) if isinstance(choice.value, Method) else choice.value
    if not choice.label:
        return entry
    return (entry if isinstance(entry, dict) else {"name": entry}) | {"label": choice.label}
