"""The one runner, for a region in memory and for a genome of many samples alike."""

import threading
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import closing
from dataclasses import replace
from itertools import chain, islice

from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.io.dataset import Dataset, Sample
from phapcompass.io.known_phase import KnownPhaseFile
from phapcompass.pipeline.assessing import assess_windows
from phapcompass.pipeline.checkpoints import Checkpoints
from phapcompass.pipeline.joining import Phased, join_windows
from phapcompass.pipeline.window_result import WindowResult
from phapcompass.pipeline.windows import Window, cut_windows
from phapcompass.pipeline.work import Task
from phapcompass.pipeline.workers import Workers

WAITING = "No worker is connected; waiting for workers"
_POLL_SECONDS = 0.2


def phase_dataset(
    dataset: Dataset,
    settings: Settings,
    workers: Workers,
    monitor: Monitor,
    checkpoints: Checkpoints | None = None,
    keep_fragments: bool = False,
) -> Generator[Phased, None, None]:
    """Yield the joined and assessed core of every window, sample by sample in the file's order."""
    tasks = (
        replace(task, keep_fragments=keep_fragments)
        for sample in dataset.samples
        for task in _tasks(dataset, sample, settings)
    )
    with closing(_run(tasks, workers, checkpoints, _Progress(monitor, dataset, workers))) as phased:
        yield from assess_windows(join_windows(phased), settings.chosen_model)


def _tasks(dataset: Dataset, sample: Sample, settings: Settings) -> Iterator[Task]:
    known = None
    if path := dataset.inputs.known_phase:
        error, scope = settings.known_phase_error, sample.variants.region
        only_sample = len(dataset.file.samples) == 1
        known = KnownPhaseFile(path, sample.name, error, sample.counts, scope, only_sample)

    def reach(sites: Sites) -> int:
        return max(sample.reads.reach(sites), known.reach(sites) if known else 0)

    # The published models have no fit to share, and are run on each contig as published.
    for window in cut_windows(sample.name, sample.sites, reach, settings.chosen_model == "joint"):
        yield Task(window, sample.reads, settings, known.at(window.contigs) if known else None)


def _run(
    tasks: Iterator[Task], workers: Workers, checkpoints: Checkpoints | None, progress: "_Progress"
) -> Generator[Phased, None, None]:
    """Keep the workers busy with a bounded number of tasks, and yield their results in order."""
    opening = list(islice(tasks, 2))
    # A lone window spends the threads on its chains instead, and is not worth a checkpoint.
    alone = len(opening) < 2
    progress.expect([task.window for task in opening] if alone else None)
    running: deque[tuple[Window, Future[WindowResult]]] = deque()
    try:
        for task in chain(opening, tasks):
            threads = max(workers.count(), 1) if alone else 1
            task = replace(task, settings=replace(task.settings, threads=threads))
            future = _start(task, workers, None if alone else checkpoints, progress)
            running.append((task.window, future))
            while len(running) > 2 * max(workers.count(), 1):
                yield progress.wait_for(*running.popleft())
        while running:
            yield progress.wait_for(*running.popleft())
    finally:
        progress.stop.set()


def _start(
    task: Task, workers: Workers, checkpoints: Checkpoints | None, progress: "_Progress"
) -> "Future[WindowResult]":
    if checkpoints is None:
        return workers.submit(task, progress.follow(task.window))
    finished: Future[WindowResult] = Future()
    key = checkpoints.key(task)
    if (saved := checkpoints.load(key, task.window)) is not None:
        finished.set_result(saved)
        return finished

    # Saved as soon as it is done, not when its turn comes, so that a kill wastes least.
    def finish(started: "Future[WindowResult]") -> None:
        try:
            checkpoints.save(key, started.result())
            finished.set_result(started.result())
        except BaseException as error:
            finished.set_exception(error)

    workers.submit(task, progress.follow(task.window)).add_done_callback(finish)
    return finished


class _Progress:
    """Sums the progress of the running windows, in sites."""

    def __init__(self, monitor: Monitor, dataset: Dataset, workers: Workers) -> None:
        self.stop = threading.Event()
        self._monitor, self._dataset, self._workers = monitor, dataset, workers
        self._stage, self._alone = "Phasing", False
        self._total = self._finished = 0
        self._running: dict[Window, float] = {}

    def expect(self, only: Iterable[Window] | None) -> None:
        """Take the total from the run's only window, or else from the dataset."""
        self._alone = only is not None
        self._total = (
            self._dataset.expected_sites() if only is None else sum(w.core_size for w in only)
        )

    def follow(self, window: Window) -> Monitor:
        """The monitor for a window's task."""

        def update(stage: str, done: float) -> None:
            self._running[window] = done * window.core_size
            self._stage = stage if self._alone else self._stage
            self._report(self._stage)

        return Monitor(update, self.stop)

    def wait_for(self, window: Window, future: "Future[WindowResult]") -> Phased:
        """The window with its result, once there is one."""
        if not self._alone:
            several = len(self._dataset.samples) > 1
            self._stage = f"Phasing {window.sample if several else window.contigs[0].contig}"
        while wait([future], timeout=_POLL_SECONDS).not_done:
            self._report(self._stage if self._workers.count() else WAITING)
        result = future.result()
        self._running.pop(window, None)
        self._finished += window.core_size
        self._report(self._stage)
        return window, result

    def _report(self, stage: str) -> None:
        done = self._finished + sum(list(self._running.values()))
        self._monitor.report(stage, min(done / self._total, 1) if self._total else 0)
