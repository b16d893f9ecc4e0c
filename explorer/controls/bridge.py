"""What only the browser can do: its address and history, the page's looks, and downloads."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

import panel as pn
import param
from panel.custom import JSComponent

from explorer.server.jobs import Jobs
from explorer.state.links import Query
from explorer.ui.latest import has_work_waiting, served_document

PIECE = 4 * 2**20  # bytes; the next is sent when the browser asks, so the page stays live


class Bridge(JSComponent):
    """An invisible part of the page.

    Attributes:
        address: a count and the query string. A new count adds an entry to the history.
    """

    address: list = param.List([0, ""])
    dark: bool = param.Boolean(False, allow_refs=True)
    page: str = param.String("region", allow_refs=True)

    _esm = "bridge.js"

    def __init__(self, jobs: Jobs, on_link: Callable[[Query], None], **params: Any) -> None:
        """`on_link` is given the address that Back or Forward has led to."""
        super().__init__(**params)
        self._jobs, self._on_link = jobs, on_link
        self._downloads: list[Iterator[dict[str, Any]]] = []
        self._waiting_for_idle = 0
        jobs.param.watch(lambda _: self._say_if_idle(), "busy")

    def download(self, paths: list[Path]) -> None:
        """Have the browser save the files of a folder, which is then deleted."""
        self._downloads.append(_pieces(paths))
        if len(self._downloads) == 1:
            self._send_piece()

    def _send_piece(self) -> None:
        while self._downloads:
            if piece := next(self._downloads[0], None):
                self._send_msg(piece)
                return
            del self._downloads[0]
        self._say_if_idle()

    def _say_if_idle(self) -> None:
        """On the next tick, so that the answer follows the updates that are held back now."""

        def say() -> None:
            if (document := served_document()) and has_work_waiting(document):
                document.add_timeout_callback(say, 5)
                return
            while self._waiting_for_idle and not self._jobs.busy and not self._downloads:
                self._waiting_for_idle -= 1
                self._send_msg({"type": "idle"})

        if self._waiting_for_idle:
            pn.state.execute(say, schedule=True)

    def _handle_msg(self, data: Any) -> None:
        if data["type"] == "more":
            self._send_piece()
        elif data["type"] == "follow":
            with pn.io.hold():
                self._on_link(parse_qs(str(data["query"]), errors="replace"))
        elif data["type"] == "idle":
            self._waiting_for_idle += 1
            self._say_if_idle()
        elif data["type"] == "closed":
            self._jobs.close()


def _pieces(paths: list[Path]) -> Iterator[dict[str, Any]]:
    for path in paths:
        with path.open("rb") as file:
            while data := file.read(PIECE):
                yield {"type": "piece", "data": data}
        yield {"type": "file", "name": path.name}
    shutil.rmtree(paths[0].parent, ignore_errors=True)
