"""Between an estimator and the plain data that stand for it in a spec.

An estimator is written ``{"estimator": path, "params": {...}}``, and a number that JSON lacks ``{"float": "inf"}``.
Any other Python object can only be described, as ``{"python": text}``, and is refused on the way back.
"""

import difflib
import inspect
import math
import sys
from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any

from clustermi_framework import InputError

_EXAMPLE = "such as sklearn.cluster.Birch or sklearn.impute.KNNImputer"


def built(estimator: Any, params: Mapping[str, Any]) -> Any:
    """A new estimator from an import path, a class or an object. Nothing is called unless it is an estimator class."""
    from sklearn.base import clone

    found: Any = _imported(estimator) if isinstance(estimator, str) else estimator
    cls: Any = found if isinstance(found, type) or isinstance(estimator, str) else type(found)
    if not _is_estimator_class(cls):
        raise InputError(
            f"{estimator!r:.80} is not an estimator class, with the methods fit, get_params and set_params. "
            f"Give one {_EXAMPLE}."
        )
    defaults = _defaults(cls)
    values = {key: _from_data(value, defaults.get(key)) for key, value in params.items()}
    try:
        new = clone(found if found is not cls else cls(**_arguments(defaults, values)))
        for key in values:
            if key.partition("__")[0] not in new.get_params():
                raise InputError(f"{cls.__name__} has no parameter {key!r}. {_hint(key, new.get_params(deep=False))}")
        new.set_params(**{key: clone(value, safe=False) for key, value in values.items()})
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{cls.__name__} cannot be built: {str(error).rstrip('.')}. Change its params.") from error
    return new


def as_data(estimator: Any) -> dict[str, Any]:
    """The estimator's import path, and those of its parameters that are not at their defaults."""
    defaults = _defaults(type(estimator))
    params = {key: _to_data(value) for key, value in estimator.get_params(deep=False).items()}
    changed = {key: value for key, value in params.items() if key not in defaults or value != _to_data(defaults[key])}
    return {"estimator": _public_path(type(estimator)), "params": changed}


def _is_estimator_class(cls: object) -> bool:
    return isinstance(cls, type) and all(hasattr(cls, name) for name in ("fit", "get_params", "set_params"))


def _imported(path: str) -> object:
    module, _, name = path.replace(":", ".").rpartition(".")
    parts = module.split(".")
    if not all(part.isidentifier() for part in (*parts, name)):
        raise InputError(f"{path!r} is not an import path. Give the module and the class, {_EXAMPLE}.")
    # Importing runs code, and these modules hold programs but no estimator.
    if module != "__main__" and (parts[0] in sys.stdlib_module_names or "__main__" in parts):
        raise InputError(f"{path!r} is not an estimator class. Give one {_EXAMPLE}.")
    try:
        home = import_module(module)
        # Before scikit-learn 1.10 it has to be enabled; from then on, enabling it draws a warning.
        if parts[0] == "sklearn" and name == "IterativeImputer" and name not in vars(home):
            import_module("sklearn.experimental.enable_iterative_imputer")
        found = getattr(home, name, None)
    except (Exception, SystemExit) as error:
        raise InputError(f"{module} cannot be imported: {error}. Check the path, or install its package.") from error
    if found is None:
        known = [key for key, value in vars(home).items() if _is_estimator_class(value)]
        raise InputError(f"{module} has no {name!r}. {_hint(name, known)}")
    return found


def _hint(name: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(name, list(known), n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"It has: {', '.join(known) or 'none of the kind'}."


def _defaults(cls: type) -> dict[str, Any]:
    return {name: parameter.default for name, parameter in inspect.signature(cls).parameters.items()}


def _arguments(defaults: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """What the constructor takes. A number of clusters that it insists on is replaced by k before any fit."""
    stand_ins = {key: 2 for key in ("n_clusters", "n_components") if defaults.get(key) is inspect.Parameter.empty}
    return stand_ins | {key: value for key, value in values.items() if key in defaults}


def _public_path(cls: type) -> str:
    """The shortest path to the class: sklearn.cluster.KMeans, where it is defined in sklearn.cluster._kmeans."""
    parts = cls.__module__.split(".")
    homes = (".".join(parts[:end]) for end in range(1, len(parts)))
    home = next((home for home in homes if getattr(sys.modules.get(home), cls.__name__, None) is cls), cls.__module__)
    return f"{home}.{cls.__qualname__}"


def _to_data(value: Any) -> Any:
    if _is_estimator_class(type(value)):
        return as_data(value)
    if hasattr(value, "tolist") and not isinstance(value, type):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_to_data(item) for item in value]
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: _to_data(item) for key, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    return {"python": getattr(value, "__qualname__", None) or repr(value)}


def _from_data(value: Any, default: object = None) -> Any:
    match value:
        case {"estimator": str(path), **rest} if set(rest) <= {"params"}:
            if not isinstance(params := rest.get("params") or {}, Mapping):
                raise InputError(f"The params of {path} must be a mapping of names and values.")
            return built(path, {str(key): item for key, item in params.items()})
        case {"float": "inf" | "-inf" | "nan" as text}:
            return float(text)
        case {"python": str(text)}:
            raise InputError(f"{text} was a Python object, which a spec cannot hold. Pass the estimator from Python.")
        case dict():
            return {key: _from_data(item) for key, item in value.items()}
        case list():
            items = [_from_data(item) for item in value]
            # A spec has no tuples, which some parameters and the steps of a pipeline must be.
            is_step = len(items) > 1 and isinstance(items[0], str) and _is_estimator_class(type(items[1]))
            return tuple(items) if is_step or isinstance(default, tuple) else items
    return value
