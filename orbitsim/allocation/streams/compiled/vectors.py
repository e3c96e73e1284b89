"""Arithmetic on the first `size` entries of scratch vectors, eight at a time. For use inside kernels only.

The vectors are so short that an ordinary compiled loop spends most of its time on starting and stopping. These read
whole blocks of eight, so a vector must have room for that, as every vector of `scratch.WIDTH` entries has. In the last
block, the right-hand side of each formula counts as zero from `size` on.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_BLOCK = ir.VectorType(ir.DoubleType(), LANES)
_ZEROS = ir.Constant(_BLOCK, [0.0] * LANES)


def _inlined(plain: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Callers leave out the definition's first argument, which is numba's typing context.

    `plain` does the same in NumPy, and takes its place when the compiler is switched off for debugging.
    """
    return lambda definition: plain if config.DISABLE_JIT else intrinsic(definition)  # type: ignore[attr-defined]


def _plain(formula: Callable[..., Any], merge: Callable[..., Any] = lambda old, new: new) -> Callable[..., None]:
    """As `_writing`, in NumPy."""

    def write(out: Any, *arguments: Any) -> None:
        size = arguments[-1]
        new = np.zeros(max(LANES, -(-size // LANES) * LANES))
        new[:size] = formula(*(one[:size] if np.ndim(one) else one for one in arguments[:-1]))
        out[: len(new)] = merge(out[: len(new)], new)

    return write


def _shuffled(builder: Any, block: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(block, block, ir.Constant(ir.VectorType(ir.IntType(32), LANES), lanes))


def _repeated(builder: Any, number: Any) -> Any:
    blank = ir.Constant(ir.VectorType(number.type, LANES), ir.Undefined)
    return _shuffled(builder, builder.insert_element(blank, number, ir.IntType(32)(0)), [0] * LANES)


def _each_block(context: Any, builder: Any, signature: Any, arguments: Any, visit: Callable[..., None]) -> None:
    """Call `visit` with the mask of lanes in use, each argument's block, and where the first one's lies."""
    size = arguments[-1]

    def visit_from(first: Any) -> None:
        lanes = ir.Constant(ir.VectorType(size.type, LANES), list(range(LANES)))
        used = builder.icmp_signed("<", lanes, _repeated(builder, builder.sub(size, first)))
        blocks = []
        places = []
        for kind, value in zip(signature.args[:-1], arguments, strict=False):
            if isinstance(kind, types.Array):
                data = context.make_array(kind)(context, builder, value).data
                places.append(builder.bitcast(builder.gep(data, [first]), _BLOCK.as_pointer()))
                blocks.append(builder.load(places[-1], align=8))
            else:
                blocks.append(_repeated(builder, value))
        visit(used, blocks, places[0])

    visit_from(size.type(0))  # outside the loop, since it is usually the only one
    with (
        cgutils.if_unlikely(builder, builder.icmp_signed(">", size, size.type(LANES))),
        cgutils.for_range_slice(builder, size.type(LANES), size, size.type(LANES)) as (first, _),
    ):
        visit_from(first)


def _writing(formula: Callable[..., Any], merge: Callable[..., Any] = lambda do, old, new: new) -> Callable[..., Any]:
    """Code that merges a formula of the other arguments into the first."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def write(used: Any, blocks: list[Any], place: Any) -> None:
            new = builder.select(used, formula(builder, *blocks[1:]), _ZEROS)  # masking the store instead is far slower
            builder.store(merge(builder, blocks[0], new), place, align=8)

        _each_block(context, builder, signature, arguments, write)
        return context.get_dummy_value()

    return generate


@_inlined(_plain(lambda: 0.0))
def clear(_: Any, out: Any, size: Any) -> Any:
    """out = 0"""
    return types.void(out, types.intp), _writing(lambda do: _ZEROS)


@_inlined(_plain(np.multiply))
def set_scaled(_: Any, out: Any, factor: Any, x: Any, size: Any) -> Any:
    """out = factor·x"""
    return types.void(out, types.float64, x, types.intp), _writing(ir.IRBuilder.fmul)


@_inlined(_plain(np.multiply, merge=np.add))
def add_scaled(_: Any, out: Any, factor: Any, x: Any, size: Any) -> Any:
    """out += factor·x"""
    generate = _writing(ir.IRBuilder.fmul, merge=ir.IRBuilder.fadd)
    return types.void(out, types.float64, x, types.intp), generate


@_inlined(_plain(lambda factor, x, y: factor * (x * y)))
def set_product(_: Any, out: Any, factor: Any, x: Any, y: Any, size: Any) -> Any:
    """out = factor·x·y"""
    generate = _writing(lambda do, factor, x, y: do.fmul(factor, do.fmul(x, y)))
    return types.void(out, types.float64, x, y, types.intp), generate


@_inlined(_plain(np.multiply, merge=np.fmax))
def raise_to(_: Any, out: Any, factor: Any, x: Any, size: Any) -> Any:
    """out = max(out, factor·x)"""
    generate = _writing(
        ir.IRBuilder.fmul, merge=lambda do, old, new: do.select(do.fcmp_ordered(">", new, old), new, old)
    )
    return types.void(out, types.float64, x, types.intp), generate


@_inlined(lambda x, y, size: x[:size] @ y[:size])
def dot(_: Any, x: Any, y: Any, size: Any) -> Any:
    """Σ x·y, summed in the same order on every machine."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = cgutils.alloca_once_value(builder, _ZEROS)

        def add(used: Any, blocks: list[Any], _: Any) -> None:
            builder.store(builder.fadd(builder.load(sums), builder.select(used, builder.fmul(*blocks), _ZEROS)), sums)

        _each_block(context, builder, signature, arguments, add)
        total = builder.load(sums)
        for half in (4, 2, 1):
            total = builder.fadd(total, _shuffled(builder, total, [lane ^ half for lane in range(LANES)]))
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(x, y, types.intp), generate
