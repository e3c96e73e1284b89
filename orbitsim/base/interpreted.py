"""Kernels as plain Python, under NUMBA_DISABLE_JIT=1, so that a debugger can step through them.

Compiled code reads a record's fields as attributes, lets integers wrap, and divides by zero without a word. Python
does the same once the arguments are NumPy's own types.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any

import numpy as np


class _FieldsFirst(np.record):  # type: ignore[misc]
    """NumPy's own record would let its attributes, such as `size`, hide fields of the same name."""

    def __getattribute__(self, name: str) -> Any:
        fields = np.void.__getattribute__(self, "dtype").fields or ()
        return self[name] if name in fields else np.void.__getattribute__(self, name)

    def __getitem__(self, index: Any) -> Any:
        return _as_compiled(np.void.__getitem__(self, index))


class _FieldArray(np.ndarray):
    def __getattr__(self, name: str) -> Any:
        if name not in (self.dtype.names or ()):
            raise AttributeError(name)
        return np.asarray(self)[name]


Watcher = Callable[[Callable[..., Any], tuple[Any, ...]], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching_calls(watcher: Watcher | None) -> Iterator[None]:
    """Show it each call that Python makes on this thread, but not those between kernels."""
    before = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(before)


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        if watcher := _watcher.get():
            watcher(function, arguments)
            with watching_calls(None):
                return call(*arguments, **named)
        with np.errstate(all="ignore"):
            return function(*map(_as_compiled, arguments), **named)

    return call


def _as_compiled(value: Any) -> Any:
    kind = type(value)
    if kind is float:
        return np.float64(value)
    if kind is int:
        return np.int64(value)
    if kind is np.ndarray and value.dtype.names:
        return value.view((_FieldsFirst, value.dtype), _FieldArray)
    if kind is np.void:
        return value.view((_FieldsFirst, value.dtype))
    if isinstance(value, tuple):
        return getattr(kind, "_make", tuple)(map(_as_compiled, value))
    return value
