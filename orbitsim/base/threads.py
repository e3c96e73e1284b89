"""Work beside the main thread. Each task is the same wherever it runs, so no result depends on the thread count."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from orbitsim.base.arrays import Ints
from orbitsim.base.errors import InputError

Result = TypeVar("Result")

_MOST_THREADS = 4  # a slot's work is too small to gain from more
_ROWS_FOR_A_THREAD = 12
_local = threading.local()


def thread_count() -> int:
    """ORBITSIM_THREADS, or the usable cores; 1 inside a worker, which has its own share of them."""
    if getattr(_local, "alone", False):
        return 1
    if given := os.environ.get("ORBITSIM_THREADS"):
        if not (given.isdecimal() and 1 <= int(given) <= 256):
            raise InputError(f"ORBITSIM_THREADS is {given!r}. Give a whole number from 1 to 256, or unset it.")
        return int(given)
    return min(_MOST_THREADS, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


@contextmanager
def one_thread() -> Iterator[None]:
    before = getattr(_local, "alone", False)
    _local.alone = True
    try:
        yield
    finally:
        _local.alone = before


class AtOnce(Executor):
    """Runs a task as it is submitted."""

    def submit(self, task: Callable[..., Result], /, *arguments: Any, **keywords: Any) -> Future[Result]:
        future = Future[Result]()
        future.set_result(task(*arguments, **keywords))
        return future


@cache
def _pool(process: int, threads: int) -> Executor:
    """A forked process has none of its parent's threads, and so needs a pool of its own."""
    return ThreadPoolExecutor(threads, "orbitsim")


def in_parts(task: Callable[[int], Result], parts: int) -> list[Result]:
    """`task(part)` for each part, at the same time. The first runs on this thread."""
    others = [_pool(os.getpid(), thread_count()).submit(task, part) for part in range(1, parts)]
    return [task(0), *(other.result() for other in others)]


def in_shares(task: Callable[[int, Ints], object], rows: Ints, most: int) -> None:
    """`task(part, rows)` for every so-many-th row, on up to `most` threads."""
    parts = max(1, min(most, thread_count(), len(rows) // _ROWS_FOR_A_THREAD))
    in_parts(lambda part: task(part, rows[part::parts].copy()), parts)


def beside(task: Callable[[], Result]) -> Future[Result]:
    """Start a task on another thread, if there is one. It must not ask for threads itself."""
    threads = thread_count()
    return (_pool(os.getpid(), threads) if threads > 1 else AtOnce()).submit(task)
