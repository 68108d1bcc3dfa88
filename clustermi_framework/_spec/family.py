"""The part of a grid that runs under one preset, which decides what its entries leave unset."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from clustermi_framework._spec.choices import Choice, as_written, listed, split_label
from clustermi_framework._spec.run import RunSpec, spec_from
from clustermi_framework._spec.tables import TRUTH, is_truth

# The keys that take a list within one preset, in the order in which they name a combination.
AXES = ("imputer", "prepare", "clusterer", "classifier", "consensus", "instability", "choose_k", "m")


@dataclass(frozen=True)
class Family:
    """The product of the lists in `blocks[0]`, then that of each block under `also`."""

    label: str
    base: RunSpec
    blocks: tuple[dict[str, list[Choice]], ...]
    k_is_truth: bool

    def picks(self) -> list[dict[str, Choice]]:
        found: list[dict[str, Choice]] = []
        for block in self.blocks:
            lists = [block.get(axis, self.blocks[0][axis][:1]) for axis in AXES]
            found += [dict(zip(AXES, pick, strict=True)) for pick in product(*lists)]
        return found

    def settings(self) -> dict[str, Any]:
        """Its spec with every default filled in."""
        main, *also = ({axis: as_written(choices) for axis, choices in block.items()} for block in self.blocks)
        settings = self.base.model_dump(mode="json") | main
        return settings | ({"k": TRUTH} if self.k_is_truth else {}) | ({"also": also} if also else {})


def family_from(label: str, spec: Mapping[str, Any], file: Path | None) -> Family:
    """Validate every entry of every list, so that a typing error does not pass for a method's failure."""
    also = spec.get("also") or []
    shared = {key: value for key, value in spec.items() if key != "also"} | first_entries(spec)
    shared |= {axis: split_label(shared[axis]).value for axis in AXES if axis in shared}
    if k_is_truth := is_truth(shared.get("k")):
        shared["k"] = 2  # stands in until a table has been read
    base = spec_from(RunSpec, shared, file)
    if any("m" in block for block in also):  # where m is compared, each combination gets exactly its m
        base = spec_from(RunSpec, shared | {"m": base.m}, file)

    def choices(axis: str, value: object) -> list[Choice]:
        entries = [split_label(entry) for entry in listed(axis, value)]
        return [Choice(getattr(spec_from(RunSpec, shared | {axis: own}, file), axis), text) for own, text in entries]

    main = {axis: choices(axis, spec[axis]) if axis in spec else [Choice(getattr(base, axis))] for axis in AXES}
    further = ({axis: choices(axis, value) for axis, value in block.items()} for block in also)
    return Family(label, base, (main, *further), k_is_truth)


def first_entries(spec: Mapping[str, Any]) -> dict[str, Any]:
    return {axis: listed(axis, spec[axis])[0] for axis in AXES if axis in spec}
