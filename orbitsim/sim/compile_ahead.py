"""The second process of a first run. Its argument is a folder that holds `scenario.json`.

A kernel can only be compiled for known argument types. So a third process first runs that small scenario as plain
Python, which takes seconds, and lists the kernels that it calls, with their types.
"""

import importlib
import json
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from orbitsim.base.interpreted import watching_calls
from orbitsim.base.locks import locked
from orbitsim.plan.settle import make_plan
from orbitsim.scenario.loading import build_scenario
from orbitsim.sim.engine import run_in_memory

KernelCall = tuple[str, str, tuple[Any, ...]]  # its module, its name, and numba's types of its arguments


def list_calls(folder: Path) -> list[KernelCall]:
    """In the order in which the scenario first makes them."""
    command = [sys.executable, "-P", "-m", __spec__.name, str(folder)]
    subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=False)
    return list(pickle.loads((folder / "calls").read_bytes()))


def _write_calls(folder: Path) -> None:
    calls: dict[KernelCall, None] = {}

    def note(function: Any, arguments: tuple[Any, ...]) -> None:
        with suppress(ValueError):  # not a value for a kernel, so this is a subroutine that Python calls too
            calls[function.__module__, function.__name__, tuple(map(_type_of, arguments))] = None

    scenario = build_scenario(json.loads((folder / "scenario.json").read_text("utf-8")))
    try:
        with watching_calls(note):
            run_in_memory(make_plan(scenario))
    finally:
        (folder / "calls").write_bytes(pickle.dumps(list(calls)))


def _type_of(value: Any) -> Any:
    """Scratch space is a stand-in while the compiler is off, and names the array that it stands for."""
    return numba.typeof(_with_arrays(value))


def _with_arrays(value: Any) -> Any:
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(_with_arrays, value))
    return getattr(value, "stands_for", value)


def _compile_backward(folder: Path) -> None:
    for module, name, types in reversed(list_calls(folder)):
        function = getattr(importlib.import_module(module), name, None)
        if function is not None and numba.extending.is_jitted(function):
            with suppress(numba.NumbaError), locked(folder / module, "", wait_s=60):
                function.compile(types)


if __name__ == "__main__":
    work = _write_calls if numba.config.DISABLE_JIT else _compile_backward  # type: ignore[attr-defined]
    work(Path(sys.argv[1]))
