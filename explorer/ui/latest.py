"""Putting off work on the event loop, so that a burst of events does it once."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any
from weakref import WeakSet

import panel as pn
from bokeh.document import Document
from panel.io import document as panel_document

_put_off: WeakSet["Latest"] = WeakSet()


def served_document() -> Document | None:
    """The current document, if a server keeps it; a notebook or a test runs no callbacks later."""
    document = pn.state.curdoc
    return document if document and document.session_context else None


def has_work_waiting(document: Document | None) -> bool:
    """Whether any `Latest` of a document has yet to act."""
    return any(each._document is document for each in _put_off)


def _is_sending(document: Document) -> bool:
    """If so, Panel queues new changes, and work that began now would hold up all of its queue."""
    with suppress(AttributeError):  # Panel's or Bokeh's names have changed
        session: Any = document.session_context.session
        locks = [each._socket.write_lock for each in session._subscribed_connections]
        queued = bool(locks) and document in panel_document._WRITE_MSGS
        return queued or any(lock._block._value == 0 for lock in locks)
    return False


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
        _put_off.add(self)

    def _run(self) -> None:
        if self._document and _is_sending(self._document):
            self._document.add_timeout_callback(self._run, 1)
            return
        arguments, self._waiting = self._waiting or (), None
        _put_off.discard(self)
        with pn.io.hold():
            self._act(*arguments)
