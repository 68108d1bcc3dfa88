"""The keys `k` and `choose_k` of a spec."""

import re
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, ValidationInfo, WithJsonSchema

from clustermi_framework._base import limits
from clustermi_framework._base.errors import InputError
from clustermi_framework._methods.naming import resolve, written
from clustermi_framework._methods.stages import KRule

_RULES_AS_TEXT = ("corrected", "total")


def parse_k(asked: object) -> int | tuple[int, ...]:
    """One k or several, from a number, a list, or a text such as "3", "2-6" or "2,4,8"."""
    if isinstance(asked, str) and (span := re.fullmatch(r"\s*(\d{1,9})\s*(?:-|–|\.\.|:)\s*(\d{1,9})\s*", asked)):
        asked = range(int(span[1]), min(int(span[2]), limits.MAX_K + 1) + 1)
    elif isinstance(asked, str) and re.fullmatch(r"\s*\d{1,9}(\s*,\s*\d{1,9})*\s*", asked):
        asked = [int(part) for part in asked.split(",")]
    elif hasattr(asked, "tolist"):
        asked = asked.tolist()
    given: list[Any] = list(asked) if isinstance(asked, list | tuple | range) else [asked]
    if not given or not all(hasattr(k, "__index__") and not isinstance(k, bool) for k in given):
        raise InputError("Give a whole number such as 3, a list such as [2, 3, 4], or a rising range such as 2-6.")
    candidates = tuple(sorted({int(k) for k in given}))
    if candidates[0] < 1:
        raise InputError(f"The number of clusters must be at least 2, not {candidates[0]}.")
    if candidates[-1] > limits.MAX_K or len(candidates) > limits.MAX_K_CANDIDATES:
        raise InputError(f"The limits are k = {limits.MAX_K} and {limits.MAX_K_CANDIDATES} candidates. Ask for fewer.")
    return candidates[0] if len(candidates) == 1 else candidates


_ONE_K = {"type": "integer", "minimum": 1, "maximum": limits.MAX_K}
_K_SCHEMA = {"anyOf": [_ONE_K, {"type": "array", "items": _ONE_K, "minItems": 1}, {"type": "string"}]}
Candidates = Annotated[Any, PlainValidator(parse_k), WithJsonSchema(_K_SCHEMA)]


def _parse_rule(rule: object, info: ValidationInfo) -> KRule | str:
    """The two rules that were released as plain texts stay texts, since programs compare `choose_k` with them."""
    resolved = resolve(KRule, rule, (info.context or {}).get("folder"))
    built_in = resolved.name in _RULES_AS_TEXT and type(resolved) is type(resolve(KRule, resolved.name))
    return resolved.name if built_in else resolved


def _written_rule(rule: KRule | str) -> Any:
    return rule if isinstance(rule, str) else written(rule)


Rule = Annotated[
    Any, PlainValidator(_parse_rule), PlainSerializer(_written_rule), WithJsonSchema({"x-stage": "choose_k"})
]
