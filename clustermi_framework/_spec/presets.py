"""Presets: values for the keys that a spec leaves unset. The preset `paper` is the defaults of the spec itself."""

from collections.abc import Mapping
from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "auto": {
        "data": {"interpret": True},
        "k": list(range(1, 9)),
        "choose_k": "auto",
        "m": 20,
        "stopping": {"error": 0.02, "most_m": 60},
        "imputer": {"name": "jm-dp", "full_length_cells": 10_000},
        "imputation": {"non_negative": True, "hide_wild_cells": True, "retries": 2},
        "prepare": {"name": "auto"},
        "clusterer": {"name": "latent-class"},
        "checks": {"groups": True},
    },
}


def preset_of(spec: Mapping[str, Any]) -> dict[str, Any]:
    """The values of the spec's preset. An unknown one has none, and is refused when the spec is validated."""
    name = spec.get("preset")
    return PRESETS.get(name, {}) if isinstance(name, str) else {}


def filled_in(spec: Mapping[str, Any]) -> dict[str, Any]:
    """The spec with its preset's value wherever it has none of its own."""
    preset = preset_of(spec)
    if "m" in spec and "stopping" in preset:  # whoever gives m gets exactly m
        preset = preset | {"stopping": preset["stopping"] | {"most_m": 1}}
    checks = spec.get("checks")
    if "k" in preset and isinstance(checks, Mapping) and checks.get("groups") is False:  # then nothing judges k = 1
        preset = preset | {"k": preset["k"][1:]}
    return preset | {key: _merged(preset.get(key), value) for key, value in spec.items()}


def _merged(default: object, given: object) -> object:
    """A section keeps the preset's other keys, and a method its other options if it is the preset's method."""
    if not isinstance(default, Mapping):
        return given
    if isinstance(given, str) and "name" in default:
        return default if given == default["name"] else given
    if isinstance(given, Mapping) and given.get("name") == default.get("name"):
        return {**default, **given}
    return given
