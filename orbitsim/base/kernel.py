"""Compilation of hot loops.

Kernels never allocate: callers pass outputs and scratch space. That lets them run without numba's
reference counting, which otherwise dominates small calls between kernels. They also avoid `:=`, which
numba cannot always type.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from orbitsim.base.interpreted import interpreted
from orbitsim.base.kernel_cache import keep_on_disk, lean_options

Function = TypeVar("Function", bound=Callable[..., object])

_INTERPRET = numba.config.DISABLE_JIT  # type: ignore[attr-defined]
_OPTIONS: dict[str, Any] = {"error_model": "numpy", **lean_options()}


def _noted(function: Any, **more: object) -> dict[str, Any]:
    """The options, which are also left on the function, since its machine code depends on them."""
    options = _OPTIONS | more
    vars(function).setdefault("compile_options", options)
    return options


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk where a folder can be written."""
    if _INTERPRET:
        return cast(Function, interpreted(function))
    compiled = numba.njit(**_noted(function, nogil=True))(function)
    keep_on_disk(compiled, function)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile into the kernels that call it. It needs no entry from Python, which halves the compile time."""
    if _INTERPRET:
        return cast(Function, interpreted(function))
    return cast(Function, register_jitable(**_noted(function))(function))


def inlined(function: Function) -> Function:
    """A subroutine that is always merged into its callers.

    A call copies every field of the records that it passes, and keeps the loop around it from being vectorised.
    """
    if _INTERPRET:
        return cast(Function, interpreted(function))
    return cast(Function, register_jitable(**_noted(function, forceinline=True))(function))


def fused(function: Function) -> Function:
    """An inlined function in which a·b + c takes one step and one rounding, on processors that can do that."""
    if _INTERPRET:
        return cast(Function, interpreted(function))
    return cast(Function, register_jitable(**_noted(function, forceinline=True, fastmath={"contract"}))(function))
