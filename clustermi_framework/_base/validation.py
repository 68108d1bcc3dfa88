"""From pydantic's errors to messages that name the key and the remedy."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from clustermi_framework._base.errors import InputError, suggest

Model = TypeVar("Model", bound=BaseModel)

# Pydantic lists the branches of a union among the keys that lead to a fault.
_UNION_BRANCH = re.compile(r"[\w-]+\[.*\]|constrained-\w+|bool|int|float|str")


class Faults(InputError):
    """Faults at keys of a mapping. Raised inside a validator, their keys are joined to the outer key."""

    def __init__(self, faults: Sequence[tuple[str, str]]) -> None:
        super().__init__("\n".join(f"{key}: {message}" if key else message for key, message in faults))
        self.faults = faults

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults,)


def validated(model: type[Model], values: Mapping[str, Any], context: Mapping[str, Any] | None = None) -> Model:
    """Build the model, or raise `Faults`."""
    try:
        return model.model_validate(values, context=context)
    except ValidationError as error:
        faults = [fault for detail in error.errors() for fault in _faults(model, detail)]
        raise Faults(list(dict.fromkeys(faults))) from None


def _faults(model: type[BaseModel], detail: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    path = [str(part) for part in detail["loc"] if not _UNION_BRANCH.fullmatch(str(part))]
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, Faults):
        for key, message in cause.faults:
            yield ".".join([*path, key] if key else path), message
        return
    if cause is not None:
        message = str(cause)
    elif detail["type"] == "extra_forbidden":
        owner = _model_at(model, path[:-1])
        subject = f"{name!r} has no such option." if (name := getattr(owner, "name", None)) else "Unknown key."
        message = f"{subject} {suggest(str(detail['loc'][-1]), owner.model_fields)}"
    elif detail["type"] == "missing":
        message = "This key is required. Add it."
    else:
        message = f"{detail['msg']}, not {detail['input']!r:.60}."
    yield ".".join(path), message


def _model_at(model: type[BaseModel], path: list[str]) -> type[BaseModel]:
    for part in path:
        if part in model.model_fields:
            model = next(_models_in(model.model_fields[part].annotation), model)
    return model


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
