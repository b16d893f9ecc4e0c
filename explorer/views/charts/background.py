"""Keeping the tabs' work away from the event loop, and behind that of the tracks."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

import panel as pn
import param
from bokeh.document import Document
from panel.io.state import set_curdoc

from explorer.ui.latest import served_document

_pool = ThreadPoolExecutor(2, "plot")
_log = logging.getLogger(__name__)

Work = Callable[[], Any]


class Background(param.Parameterized):
    """Does the work that was asked for last. With no server, as in a notebook, it does so at once.

    Attributes:
        busy: from a request until its outcome has been shown.
    """

    busy: bool = param.Boolean(False)

    def __init__(self, prepare: Callable[[], Work], show: Callable[[Any], None]) -> None:
        """`prepare` reads the store and gives the work; `show` gets its outcome or its error."""
        super().__init__()
        self._prepare, self._show = prepare, show
        self._document = served_document()
        self._requests, self._working = 0, False

    def request(self, pause: int = 0) -> None:
        """Work again, once the changes in hand have been sent and after a pause in milliseconds."""
        if self._document is None:
            self._show(self._prepare()())
            return
        self._requests += 1
        self.busy = True
        self._document.add_timeout_callback(partial(self._start, self._requests), pause)

    def soon(self, call: Callable[[], None]) -> None:
        """Call with the document's lock, which neither threads nor HoloViews' streams hold."""
        if self._document is None:
            with pn.io.hold():
                call()
        else:
            with suppress(AttributeError, RuntimeError):  # the tab closed meanwhile
                self._document.add_next_tick_callback(partial(_as_one_change, self._document, call))

    def _start(self, request: int) -> None:
        if request == self._requests and not self._working:
            self._working = True
            future = _pool.submit(self._prepare())
            future.add_done_callback(lambda _: self.soon(partial(self._end, request, future)))

    def _end(self, request: int, future: Future) -> None:
        self._working = False
        if request != self._requests:
            self.request()
            return
        if error := future.exception():
            _log.error("A plot failed", exc_info=error)
        try:
            self._show(error or future.result())
        finally:
            self.busy = request != self._requests


def _as_one_change(document: Document, call: Callable[[], None]) -> None:
    with set_curdoc(document), pn.io.hold(document):
        call()
