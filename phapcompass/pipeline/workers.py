"""Pieces run on threads or on a dask cluster, and come back in order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.io.dataset import Dataset
from phapcompass.io.reads.source import ReadSource
from phapcompass.pipeline.checkpoints import Checkpoints
from phapcompass.pipeline.windows import Piece
from phapcompass.pipeline.work import Outcome, phase_piece


@dataclass(frozen=True)
class Workers:
    """Somewhere to run pieces: `submit` starts one, and `count` says how many run at once."""

    submit: Callable[[Piece, ReadSource, Settings, Monitor], "Future[Outcome]"]
    count: Callable[[], int]


@contextmanager
def thread_workers(threads: int | None) -> Iterator[Workers]:
    """Workers in this process; by default one a core."""
    count = threads or available_cores()
    pool = ThreadPoolExecutor(count, thread_name_prefix="phapcompass")
    try:
        yield Workers(lambda *task: pool.submit(phase_piece, *task), lambda: count)
    finally:
        pool.shutdown(cancel_futures=True)


def available_cores() -> int:
    """The cores that this process may use, which a batch system may have narrowed."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Runner:
    """Keeps the workers busy with a bounded number of pieces, and tallies their reads."""

    def __init__(
        self,
        workers: Workers,
        dataset: Dataset,
        settings: Settings,
        checkpoints: Checkpoints | None = None,
    ) -> None:
        self._workers, self._reads, self._settings = workers, dataset.reads, settings
        self._counts, self._checkpoints = dataset.counts, checkpoints

    def run(
        self, pieces: Iterable[Piece], total_sites: int | None, monitor: Monitor
    ) -> Generator[tuple[Piece, Outcome], None, None]:
        """Yield each piece with its outcome, in the order given."""
        pieces = iter(pieces)
        opening = list(islice(pieces, 2))
        # A lone piece spends the threads on its chains instead, and is not worth saving.
        alone = len(opening) < 2
        settings = replace(self._settings, threads=self._workers.count() if alone else 1)
        checkpoints = None if alone else self._checkpoints
        progress = _Progress(monitor, opening[0].core_size if len(opening) == 1 else total_sites)
        running: deque[tuple[Piece, Future[Outcome]]] = deque()
        try:
            for piece in chain(opening, pieces):
                running.append((piece, self._start(piece, settings, checkpoints, progress)))
                while len(running) > 2 * self._workers.count():
                    yield self._collect(*running.popleft(), progress)
            while running:
                yield self._collect(*running.popleft(), progress)
        finally:
            progress.stop.set()

    def _collect(
        self, piece: Piece, future: "Future[Outcome]", progress: "_Progress"
    ) -> tuple[Piece, Outcome]:
        outcome = progress.outcome(piece, future)
        self._counts.add(outcome.counts)
        return piece, outcome

    def _start(
        self,
        piece: Piece,
        settings: Settings,
        checkpoints: Checkpoints | None,
        progress: "_Progress",
    ) -> "Future[Outcome]":
        finished: Future[Outcome] = Future()
        if checkpoints and (saved := checkpoints.load(piece)):
            finished.set_result(saved)
            return finished

        # Saved as soon as it is done, not when its turn comes, so that a kill wastes least.
        def finish(started: Any) -> None:
            try:
                outcome = started.result()
                if checkpoints:
                    checkpoints.save(piece, outcome)
                finished.set_result(outcome)
            except BaseException as error:
                finished.set_exception(error)

        started = self._workers.submit(piece, self._reads, settings, progress.follow(piece))
        started.add_done_callback(finish)
        return finished


class _Progress:
    """Sums the progress of the running pieces, in sites."""

    def __init__(self, monitor: Monitor, total_sites: int | None) -> None:
        self.stop = threading.Event()
        self._monitor, self._total = monitor, total_sites
        self._stage = "Phasing"
        self._finished = 0
        self._running: dict[Piece, float] = {}

    def follow(self, piece: Piece) -> Monitor:
        def update(stage: str, done: float) -> None:
            self._running[piece] = done * piece.core_size
            self._stage = stage if piece.core_size == self._total else self._stage
            self._report()

        return Monitor(update, self.stop)

    def outcome(self, piece: Piece, future: "Future[Outcome]") -> Outcome:
        if piece.core_size != self._total:
            self._stage = f"Phasing {piece.sites.contig}"
        while wait([future], timeout=0.2).not_done:
            self._report()
        outcome = future.result()
        self._running.pop(piece, None)
        self._finished += piece.core_size
        self._report()
        return outcome

    def _report(self) -> None:
        done = self._finished + sum(list(self._running.values()))
        self._monitor.report(self._stage, min(done / self._total, 1) if self._total else 0)
