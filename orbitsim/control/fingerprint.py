"""Telling whether a user's function is still the one that a stopped run or sweep used.

A digest of a pickle would be shorter, but is wrong both ways. cloudpickle, dill, `joblib.hash` and Dask's `tokenize`
record a function from an imported module by its name, so they miss an edit to it. For a function in a script they
miss edits too (joblib), or change when a comment moves a line or an unrelated option is set (the others).
"""

import dis
import hashlib
import inspect
from collections.abc import Iterator
from functools import partial
from itertools import islice
from types import CellType, CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import numpy as np

_DEPTH = 10
_MOST_PARTS = 1_000_000  # end the walk through cyclic or huge data
_WRAPPED = ("__call__", "__wrapped__", "__func__", "fget")  # where objects and decorators keep their function

Names = frozenset[str]


def fingerprint(function: Any) -> str:
    """A digest of its code, and of the values and the same module's functions that it refers to.

    Of an object or a dictionary, only the parts that the code names count, so that an unrelated option
    in a shared configuration may change. Comments, line numbers, other modules and files do not count.
    """
    digest = hashlib.sha256()
    for part in islice(_parts(function, frozenset(), _DEPTH), _MOST_PARTS):
        digest.update(part + b"\0")
    return digest.hexdigest()[:16]


def _parts(value: Any, names: Names, depth: int) -> Iterator[bytes]:
    if isinstance(value, int | float | str | bytes | np.generic):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield value.tobytes()
    elif isinstance(value, set | frozenset):
        yield from sorted(part for inner in value for part in _parts(inner, names, depth))
    elif depth:
        yield b"("
        names |= _mentions(value)
        for inner in _contents(value, names):
            yield from _parts(inner, names, depth - 1)


def _contents(value: Any, names: Names) -> list[Any]:
    match value:
        case None | ModuleType():
            return []
        case list() | tuple():
            return list(value)
        case dict():
            return [item for item in value.items() if item[0] in names] or list(value.items())
        case CodeType():
            return [value.co_code, *value.co_names, *value.co_consts]
        case CellType():
            return [] if value == CellType() else [value.cell_contents]
        case partial():
            return [value.func, *value.args, *value.keywords.items()]
        case MethodType():
            return [value.__func__, *_attributes(value.__self__, names - {getattr(value, "__name__", "")})]
        case FunctionType():
            defaults = value.__defaults__, *(value.__kwdefaults__ or {}).items()
            return [value.__code__, *defaults, *(value.__closure__ or ()), *_globals(value)]
    return _attributes(value, names.union(_WRAPPED))


def _attributes(owner: Any, names: Names) -> list[Any]:
    """Read without running any of the owner's code."""
    found = []
    for name in sorted(names):
        value = inspect.getattr_static(owner, name, None)
        if isinstance(value, MemberDescriptorType):
            value = getattr(owner, name, None)
        elif isinstance(value, FunctionType) and value is inspect.getattr_static(type(owner), name, None):
            value = MethodType(value, owner)
        found.append(value)
    return found


def _globals(function: FunctionType) -> list[Any]:
    steps = (step for code in _codes(function.__code__) for step in dis.get_instructions(code))
    names = dict.fromkeys(step.argval for step in steps if step.opname == "LOAD_GLOBAL")
    values = map(function.__globals__.get, names)
    return [one for one in values if not callable(one) or getattr(one, "__module__", None) == function.__module__]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)


def _mentions(value: Any) -> Names:
    """The names and texts in a function's code, also where it is bound or partly applied."""
    if isinstance(value, partial | MethodType):
        return _mentions(value.func if isinstance(value, partial) else value.__func__)
    codes = _codes(value.__code__) if isinstance(value, FunctionType) else ()
    return frozenset(text for code in codes for text in (*code.co_names, *code.co_consts) if isinstance(text, str))
