"""Worker processes on this machine. This module loads quickly, so that they can start before the rest does."""

import gc
import importlib
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# loky would take a worker's kept geometry for a leak, and restart it.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "4e9"}


class LocalWorkers:
    """The processes start with the first task."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._executor: Any = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        from loky import get_reusable_executor

        # A new one, if the last broke.
        self._executor = get_reusable_executor(self.count, timeout=60, env=_ENVIRONMENT, initializer=_collect_seldom)
        return self._executor.submit(function, *arguments)

    def preload(self, module: str) -> None:
        """Have the workers import it, while this process does other things. With a count of 1 there are none."""
        for _ in range(self.count if self.count > 1 else 0):
            self.submit(_load, module)

    def stop(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)
            _wait_for_feeders()


_kept: ContextVar[LocalWorkers | None] = ContextVar("kept", default=None)


@contextmanager
def local_workers(count: int) -> Iterator[LocalWorkers]:
    """Inside another such block, its workers serve again, with all that they have loaded."""
    if (outer := _kept.get()) and outer.count >= count:
        yield outer
        return
    workers = LocalWorkers(count)
    _kept.set(workers)
    try:
        yield workers
    finally:
        _kept.set(outer)
        workers.stop()


def local_cores() -> int:
    import loky

    return int(loky.cpu_count())


def _wait_for_feeders() -> None:
    """The thread behind loky's queue frees its semaphores as it ends. If Python exits first, loky warns of a leak."""
    for thread in threading.enumerate():
        if thread.name == "QueueFeederThread":
            thread.join(timeout=0.2)


def _collect_seldom() -> None:
    gc.set_threshold(1_000_000)  # importing and compiling make many objects and little garbage


def _load(module: str) -> None:
    importlib.import_module(module)
