"""Work beside the main thread. Each task is the same wherever it runs, so no result depends on the thread count."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

from orbitsim.base.arrays import Ints
from orbitsim.base.errors import InputError

Result = TypeVar("Result")

_MOST_THREADS = 4  # a slot's work is too small to gain from more
HEAVY_ROWS = 8  # the fewest that are worth a call on another thread, where a row takes tens of microseconds
LIGHT_ROWS = 64  # and where it takes a few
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


def in_runs(task: Callable[[int, slice], object], count: int, threads: int, least: int = HEAVY_ROWS) -> None:
    """`task(thread, run)` for runs that cover `count` rows. Fewer rows than `least` are not worth a call.

    Each thread takes the next run as soon as it is free. The runs get ever shorter, so the threads finish together,
    though rows differ in cost and a thread may be slow to wake.
    """
    threads = min(threads, count // least)
    if threads <= 1:
        task(0, slice(0, count))
        return
    edges = [0]
    while (left := count - edges[-1]) > 0:
        edges.append(edges[-1] + (left if left < 2 * least else max(least, left // (threads + 1))))
    runs = iter([slice(first, end) for first, end in pairwise(edges)])

    def work(thread: int) -> None:
        for run in runs:
            task(thread, run)

    others = [_pool(os.getpid(), thread_count()).submit(work, thread) for thread in range(1, threads)]
    try:
        work(0)
    finally:
        started = [other for other in others if not other.cancel()]
        for other in started:
            other.result()


def in_shares(task: Callable[[int, Ints], object], rows: Ints, threads: int, least: int = HEAVY_ROWS) -> None:
    """`task(thread, some)` for `in_runs` of these rows."""
    rows = rows if rows.flags.c_contiguous else rows.copy()
    in_runs(lambda thread, run: task(thread, rows[run]), len(rows), threads, least)


def beside(task: Callable[[], Result], rows: int) -> Future[Result]:
    """Start a task on another thread, if there is one and its rows are worth it. It must not ask for threads itself."""
    threads = thread_count() if rows >= LIGHT_ROWS else 1
    return (_pool(os.getpid(), threads) if threads > 1 else AtOnce()).submit(task)
