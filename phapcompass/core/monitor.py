"""Progress reports out of a run, and cancellation into it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from phapcompass.core.errors import Cancelled


@dataclass(frozen=True)
class Monitor:
    """Follows a run from another thread.

    Attributes:
        on_progress: called, from any thread, with the stage's name and the share done, 0 to 1.
        cancel: set it, and the run raises Cancelled at its next report.
    """

    on_progress: Callable[[str, float], None] = lambda stage, done: None
    cancel: threading.Event = field(default_factory=threading.Event)

    def report(self, stage: str, done: float) -> None:
        """Pass progress on, or raise Cancelled. Call it between short kernel calls."""
        if self.cancel.is_set():
            raise Cancelled
        self.on_progress(stage, done)

    def part(self, start: float, end: float) -> "Monitor":
        """A monitor for a step that fills the share from start to end of this one."""
        return Monitor(
            lambda stage, done: self.on_progress(stage, start + done * (end - start)), self.cancel
        )
