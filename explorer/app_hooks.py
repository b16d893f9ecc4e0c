"""What the server does when it starts. Bokeh finds this file by its name."""

import gc
import logging

from bokeh.application.application import ServerContext
from bokeh.settings import settings
from tornado.websocket import WebSocketClosedError

from explorer.page import prepare_views  # imported now, so that the first visitor does not wait
from explorer.server import compiling, sending
from explorer.state import preview
from phapcompass import Monitor, Settings
from phapcompass.api.phasing import phase_inputs

REHEARSED_DRAWS = 10
# New objects between collections. At Python's 700, a full one holds up every few pans for 50 ms.
YOUNG_OBJECTS = 20_000


def on_server_loaded(server_context: ServerContext) -> None:
    """Compile in the background, while the page is already served."""
    logging.getLogger("explorer").setLevel(logging.INFO)
    logging.getLogger("asyncio").addFilter(_is_news)
    # Both shorten every page load: no second walk over its models, and no sweep over the imports.
    settings.perform_document_validation = False
    sending.send_every_update()
    gc.freeze()
    gc.set_threshold(YOUNG_OBJECTS)
    compiling.start(lambda: prepare_views(preview.load().result), _rehearse_run)


def _rehearse_run(monitor: Monitor) -> None:
    """Phase the demo with a few draws and drop the result: a default run is then compiled."""
    prepare_views(phase_inputs(preview.INPUTS, Settings(samples=REHEARSED_DRAWS), monitor))


def _is_news(record: logging.LogRecord) -> bool:
    """A tab that closes while it is being sent an update is no fault, though Panel logs one."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
