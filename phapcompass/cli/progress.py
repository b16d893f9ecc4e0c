"""A progress bar on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from phapcompass.core.monitor import Monitor

_LOG_SECONDS = 30


@contextmanager
def progress_bar() -> Iterator[Monitor]:
    """A monitor that draws a bar with the time left; in a log file, a line now and then."""
    if not sys.stderr.isatty():
        yield _logging_monitor()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield Monitor(lambda stage, done: bar.update(task, description=stage, completed=done))


def _logging_monitor() -> Monitor:
    from phapcompass.pipeline.runner import WAITING

    began = logged = time.monotonic()
    was_waiting = False

    def log(stage: str, done: float) -> None:
        nonlocal logged, was_waiting
        now, waiting = time.monotonic(), stage == WAITING
        is_due = now - logged >= _LOG_SECONDS or (waiting and not was_waiting)
        was_waiting = waiting
        if is_due:
            logged = now
            left = f", about {(now - began) * (1 - done) / done / 60:.1f} min left" if done else ""
            print(f"{stage}: {done:.0%}{'' if waiting else left}", file=sys.stderr, flush=True)

    return Monitor(log)
