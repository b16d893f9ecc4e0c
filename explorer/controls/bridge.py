"""What only the browser can do: its address, its theme, downloads and pictures."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent

PIECE = 4 * 2**20  # bytes; the next is sent when the browser asks, so the page stays live


class Bridge(JSComponent):
    """An invisible part of the page.

    Attributes:
        query: replaces the address's query string, without adding to the history.
    """

    query: str = param.String("")
    dark: bool = param.Boolean(False, allow_refs=True)

    _esm = "bridge.js"

    def __init__(self, on_close: Callable[[], None], **params: Any) -> None:
        super().__init__(**params)
        self._on_close = on_close
        self._downloads: list[Iterator[dict[str, Any]]] = []

    def download(self, paths: list[Path]) -> None:
        """Have the browser save the files of a folder, which is then deleted."""
        self._downloads.append(_pieces(paths))
        if len(self._downloads) == 1:
            self._send_piece()

    def save_picture(self, kind: str, stem: str) -> None:
        """Have the browser save the figures that are in sight as one "png" or "svg"."""
        self._send_msg({"type": "picture", "kind": kind, "name": f"{stem}.{kind}"})

    def _send_piece(self) -> None:
        while self._downloads:
            if piece := next(self._downloads[0], None):
                self._send_msg(piece)
                return
            del self._downloads[0]

    def _handle_msg(self, data: Any) -> None:
        if data == "more":
            self._send_piece()
        elif data == "closed":
            self._on_close()


def _pieces(paths: list[Path]) -> Iterator[dict[str, Any]]:
    for path in paths:
        with path.open("rb") as file:
            while data := file.read(PIECE):
                yield {"type": "piece", "data": data}
        yield {"type": "file", "name": path.name}
    shutil.rmtree(paths[0].parent, ignore_errors=True)
