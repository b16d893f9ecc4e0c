"""Mends a race in Panel that can keep a page's last update from being sent.

While a socket is busy, Panel queues a message, marks the document as blocked and starts a task to
send the queue. An earlier task that ends just then removes the mark, and the new task takes that to
mean that there is nothing to send. The message then waits for the next update, if one ever comes.
"""

from typing import Any

from bokeh.document import Document
from panel.io import document as panel_document

_panel: Any = panel_document
_send_queue = getattr(_panel, "_dispatch_msgs", None)


def send_every_update() -> None:
    """From now on, a task sends whatever is queued. A Panel without this queue is left alone."""
    if _send_queue and hasattr(_panel, "_WRITE_MSGS") and hasattr(_panel, "_WRITE_BLOCK"):
        _panel._dispatch_msgs = _send_if_queued


async def _send_if_queued(document: Document) -> None:
    assert _send_queue is not None
    if document in _panel._WRITE_MSGS:
        _panel._WRITE_BLOCK[document] = True
    await _send_queue(document)
