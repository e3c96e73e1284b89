"""Independent tasks on this process, on local processes, or on a Dask cluster."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from orbitsim.base.errors import InputError
from orbitsim.base.libraries import library_versions, other_versions
from orbitsim.base.threads import one_thread
from orbitsim.base.version import __version__
from orbitsim.studies.dask_cluster import connected
from orbitsim.studies.local_workers import local_workers

_CHECK_S = 5  # how long to wait for a result before asking whether one can still come


class _Pool(NamedTuple):
    submit: Callable[..., Future[Any]]
    room: Callable[[], int]  # how many tasks to keep handed out
    check: Callable[[], object] = lambda: None  # raises once no more results can come


class Workers(NamedTuple):
    local: int  # processes; 1 means this one
    scheduler: str | None = None  # a Dask address, which takes their place


def run_tasks(function: Callable[[Any], Any], tasks: Sequence[Any], where: Workers) -> Iterator[tuple[int, Any]]:
    """Yield each task's index with its result, or with the exception that ended it, as they finish.

    Tasks and results travel as messages: workers need orbitsim, but none of this machine's files.
    """
    with task_runner(where._replace(local=min(where.local, max(1, len(tasks))))) as run:
        yield from run(function, tasks)


@contextmanager
def task_runner(where: Workers) -> Iterator[Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[tuple[int, Any]]]]:
    """`run_tasks` for several rounds of tasks on the same workers."""
    if where.local < 1:
        raise InputError(f"workers is {where.local}. Give 1 or more.")
    if where.scheduler or where.local > 1:
        with _cluster(where.scheduler) if where.scheduler else _processes(where.local) as pool:
            yield partial(_gather, pool)
    else:
        yield _in_turn


def _in_turn(function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    for index, task in enumerate(tasks):
        try:
            outcome = function(task)
        except Exception as error:
            outcome = error
        yield index, outcome


def all_results(outcomes: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    """For work that is no use in part: the first failure is raised."""
    for index, outcome in outcomes:
        if isinstance(outcome, BaseException):
            raise outcome
        yield index, outcome


def _call(version: str, libraries: dict[str, str], function: Callable[[Any], Any], task: Any) -> Any:
    if version != __version__:
        raise InputError(f"a worker has orbitsim {__version__}, not {version}. Install the same one everywhere.")
    if other := other_versions(libraries):
        raise InputError(f"a worker has {other}, which can change results. Install the same versions everywhere.")
    with one_thread():
        return function(task)


def _gather(pool: _Pool, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    waiting = deque(range(len(tasks)))
    running: dict[Future[Any], int] = {}
    crashes = Counter[int]()
    while waiting or running:
        # A dying process takes all running tasks with it, so those are then tried again one at a time.
        while waiting:
            if len(running) >= (1 if any(crashes[i] for i in (waiting[0], *running.values())) else pool.room()):
                break
            index = waiting.popleft()
            running[pool.submit(_call, __version__, library_versions(), function, tasks[index])] = index
        finished = wait(running, _CHECK_S, FIRST_COMPLETED).done
        if not finished or any(future.cancelled() or future.exception() for future in finished):
            pool.check()
        for future in finished:
            index = running.pop(future)
            error = CancelledError() if future.cancelled() else future.exception()
            if isinstance(error, BrokenExecutor) and not crashes[index]:
                crashes[index] += 1
                waiting.appendleft(index)
            else:
                yield index, error or future.result()


@contextmanager
def _processes(workers: int) -> Iterator[_Pool]:
    with local_workers(workers) as local:
        yield _Pool(submit=local.submit, room=lambda: 2 * workers)


@contextmanager
def _cluster(address: str) -> Iterator[_Pool]:
    with connected(address) as cluster:
        yield _Pool(submit=cluster.submit, room=lambda: 2 * max(1, cluster.threads()), check=cluster.threads)
