"""What the server does when it starts. Bokeh finds this file by its name."""

import logging

from bokeh.application.application import ServerContext

import explorer.page  # noqa: F401  (imported now, so that the first visitor does not wait for it)
from explorer import compiling, runs


def on_server_loaded(server_context: ServerContext) -> None:
    """Compile in the background, while the page is already served."""
    logging.getLogger("explorer").setLevel(logging.INFO)
    compiling.start(runs.rehearse)
