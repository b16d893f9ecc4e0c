"""Panel's queue of messages is always sent."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from bokeh.document import Document
from panel.io import document as panel_document

from explorer.server import sending


class Connection:
    _socket = SimpleNamespace()


def test_a_message_is_sent_though_an_earlier_task_has_unblocked_its_document(monkeypatch):
    document, sent = Document(), []
    monkeypatch.setattr(panel_document, "_dispatch_msgs", panel_document._dispatch_msgs)
    monkeypatch.setattr(panel_document, "dispatch_django", lambda _, msg: sent.append(msg) or [])
    sending.send_every_update()
    panel_document._WRITE_MSGS[document] = {Connection(): ["the last update"]}
    # After a browser test, Playwright's event loop is running in this thread.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, panel_document._dispatch_msgs(document)).result()
    assert sent == ["the last update"] and document not in panel_document._WRITE_BLOCK
