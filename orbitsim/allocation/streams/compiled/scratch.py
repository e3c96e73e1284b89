"""Scratch space as NumPy records with arrays of fixed size inside.

A kernel passes such a record as one pointer, where a tuple of arrays is copied at every call. That makes the stream
solver several times faster, to run and to compile. The arrays fit the largest problem; memory that a small one never
touches costs nothing.
"""

import threading
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba import config

from orbitsim.allocation.streams.problem import MAX_STREAM_USERS, MAX_STREAMS

WIDTH = 8 * (MAX_STREAMS // 4 + 1)  # of every vector: two variables a stream and one more, in blocks of eight
LINKS = MAX_STREAMS * MAX_STREAM_USERS
CUTS = 3 * MAX_STREAMS + 6
CONSTRAINTS = 2 * WIDTH + LINKS + CUTS

_LINE = 64  # bytes; every field starts on a cache line

_held = threading.local()


def floats(*shape: int) -> Any:
    """A field of a record: one number, or an array of this shape."""
    return np.dtype((np.float64, shape))


def ints(*shape: int) -> Any:
    return np.dtype((np.int64, shape))


def record(kind: type) -> Any:
    """The type of a record whose fields a class lists. As a field, it nests one record in another."""
    names = list(kind.__annotations__)
    formats = [getattr(kind, name) for name in names]
    ends = np.cumsum([-(-one.itemsize // _LINE) * _LINE for one in formats]).tolist()
    return np.dtype({"names": names, "formats": formats, "offsets": [0, *ends[:-1]], "itemsize": ends[-1]}, align=True)


def scratch(kind: type) -> Any:
    """This thread's own record of that kind, as an array of one. It holds whatever the last call left."""
    if kind.__name__ not in vars(_held):
        layout = record(kind)
        memory = np.zeros(layout.itemsize + _LINE, np.uint8)
        space = memory[-memory.ctypes.data % _LINE :][: layout.itemsize].view(layout)
        uncompiled = config.DISABLE_JIT  # type: ignore[attr-defined]
        setattr(_held, kind.__name__, _Uncompiled(space) if uncompiled else space)
    return getattr(_held, kind.__name__)


class _Uncompiled(list[Any]):
    def __init__(self, space: Any) -> None:
        super().__init__([_as_object(space[0])])
        self.stands_for = space


def _as_object(space: Any) -> Any:
    """A record with its fields as attributes, as a kernel sees it, for when the compiler is switched off."""
    if space.dtype.names is None:
        return space
    return SimpleNamespace(**{name: _as_object(space[name]) for name in space.dtype.names})
