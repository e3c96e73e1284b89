"""Telling whether a user's function is still the one that a stopped run or sweep used."""

import hashlib
import inspect
from collections.abc import Iterator
from functools import partial
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

_DEPTH = 6


def fingerprint(function: Any) -> str:
    """A digest of its code, and of the plain values and same-module functions that it refers to.

    Comments and line numbers do not enter it. Nor do other modules, files, or lists and dictionaries
    that it refers to by name, since it may be filling those as it runs.
    """
    return hashlib.sha256(" ".join(_parts(function, _DEPTH)).encode()).hexdigest()[:16]


def _parts(value: Any, depth: int) -> Iterator[str]:
    if isinstance(value, int | float | str | bytes | np.generic):
        yield repr(value)
    elif isinstance(value, frozenset):
        yield from sorted(map(repr, value))
    elif depth:
        for inner in _contents(value):
            yield from _parts(inner, depth - 1)


def _contents(value: Any) -> list[Any]:
    if isinstance(value, tuple):
        return list(value)
    if isinstance(value, CodeType):
        return [value.co_code, *value.co_names, *value.co_consts]
    if isinstance(value, partial):
        return [value.func, *value.args, *value.keywords.items()]
    if isinstance(value, FunctionType):
        named = (value.__globals__.get(name) for name in _names(value.__code__))
        near = [one for one in named if not callable(one) or getattr(one, "__module__", None) == value.__module__]
        defaults = value.__defaults__, *(value.__kwdefaults__ or {}).items()
        return [value.__code__, *defaults, *(value.__closure__ or ()), *near]
    if isinstance(value, CellType):
        return [] if value == CellType() else [value.cell_contents]
    if inspect.ismethod(value):
        return [value.__func__, *getattr(value.__self__, "__dict__", {}).items()]
    if hasattr(value, "py_func"):  # compiled by numba
        return [value.py_func]
    return [value.__call__] if callable(value) and inspect.ismethod(value.__call__) else []


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
