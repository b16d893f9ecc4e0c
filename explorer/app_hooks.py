"""What the server does when it starts. Bokeh finds this file by its name."""

import gc
import logging

from bokeh.application.application import ServerContext
from bokeh.settings import settings
from tornado.websocket import WebSocketClosedError

import explorer.page  # noqa: F401  (imported now, so that the first visitor does not wait for it)
from explorer.server import compiling
from explorer.state import runs


def on_server_loaded(server_context: ServerContext) -> None:
    """Compile in the background, while the page is already served."""
    logging.getLogger("explorer").setLevel(logging.INFO)
    logging.getLogger("asyncio").addFilter(_is_news)
    # Both shorten every page load: no second walk over its models, and no sweep over the imports.
    settings.perform_document_validation = False
    gc.freeze()
    compiling.start(runs.rehearse)


def _is_news(record: logging.LogRecord) -> bool:
    """A tab that closes while it is being sent an update is no fault, though Panel logs one."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
