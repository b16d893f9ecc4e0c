"""Workers on a dask.distributed cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.io.reads.source import ReadSource
from phapcompass.pipeline.windows import Piece
from phapcompass.pipeline.work import Outcome, phase_piece
from phapcompass.pipeline.workers import Workers

_CONNECT_SECONDS = 10


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Workers behind a scheduler. It runs a piece again if the worker that had it dies."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed, which is not installed. "
            "Install this package with its 'cluster' extra."
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at {address} ({error}). Give the address that "
            "`dask scheduler` printed, or leave --scheduler out to use threads."
        ) from None
    held: set[Any] = set()  # dask drops a task once nothing refers to its future

    def submit(piece: Piece, reads: ReadSource, settings: Settings, _: Monitor) -> Future[Outcome]:
        local: Future[Outcome] = Future()

        def fetch(remote: Any) -> None:
            try:
                local.set_result(remote.result())
            except (distributed.KilledWorker, CancelledError, OSError) as error:
                local.set_exception(_lost(address, piece, error))
            except Exception as error:
                local.set_exception(error)
            finally:
                held.discard(remote)

        task = (piece, reads, replace(settings, threads=1))
        remote = client.submit(_phase_remotely, *task, pure=False)
        held.add(remote)
        remote.add_done_callback(fetch)
        return local

    def count() -> int:
        try:
            return max(sum(client.nthreads().values()), 1)
        except (OSError, RuntimeError):  # the pieces in flight report the loss
            return 1

    with client:
        yield Workers(submit, count)


def _phase_remotely(piece: Piece, reads: ReadSource, settings: Settings) -> Outcome:
    return replace(phase_piece(piece, reads, settings), fragments=None)


def _lost(address: str, piece: Piece, error: BaseException) -> InputError:
    return InputError(
        f"The cluster at {address} could not finish a piece of {piece.sites.contig} ({error}). "
        "Check that the scheduler is up and that workers have 1 GB a thread, then run the same "
        "command to resume."
    )
