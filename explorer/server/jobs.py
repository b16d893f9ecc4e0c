"""Background jobs, on bounded pools that all visitors share. Nothing here knows of Panel."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar
from weakref import WeakSet

import param

from phapcompass.core.errors import Cancelled, InputError
from phapcompass.core.monitor import Monitor

Outcome = TypeVar("Outcome")

MAX_RUNS = 2  # at once, on the whole server; each uses every core
MAX_CHORES = 4
REPORT_PAUSE = 0.2  # seconds

# Quick work has its own pool, so that one visitor's long run delays nobody's file or download.
_runs = ThreadPoolExecutor(MAX_RUNS, "run")
_chores = ThreadPoolExecutor(MAX_CHORES, "chore")
_cancel_flags: WeakSet[threading.Event] = WeakSet()
_log = logging.getLogger(__name__)


def new_cancel_flag() -> threading.Event:
    """A flag that is set, at the latest, when the server shuts down."""
    flag = threading.Event()
    _cancel_flags.add(flag)
    return flag


def _shut_down() -> None:
    for flag in list(_cancel_flags):
        flag.set()
    for pool in (_runs, _chores):
        pool.shutdown(wait=False, cancel_futures=True)


# Python waits for a pool's threads before it calls atexit functions, and so before Bokeh's hook
# for unloading. This list, in which the pools register that wait, runs sooner and last to first.
threading._register_atexit(_shut_down)  # type: ignore[attr-defined]


@dataclass(frozen=True)
class Task:
    """A kind of job. A visitor has one of each kind at a time: a new one cancels the last.

    Attributes:
        shown: whether its progress is shown, with a way to cancel it.
        long: whether it waits its turn among the runs.
    """

    title: str
    shown: bool = True
    long: bool = False


@dataclass(eq=False)
class _Job:
    task: Task
    stage: str = "Waiting for a free worker"
    done: float = 0.0
    reported: float = field(default_factory=time.monotonic)
    cancel: threading.Event = field(default_factory=new_cancel_flag)


def _explain(task: Task, error: Exception) -> str:
    """The message for a visitor. A fault that is not in their input also goes to the log."""
    if isinstance(error, InputError):
        return str(error)
    _log.error("%s failed", task.title, exc_info=error)
    return (
        f"{task.title} failed: {type(error).__name__}: {error}. The server's log has the details."
    )


class Jobs(param.Parameterized):
    """One visitor's jobs.

    Attributes:
        progress: the title, stage and share done of the newest job that is shown, or None.
        busy: whether any job is running, shown or not.
        error: why the last job, or anything else that the visitor asked for, failed.
        notice: what the visitor should know of the last one that succeeded.
    """

    progress: tuple[str, str, float] | None = param.Parameter(None)
    busy: bool = param.Boolean(False)
    error: str = param.String("")
    notice: str = param.String("")

    def __init__(self, deliver: Callable[[Callable[[], None]], None]) -> None:
        """`deliver` is called from any thread, and has the visitor's own thread call a function."""
        super().__init__()
        self._deliver = deliver
        self._running: dict[Task, _Job] = {}

    def start(
        self, task: Task, work: Callable[[Monitor], Outcome], then: Callable[[Outcome], None]
    ) -> None:
        """Do the work in the background, then pass on its outcome, unless it was cancelled."""
        if earlier := self._running.pop(task, None):
            earlier.cancel.set()
        job = self._running[task] = _Job(task)
        (_runs if task.long else _chores).submit(self._work, job, work, then)
        self._show_progress()

    def cancel(self, *tasks: Task) -> None:
        """Stop the jobs of these kinds. Whatever they still give is dropped."""
        for task in tasks:
            if job := self._running.pop(task, None):
                job.cancel.set()
        self._show_progress()

    def is_running(self, *tasks: Task) -> bool:
        """Whether a job of any of these kinds has yet to end."""
        return any(task in self._running for task in tasks)

    def cancel_shown(self) -> None:
        """Stop the jobs whose progress the visitor can see."""
        self.cancel(*(task for task in self._running if task.shown))

    def close(self) -> None:
        """Stop all jobs and tell nobody, since the page is gone."""
        while self._running:
            self._running.popitem()[1].cancel.set()

    def _work(self, job: _Job, work: Callable[[Monitor], Any], then: Callable[[Any], None]) -> None:
        monitor = Monitor(partial(self._note_progress, job), job.cancel)
        ending: Callable[[], None]
        try:
            monitor.report(job.task.title, 0)
            ending = partial(then, work(monitor))
        except Cancelled:
            _log.info("%s was cancelled", job.task.title)
            return
        except Exception as error:
            ending = partial(self.param.update, error=_explain(job.task, error))
        self._deliver(partial(self._end, job, ending))

    def _end(self, job: _Job, ending: Callable[[], None]) -> None:
        if self._running.get(job.task) is job:
            del self._running[job.task]
            try:
                ending()
            except Exception as error:  # or the calls that wait behind this one would be lost
                self.error = _explain(job.task, error)
            finally:
                self._show_progress()

    def _note_progress(self, job: _Job, stage: str, done: float) -> None:
        new_stage, job.stage, job.done = stage != job.stage, stage, done
        if job.task.shown and (new_stage or time.monotonic() - job.reported > REPORT_PAUSE):
            job.reported = time.monotonic()
            self._deliver(self._show_progress)

    def _show_progress(self) -> None:
        shown = [job for job in self._running.values() if job.task.shown]
        self.progress = (shown[-1].task.title, shown[-1].stage, shown[-1].done) if shown else None
        self.busy = bool(self._running)
