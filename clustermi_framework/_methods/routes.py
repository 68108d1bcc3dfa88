"""A class that rewrites a plain method must not inherit a fast route that would bypass the rewrite."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any

# The method whose rewritten plain route is running in this thread.
_running: ContextVar[object] = ContextVar("clustermi_plain_route", default=None)


def close_bypass(cls: type, plain: str, fast: str) -> None:
    """If `cls` takes `plain` from an earlier base than `fast`, such as a mixin, give it the stage's own `fast`.

    The rewrite may call its parent's plain method, and that may be built on the fast route. Such a call still gets
    the inherited route, or it would come back to the rewrite for ever.
    """
    rewritten, inherited = getattr(cls, plain), getattr(cls, fast)
    stage = next(base for base in cls.__mro__ if "_routes" in vars(base) and fast in vars(base))
    default = vars(stage)[fast]
    if inherited is default or _position(cls, fast) <= _position(cls, plain):
        return
    if not inspect.isfunction(inspect.getattr_static(cls, plain)):  # such as a static method, which calls no parent
        setattr(cls, fast, default)
        return

    @wraps(rewritten)
    def plain_route(self: object, *arguments: Any, **options: Any) -> Any:
        return _marked_call(rewritten, self, arguments, options)

    def fast_route(self: object, *arguments: Any, **options: Any) -> Any:
        route = inherited if _is_running(self) else default
        return route(self, *arguments, **options)

    setattr(cls, plain, plain_route)
    setattr(cls, fast, fast_route)


def _position(cls: type, name: str) -> int:
    return next(i for i, base in enumerate(cls.__mro__) if name in vars(base))


def _marked_call(function: Callable[..., Any], method: object, arguments: Any, options: Any) -> Any:
    token = _running.set(method)
    try:
        return function(method, *arguments, **options)
    finally:
        _running.reset(token)


def _is_running(method: object) -> bool:
    return _running.get() is method
