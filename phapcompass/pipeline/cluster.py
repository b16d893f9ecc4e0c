"""Workers on a dask.distributed cluster."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.core.version import VERSION
from phapcompass.pipeline.window_result import WindowResult
from phapcompass.pipeline.work import Task
from phapcompass.pipeline.workers import Workers

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 1  # how long a count of the workers is trusted


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Workers behind a scheduler. It runs a window again if the worker that had it dies."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed, which is not installed. "
            "Install this package with its 'cluster' extra."
        ) from None
    # It would log a traceback beside our own message when the scheduler goes away.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at {address} ({error}). Give the address that "
            "`dask scheduler` printed, or leave --scheduler out to use threads."
        ) from None
    with client:
        cluster = _Cluster(client, address, (distributed.KilledWorker, CancelledError, OSError))
        cluster.check_versions()
        yield Workers(cluster.submit, cluster.count)


class _Cluster:
    def __init__(self, client: Any, address: str, losses: tuple[type[BaseException], ...]) -> None:
        self._client, self._address, self._losses = client, address, losses
        self._find_version, self._phase = _remote_functions()
        self._held: set[Any] = set()  # dask drops a task once nothing refers to its future
        self._threads, self._counted = 0, -float("inf")

    def check_versions(self) -> None:
        """Refuse a scheduler or a worker that lacks this release."""
        _check_version(
            "scheduler", self._address, self._client.run_on_scheduler(self._find_version)
        )
        for worker, found in self._client.run(self._find_version, on_error="ignore").items():
            _check_version("worker", worker, found)

    def count(self) -> int:
        """The threads of all workers."""
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            with suppress(OSError, RuntimeError):  # the tasks in flight report a lost scheduler
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return self._threads

    def submit(self, task: Task, _: Monitor) -> "Future[WindowResult]":
        """Send a task with only its own contigs' part of the headers and indexes."""
        local: Future[WindowResult] = Future()

        def fetch(remote: Any) -> None:
            try:
                worker, found, result = remote.result()
                _check_version("worker", worker, found)
                local.set_result(result)
            except self._losses as error:
                local.set_exception(self._lost(task, error))
            except Exception as error:
                local.set_exception(error)
            finally:
                self._held.discard(remote)

        reads = task.reads.for_contigs([sites.contig for sites in task.window.contigs])
        sent = replace(task, reads=reads, settings=replace(task.settings, threads=1))
        if self._client.status != "running":
            raise self._lost(task, ConnectionError("the connection to the scheduler was lost"))
        remote = self._client.submit(self._phase, VERSION, pickle.dumps(sent), pure=False)
        self._held.add(remote)
        remote.add_done_callback(fetch)
        return local

    def _lost(self, task: Task, error: BaseException) -> InputError:
        cause = " ".join(str(error).split())
        return InputError(
            f"The cluster at {self._address} could not finish a window of "
            f"{task.window.contigs[0].contig} ({cause}). Check that the scheduler is up and that "
            "workers have 1 GB a thread, then run the same command to resume."
        )


def _check_version(role: str, address: str, found: str | None) -> None:
    if found != VERSION:
        has = f"has phapcompass {found}" if found else f"cannot import phapcompass {VERSION}"
        raise InputError(
            f"The dask {role} at {address} {has}. Install phapcompass {VERSION}, as here, "
            "for the scheduler and every worker, and start them again."
        )


def _remote_functions() -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Nested, so that dask sends their code, and they run where this package is missing."""

    def find_version() -> str | None:
        try:
            from phapcompass.core.version import VERSION
        except ImportError:
            return None
        return VERSION

    # A worker may join after the check at the start, so the task is opened only if it fits.
    def phase(version: str, task: bytes) -> tuple[str, str | None, Any]:
        from distributed import get_worker

        worker, found = get_worker().address, find_version()
        if found != version:
            return worker, found, None
        from phapcompass.core.monitor import Monitor
        from phapcompass.pipeline.work import phase_window

        return worker, found, phase_window(pickle.loads(task), Monitor())

    return find_version, phase
