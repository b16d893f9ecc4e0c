"""Compiling the kernels, or loading them from numba's cache, as the server starts.

The views' few kernels take a second or two, and are compiled here. The models' take about a minute,
for which a thread would hold the GIL and numba's lock, so a child process compiles those.
"""

import atexit
import logging
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from numba.core.event import install_recorder

from explorer.server.jobs import new_cancel_flag
from phapcompass.core.errors import Cancelled
from phapcompass.core.monitor import Monitor

STAGE = "Compiling for this machine (about a minute, on the first start only)"

_views_ready, _models_ready = threading.Event(), threading.Event()
_views_ready.set()
_models_ready.set()
_from_scratch = False


def start(rehearse_views: Callable[[], None], rehearse_run: Callable[[Monitor], None]) -> None:
    """Call what needs the kernels. A compiler cannot be interrupted, so its thread is a daemon."""
    _views_ready.clear()
    _models_ready.clear()
    rehearsals = rehearse_views, rehearse_run
    threading.Thread(target=_compile, args=rehearsals, name="compile", daemon=True).start()


def wait(monitor: Monitor) -> None:
    """Return when a run can start, saying so meanwhile; the wait can be cancelled."""
    while not _models_ready.wait(0.1):
        monitor.report(STAGE, 0)


def is_pending() -> bool:
    """Whether a run would have to wait."""
    return not _models_ready.is_set()


def will_take_long() -> bool:
    """Whether the models are being compiled, not just loaded. It waits for the views' kernels."""
    _views_ready.wait()
    return _from_scratch and is_pending()


def _compile(rehearse_views: Callable[[], None], rehearse_run: Callable[[Monitor], None]) -> None:
    global _from_scratch
    try:
        with install_recorder("numba:compile") as compiled:
            rehearse_views()
        _from_scratch = bool(compiled.buffer)
        _views_ready.set()
        if _from_scratch:
            _compile_in_child("joint")
        with suppress(Cancelled):
            rehearse_run(Monitor(cancel=new_cancel_flag()))
    except Exception:
        logging.getLogger(__name__).exception("Kernels will be compiled on first use instead")
    finally:
        _views_ready.set()
        _models_ready.set()
    if _from_scratch:
        _compile_in_child("rest")


def _compile_in_child(part: str) -> None:
    """Fill the cache. Whatever a child that fails leaves out is compiled on first use."""
    command = [sys.executable, "-P", "-m", "phapcompass.api.compiling", part]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    atexit.register(child.terminate)
    child.wait()
