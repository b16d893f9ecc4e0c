"""Serving and opening the explorer of this checkout or of an earlier one, in the same way."""

import os
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from tests.browser.driver import Visitor, running_server

WORK = Path(__file__).parents[1] / "work" / "explorer"

_DRAWN = """() => {
  const model = window.Bokeh?.documents?.[0]?.get_model_by_name("matrix.boxes")
  return model?.get_length() > 0 && Bokeh.documents[0].is_idle
}"""
_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


class Checkout(NamedTuple):
    """A copy of the project. All run in this environment."""

    name: str
    folder: Path

    @classmethod
    def at(cls, folder: Path) -> "Checkout":
        """The one to compare with."""
        return cls("beside", folder.resolve())

    def serving(self, data: Path, log: Path, kernels: Path | None = None) -> AbstractContextManager:
        """Its server, with the usual kernel cache or this one; gives the address."""
        environment = {**os.environ, "PYTHONPATH": str(self.folder), "PYTHONSAFEPATH": "1"}
        if kernels:
            environment["NUMBA_CACHE_DIR"] = str(kernels)
        return running_server(data, log, environment)


HERE = Checkout("ours", Path(__file__).parents[2])


def open_until_drawn(visitor: Visitor, **query: str) -> None:
    """Enter a link, and wait until the matrix is on screen."""
    visitor.page.goto(f"{visitor.address}?{urlencode(query)}")
    visitor.page.wait_for_function(_DRAWN, polling=50)
    visitor.page.evaluate(_PAINTED)


def compared(times: list[float], form: str) -> str:
    """Our time, and then the other checkout's and our share of that."""
    texts = " / ".join(format(time, form) for time in times)
    return f"{texts} = {times[0] / times[1]:.2f}" if len(times) > 1 else texts
