"""A name for all that goes into a kernel's machine code.

It is taken from the functions in memory, not from their files, which may have been edited or upgraded since they were
imported. It follows each name that a function reads, through the functions that it calls, down to constants.
"""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import numba
import numpy as np


def code_digest(function: Any, argument_types: tuple[Any, ...]) -> str:
    """Of a function, and of the numba types that it is compiled for."""
    parts = [*_describe(function, (), set()), *(part for kind in argument_types for part in _describe_type(kind))]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """`names` are those in the code that reads the value: of a module, only they can matter."""
    value = getattr(value, "py_func", value)
    if str(getattr(value, "__module__", "")).startswith("orbitsim."):
        value = getattr(value, "__wrapped__", value)  # an intrinsic
    if isinstance(value, FunctionType) and value.__module__.startswith("orbitsim."):
        yield from _describe_function(value, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.startswith("orbitsim.") and (value, names) not in seen:
            seen.add((value, names))
            yield from _describe_names(names, vars(value), seen)
    elif callable(value):  # a record's class, or a library's function
        yield repr([getattr(value, part, None) for part in ("__module__", "__name__", "_fields", "_field_defaults")])
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, tuple):
        yield repr((len(value), getattr(value, "_fields", None)))
        for item in value:
            yield from _describe(item, names, seen)
    else:
        yield repr(value)


def _describe_function(function: FunctionType, seen: set[object]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen:
        return
    seen.add(function)
    yield repr(getattr(function, "compile_options", None))
    held = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _describe((function.__defaults__, held), (), seen)
    yield from _describe_code(function.__code__, function, seen)


def _describe_code(code: CodeType, function: FunctionType, seen: set[object]) -> Iterator[str]:
    yield repr((code.co_code, code.co_names, code.co_varnames[: code.co_argcount]))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _describe_code(constant, function, seen)
        elif constant is None or constant is not function.__doc__:
            yield repr(constant)
    yield from _describe_names(code.co_names, function.__globals__, seen)


def _describe_names(names: tuple[str, ...], values: dict[str, Any], seen: set[object]) -> Iterator[str]:
    for name in names:
        if name in values:
            yield from _describe(values[name], names, seen)


def _describe_type(kind: Any) -> Iterator[str]:
    """numba's own name for a named tuple leaves out its fields' names, and so their order."""
    if isinstance(kind, numba.types.BaseNamedTuple):
        yield from _describe(cast(Any, kind).instance_class, (), set())
    if isinstance(kind, numba.types.BaseTuple):
        yield f"{len(kind)} items"
        for item in cast(Any, kind):
            yield from _describe_type(item)
    else:
        yield repr(kind)
