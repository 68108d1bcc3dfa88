"""A spec with lists at its stages, and the combinations that it stands for."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from clustermi_framework._base.errors import InputError, suggest
from clustermi_framework._base.limits import MAX_COMBINATIONS
from clustermi_framework._methods.method import Method
from clustermi_framework._methods.naming import written
from clustermi_framework._spec.run import RunSpec, classifier_of, settled, spec_from

COMPARED = ("imputer", "clusterer", "classifier", "consensus", "instability")
AXES = (*COMPARED, "m")


class Choice(NamedTuple):
    """One entry of a list: a method, an m, or None for the natural classifier."""

    value: Any
    label: str | None = None


class Combination(NamedTuple):
    """`labels` holds what each stage is called in the output."""

    name: str
    labels: dict[str, str]
    spec: RunSpec


@dataclass(frozen=True)
class Grid:
    """The product of the lists in `blocks[0]`, then that of each block under `also`."""

    base: RunSpec
    blocks: tuple[dict[str, list[Choice]], ...]

    def seeded(self, spare_seed: int | None = None) -> "Grid":
        seed = settled(self.base, spare_seed).seed
        return Grid(self.base.model_copy(update={"seed": seed}), self.blocks)

    def combinations(self) -> list[Combination]:
        picks: list[dict[str, Choice]] = []
        for block in self.blocks:
            lists = {axis: block.get(axis, self.blocks[0][axis][:1]) for axis in AXES}
            picks += [dict(zip(AXES, pick, strict=True)) for pick in product(*lists.values())]
        specs = [self.base.model_copy(update={axis: pick[axis].value for axis in AXES}) for pick in picks]
        texts = {axis: _labelled([pick[axis] for pick in picks]) for axis in AXES}
        varied = [axis for axis in AXES if len(set(texts[axis])) > 1] or ["imputer", "clusterer"]
        found: dict[str, Combination] = {}
        for i, spec in enumerate(specs):
            labels = {axis: texts[axis][i] or classifier_of(spec).name for axis in AXES}
            name = " + ".join(f"m={spec.m}" if axis == "m" else labels[axis] for axis in varied)
            found.setdefault(name, Combination(name, {stage: labels[stage] for stage in COMPARED}, settled(spec)))
        return list(found.values())

    def settings(self) -> dict[str, Any]:
        """The spec with every default filled in."""
        main, *also = ({axis: _as_written(choices) for axis, choices in block.items()} for block in self.blocks)
        return self.base.model_dump(mode="json") | main | ({"also": also} if also else {})


def is_grid(spec: Mapping[str, Any]) -> bool:
    return "also" in spec or any(isinstance(spec.get(axis), list | tuple) for axis in AXES)


def grid_from(spec: Mapping[str, Any], file: Path | None) -> Grid:
    """Validate every entry of every list, so that a typing error does not pass for a method's failure."""
    common = {key: value for key, value in spec.items() if key not in (*AXES, "also")}
    base = spec_from(RunSpec, common, file)
    also = spec.get("also") or []
    if not isinstance(also, list | tuple) or not all(isinstance(block, Mapping) for block in also):
        raise InputError("also: Give a list of mappings, such as [{imputer: none, clusterer: kpod}].")
    for key in (key for block in also for key in block if key not in AXES):
        raise InputError(f"also: {key!r} cannot vary between combinations. {suggest(str(key), AXES)}")
    main = {axis: spec.get(axis, getattr(base, axis)) for axis in AXES}
    lists = [{axis: _listed(axis, value) for axis, value in block.items()} for block in (main, *also)]
    size = sum(math.prod(map(len, block.values())) for block in lists)
    if size > MAX_COMBINATIONS:
        raise InputError(f"The lists make {size:,} combinations, and the limit is {MAX_COMBINATIONS:,}. Shorten them.")
    blocks = ({axis: [_choice(axis, entry, file) for entry in block[axis]] for axis in block} for block in lists)
    grid = Grid(base, tuple(blocks))
    grid.combinations()  # refuses a label that is used twice
    return grid


def _listed(axis: str, value: object) -> list[Any]:
    entries = list(value) if isinstance(value, list | tuple) else [value]
    if not entries:
        raise InputError(f"{axis}: The list is empty. Give at least one entry, or remove the key.")
    return entries


def _choice(axis: str, entry: Any, file: Path | None) -> Choice:
    label = entry.get("label") if isinstance(entry, Mapping) else None
    if isinstance(entry, Mapping):
        entry = {key: value for key, value in entry.items() if key != "label"}
    spec = spec_from(RunSpec, {"data": {}, axis: entry}, file)
    return Choice(getattr(spec, axis), None if label is None else str(label))


def _labelled(choices: list[Choice]) -> list[str]:
    """Each choice's label, or else its name, followed by the options that tell it from its namesakes."""
    distinct = {repr(_as_written([choice])): choice for choice in {id(choice): choice for choice in choices}.values()}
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


def _as_written(choices: list[Choice]) -> Any:
    entries = [
        written(value) | ({"label": label} if label else {}) if isinstance(value, Method) else value
        for value, label in choices
    ]
    return entries[0] if len(entries) == 1 else entries
