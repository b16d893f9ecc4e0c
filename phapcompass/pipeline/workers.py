"""Where windows are phased: threads of this process, or a cluster."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from phapcompass.core.monitor import Monitor
from phapcompass.pipeline.window_result import WindowResult
from phapcompass.pipeline.work import Task, phase_window


@dataclass(frozen=True)
class Workers:
    """`submit` starts a task, and `count` says how many can run at once, which may be none."""

    submit: Callable[[Task, Monitor], "Future[WindowResult]"]
    count: Callable[[], int]


@contextmanager
def thread_workers(threads: int | None) -> Iterator[Workers]:
    """Workers in this process; by default one a core."""
    count = threads or available_cores()
    pool = ThreadPoolExecutor(count, thread_name_prefix="phapcompass")
    try:
        yield Workers(lambda task, monitor: pool.submit(phase_window, task, monitor), lambda: count)
    finally:
        pool.shutdown(cancel_futures=True)


def available_cores() -> int:
    """The cores that this process may use, which a batch system may have narrowed."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
