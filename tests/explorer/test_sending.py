"""Panel's queue of messages is always sent."""

import asyncio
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
    asyncio.run(panel_document._dispatch_msgs(document))
    assert sent == ["the last update"] and document not in panel_document._WRITE_BLOCK
