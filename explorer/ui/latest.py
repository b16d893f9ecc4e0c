"""Putting off work on the event loop, so that a burst of events does it once."""

from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.document import Document


def served_document() -> Document | None:
    """The current document, if a server keeps it; a notebook or a test runs no callbacks later."""
    document = pn.state.curdoc
    return document if document and document.session_context else None


class Latest:
    """Acts on the last of its calls, a pause in milliseconds after the first.

    With no pause it acts as soon as the changes that are being made have been sent. The browser
    then paints those while the server works on this.
    """

    def __init__(self, act: Callable[..., None], pause: int = 0) -> None:
        self._act, self._pause, self._document = act, pause, served_document()
        self._waiting: tuple[Any, ...] | None = None

    def __call__(self, *arguments: Any) -> None:
        if self._document is None:
            self._act(*arguments)
            return
        if self._waiting is None:
            self._document.add_timeout_callback(self._run, self._pause)
        self._waiting = arguments

    def _run(self) -> None:
        arguments, self._waiting = self._waiting or (), None
        with pn.io.hold():
            self._act(*arguments)
