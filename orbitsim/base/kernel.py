"""Compilation of hot loops.

Kernels never allocate: callers pass outputs and scratch space. That lets them run without numba's
reference counting, which otherwise dominates small calls between kernels. They also avoid `:=`, which
numba cannot always type.
"""

import hashlib
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from orbitsim.base.files import PACKAGE, cache_folder

Function = TypeVar("Function", bound=Callable[..., object])

_CONSTANTS = ("constants", "frames", "clock")  # modules without kernels whose values are compiled in
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


@cache
def _cache_dir() -> str:
    """A writable folder named after all kernel sources, or "" when there is none.

    numba checks only a function's own file, so it would run stale code after a callee elsewhere changed.
    """
    sources = {path: path.read_bytes() for path in sorted(PACKAGE.rglob("*.py"))}
    compiled = (text for path, text in sources.items() if b"base.kernel" in text or path.stem in _CONSTANTS)
    digest = hashlib.sha256(b"".join(compiled)).hexdigest()[:16]
    chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    for root in [Path(chosen)] if chosen else [PACKAGE / "__pycache__", cache_folder()]:
        folder = root / f"kernels-{digest}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return ""


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk where a folder can be written."""
    folder = _cache_dir()
    settings = vars(numba.config)
    previous, settings["CACHE_DIR"] = settings["CACHE_DIR"], folder
    try:
        return cast(Function, numba.njit(nogil=True, cache=bool(folder), **_OPTIONS)(function))
    finally:
        settings["CACHE_DIR"] = previous


def subroutine(function: Function) -> Function:
    """Compile into the kernels that call it. It needs no entry from Python, which halves the compile time."""
    return cast(Function, register_jitable(**_OPTIONS)(function))
