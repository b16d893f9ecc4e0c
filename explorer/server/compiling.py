"""Compiling the kernels, or loading them from numba's cache, as the server starts."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import partial

from numba.core.event import Event, Listener, install_listener

from explorer.server.jobs import new_cancel_flag
from phapcompass.core.errors import Cancelled
from phapcompass.core.monitor import Monitor

STAGE = "Compiling for this machine (slow on the first start only)"

_idle = threading.Event()
_idle.set()
_share_done = 0.0


def start(rehearse: Callable[[Monitor], None]) -> None:
    """Call what needs the kernels. A compiler cannot be interrupted, so its thread is a daemon."""
    _idle.clear()
    threading.Thread(target=_compile, args=[rehearse], name="compile", daemon=True).start()


def wait(monitor: Monitor) -> None:
    """Return when it is done, saying so meanwhile; the wait can be cancelled."""
    while not _idle.wait(0.1):
        monitor.report(STAGE, _share_done)


def _compile(rehearse: Callable[[Monitor], None]) -> None:
    try:
        with install_listener("numba:compile", _SecondCore()):
            rehearse(Monitor(_note_progress, new_cancel_flag()))
    except Cancelled:
        pass
    except Exception:
        logging.getLogger(__name__).exception("Kernels will be compiled on first use instead")
    finally:
        _idle.set()


class _SecondCore(Listener):
    """Once a kernel turns out not to be cached, has a child process compile the other models."""

    _started = False

    def on_start(self, event: Event) -> None:
        if not self._started and (os.cpu_count() or 1) > 1:
            self._started = True
            command = [sys.executable, "-P", "-m", "phapcompass.api.compiling", "rest"]
            run = partial(subprocess.run, command, capture_output=True, check=False)
            threading.Thread(target=run, name="precompile", daemon=True).start()

    def on_end(self, event: Event) -> None:
        pass


def _note_progress(stage: str, done: float) -> None:
    global _share_done
    _share_done = done
