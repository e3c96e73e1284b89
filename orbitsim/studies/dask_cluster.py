"""The connection to a Dask scheduler, and what to say when it fails."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from orbitsim.base.errors import InputError, import_extra, warn

_CONNECT_S = 10
_FIRST_WORKER_S = 60
_NOTICE_S = 1.0  # in which the client learns that its connection has closed


class Cluster:
    """Dask has many errors for a lost scheduler, which differ with the moment. Here each is a `ConnectionError`."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._executor = client.get_executor(pure=False)

    def submit(self, *call: Any) -> Future[Any]:
        return self._ask(self._executor.submit, *call)

    def threads(self) -> int:
        """Asked in short tries, since a single question to a lost scheduler waits for half a minute."""
        patience_s = _NOTICE_S
        while True:
            try:
                return sum(self._ask(self._client.nthreads, callback_timeout=patience_s).values())
            except TimeoutError:
                patience_s *= 2

    def _ask(self, question: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        try:
            if self._client.status == "running":
                return question(*arguments, **options)
        except Exception:
            time.sleep(_NOTICE_S)
            if self._client.status == "running":
                raise
        raise ConnectionError(
            f"the connection to the Dask scheduler at {self._address} was lost. Start the scheduler and its workers "
            "again, and repeat the command. A sweep with an output folder keeps its finished cases: add --resume."
        )


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """A cluster that has at least one worker."""
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None

    def while_connected(record: logging.LogRecord) -> bool:
        """The client logs a long traceback for its attempt to reconnect."""
        return client.status == "running"

    (log := logging.getLogger("distributed.client")).addFilter(while_connected)
    try:
        with client:
            cluster = Cluster(client, address)
            _wait_for_a_worker(cluster, address)
            yield cluster
    finally:
        log.removeFilter(while_connected)


def _wait_for_a_worker(cluster: Cluster, address: str) -> None:
    deadline = time.monotonic() + _FIRST_WORKER_S
    if not cluster.threads():
        warn(f"The scheduler has no worker yet. Waiting up to {_FIRST_WORKER_S} s for one.")
    while not cluster.threads():
        if time.monotonic() > deadline:
            raise InputError(f"the scheduler has no worker. Start one with `dask worker {address}`.")
        time.sleep(0.2)
