"""Boxes, labels, symbols and tooltips, gathered as arrays and sent to a figure's sources."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from bokeh.core.properties import value
from bokeh.models import ColumnDataSource, GlyphRenderer, Quad, Scatter, Text
from numpy.typing import ArrayLike, NDArray

from explorer.ui.theme import FONT

Span = tuple[ArrayLike, ArrayLike]
Colours = NDArray[np.uint32]

CHARACTER_WIDTH = 6.0  # pixels, about, in a label
FEW = 100  # a shorter column travels as JSON, since each binary one costs two websocket frames

_EDGES = {"left": np.float64, "right": np.float64, "top": np.float32, "bottom": np.float32}
_POINT = {"x": np.float64, "y": np.float32, "colour": np.uint32}
_COLUMNS: dict[str, dict[str, type]] = {
    "boxes": {**_EDGES, "colour": np.uint32},
    "labels": {**_POINT, "text": object, "align": object},
    "symbols": {**_POINT, "marker": object},
    "tips": {**_EDGES, "tip": object},
}


def rgba(colour: str | Sequence[str], alpha: ArrayLike = 1.0) -> Colours:
    """One or several "#rrggbb" colours as the packed numbers that Bokeh takes in binary."""
    return faded(_packed(colour if isinstance(colour, str) else tuple(colour)), alpha)


def faded(colours: Colours, alpha: ArrayLike) -> Colours:
    """The same colours at another opacity."""
    return colours & np.uint32(0xFFFFFF00) | np.rint(np.multiply(alpha, 255)).astype(np.uint32)


@lru_cache(maxsize=256)
def _packed(colour: str | tuple[str, ...]) -> Colours:
    if isinstance(colour, str):
        return np.array(int(colour[1:], 16) << 8, np.uint32)
    return np.array([_packed(one) for one in colour])


class Marks:
    """What one track draws. Arguments broadcast; x is on the axis, y in pixels from the top."""

    def __init__(self, pixel: float = 1.0) -> None:
        self._pixel = pixel
        self._parts: dict[str, list[tuple[NDArray[Any], ...]]] = defaultdict(list)

    def box(self, x: Span, y: Span, colour: Colours) -> None:
        """Filled boxes, painted in the order given."""
        self._add("boxes", *x, *y, colour)

    def upright(self, x: ArrayLike, y: Span, colour: Colours, width: float = 1) -> None:
        """Vertical lines, `width` pixels wide."""
        half = self._pixel * width / 2
        self.box((np.subtract(x, half), np.add(x, half)), y, colour)

    def level(self, x: Span, y: ArrayLike, colour: Colours, width: float = 1) -> None:
        """Horizontal lines."""
        self.box(x, (np.subtract(y, width / 2), np.add(y, width / 2)), colour)

    def frame(self, x: Span, y: Span, colour: Colours, width: float = 1.5) -> None:
        """The outlines of boxes."""
        for side in (0, 1):
            self.upright(x[side], y, colour, width)
            self.level(x, y[side], colour, width)

    def label(
        self, x: ArrayLike, y: ArrayLike, text: ArrayLike, colour: Colours, align: str = "center"
    ) -> None:
        """Plain text, centred on y."""
        self._add("labels", x, y, colour, text, align)

    def symbol(self, x: ArrayLike, y: ArrayLike, marker: ArrayLike, colour: Colours) -> None:
        """Bokeh markers, by name."""
        self._add("symbols", x, y, colour, marker)

    def tip(self, x: Span, y: Span, text: ArrayLike) -> None:
        """Plain text that appears while the pointer is in a box."""
        self._add("tips", *x, *y, text)

    def columns(self, kind: str) -> dict[str, Any]:
        """The data of the source for "boxes", "labels", "symbols" or "tips"."""
        data: dict[str, Any] = {}
        for index, (name, dtype) in enumerate(_COLUMNS[kind].items()):
            parts: list[NDArray[Any]] = [
                part[index].ravel().astype(dtype) for part in self._parts[kind]
            ]
            column = np.concatenate(parts) if parts else np.empty(0, dtype)
            data[name] = column.tolist() if dtype is object or len(column) < FEW else column
        return data

    def _add(self, kind: str, *columns: ArrayLike) -> None:
        self._parts[kind].append(np.broadcast_arrays(*columns))


class Layer:
    """The sources of one track in a figure, named as in "matrix.boxes"."""

    def __init__(self, figure: Any, name: str, kinds: Sequence[str]) -> None:
        self.renderers = {
            kind: GlyphRenderer(
                data_source=ColumnDataSource(Marks().columns(kind), name=f"{name}.{kind}"),
                glyph=_glyph(kind),
                selection_glyph=None,
                nonselection_glyph=None,
                muted_glyph=None,
            )
            for kind in kinds
        }
        figure.renderers.extend(self.renderers.values())

    def show(self, marks: Marks) -> None:
        """Replace what is drawn, sending only the sources that change."""
        for kind, renderer in self.renderers.items():
            old, new = renderer.data_source.data, marks.columns(kind)
            if not all(np.array_equal(old[name], column) for name, column in new.items()):
                renderer.data_source.data = new


def _glyph(kind: str) -> Any:
    if kind == "labels":
        return Text(
            text="text",
            text_color="colour",
            text_align="align",
            text_baseline="middle",
            text_font=value(FONT),
            text_font_size="11px",
        )
    if kind == "symbols":
        return Scatter(
            marker="marker", size=7, fill_color="colour", line_color="colour", line_width=1.5
        )
    fill = "colour" if kind == "boxes" else None
    return Quad(**{edge: edge for edge in _EDGES}, fill_color=fill, line_color=None)
