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
from phapcompass.core.arrays import Bools, Int64s
from phapcompass.plots.bokeh_columns import all_to_send

Span = tuple[ArrayLike, ArrayLike]
Colours = NDArray[np.uint32]

CHARACTER_WIDTH = 6.0  # pixels, about, in a label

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


def mixed(colour: Colours, page: Colours, opacity: NDArray[Any]) -> Colours:
    """The opaque colours that one colour has on a page, at these opacities."""
    shifts = np.array([24, 16, 8, 0], np.uint32)
    over, under = ((packed >> shifts & 255).astype(float) for packed in (colour, page))
    channels = np.rint(under + (over - under) * opacity[..., None]).astype(np.uint32)
    return (channels << shifts).sum(axis=-1, dtype=np.uint32)


def equal_runs(values: NDArray[Any], joined: Bools) -> tuple[Int64s, Int64s, Int64s]:
    """The row, first and last column of each run of equal (K, n) values, to draw as one box.

    `joined` is (n - 1,): whether a run may go on from each column to the next.
    """
    ends = np.ones((len(values), values.shape[1] + 1), bool)
    ends[:, 1:-1] = (values[:, 1:] != values[:, :-1]) | ~joined
    rows, first = np.nonzero(ends[:, :-1])
    return rows, first, np.nonzero(ends[:, 1:])[1]


@lru_cache(maxsize=256)
def _packed(colour: str | tuple[str, ...]) -> Colours:
    if isinstance(colour, str):
        return np.array(int(colour[1:], 16) << 8, np.uint32)
    return np.array([_packed(one) for one in colour])


class Marks:
    """What one track draws. Arguments broadcast; x is on the axis, y in pixels from the top."""

    def __init__(self, pixel: float = 1.0) -> None:
        self._pixel = pixel
        self._added: dict[str, list[tuple[NDArray[Any], ...]]] = defaultdict(list)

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

    def columns(self, kind: str) -> dict[str, NDArray[Any]]:
        """The columns of "boxes", "labels", "symbols" or "tips"; none without such marks."""
        added = [columns for columns in self._added[kind] if columns[0].size]
        return {
            name: np.concatenate(pieces, axis=None, dtype=dtype, casting="unsafe")
            for (name, dtype), *pieces in zip(_COLUMNS[kind].items(), *added, strict=True)
            if pieces
        }

    def _add(self, kind: str, *columns: ArrayLike) -> None:
        self._added[kind].append(np.broadcast_arrays(*columns))


class Layer:
    """The sources of one track in a figure, named as in "matrix.boxes"."""

    def __init__(self, figure: Any, name: str, kinds: Sequence[str]) -> None:
        self.renderers = {
            kind: GlyphRenderer(
                data_source=ColumnDataSource(_to_send(kind, {}), name=f"{name}.{kind}"),
                glyph=_glyph(kind),
                selection_glyph=None,
                nonselection_glyph=None,
                muted_glyph=None,
            )
            for kind in kinds
        }
        self._shown: dict[str, dict[str, NDArray[Any]]] = {kind: {} for kind in kinds}
        figure.renderers.extend(self.renderers.values())

    def show(self, marks: Marks) -> None:
        """Replace what is drawn, sending only the sources that change."""
        for kind, renderer in self.renderers.items():
            old, new = self._shown[kind], marks.columns(kind)
            if len(old) != len(new) or not all(np.array_equal(old[key], new[key]) for key in new):
                self._shown[kind] = new
                renderer.data_source.data = _to_send(kind, new)


def _to_send(kind: str, columns: dict[str, NDArray[Any]]) -> dict[str, Any]:
    return {name: [] for name in _COLUMNS[kind]} | all_to_send(columns)


def _glyph(kind: str) -> Any:
    if kind == "labels":
        return Text(
            text="text",
            text_color="colour",
            text_align="align",
            text_baseline="middle",
            text_font=value(FONT),
            text_font_size="11px",
            tags=["plain"],  # for quick_drawing.js
        )
    if kind == "symbols":
        return Scatter(
            marker="marker", size=7, fill_color="colour", line_color="colour", line_width=1.5
        )
    fill = "colour" if kind == "boxes" else None
    return Quad(**{edge: edge for edge in _EDGES}, fill_color=fill, line_color=None)
