"""Asking for memory before it is needed. This changes no result.

A slot reads a few numbers each from the long rows of many satellites. Read one after another, each waits for the
memory in turn; asked for together, they wait at the same time.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from orbitsim.base.kernel import inlined

_LINE_BYTES = 64


@intrinsic
def _prefetch_address(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        # To read, into every cache, as data.
        builder.call(function, [builder.inttoptr(arguments[0], pointer), flag(0), flag(3), flag(1)])
        return context.get_dummy_value()

    return numba.void(numba.int64), generate


_hint: Any = id if numba.config.DISABLE_JIT else _prefetch_address  # type: ignore[attr-defined]


@inlined
def prefetch(array: np.ndarray, row: int, first_byte: int, size_bytes: int) -> None:
    """From `first_byte` past the start of a row. That may lie outside the array, since nothing is read."""
    start = np.int64(array.ctypes.data) + row * array.strides[0] + first_byte
    for address in range(start & -_LINE_BYTES, start + size_bytes, _LINE_BYTES):
        _hint(address)
