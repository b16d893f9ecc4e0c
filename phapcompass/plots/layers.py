"""HoloViews elements that each hold every mark of one kind in a plot.

HoloViews takes about 10 ms to update an element however small it is, so a plot has one element of
each kind, and the look of a mark is in its columns. Later marks are drawn over earlier ones.
"""

from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

Columns = dict[str, Any]  # a single value stands for a whole column

# `role` says what a mark is, and `site0` and `site1` are the indices of its sites, or -1.
_MEANING = {"tip": "", "role": "", "site0": -1, "site1": -1}


class Lines(NamedTuple):
    """N lines of one look. `x` and `y` are (N, points)."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    width: float = 1.0
    dashed: bool = False


def points(*parts: Columns) -> hv.Points:
    """Discs with x, y, size (pixels) and colour. `edge` is the colour of the rim."""
    rimmed = [{"edge": part["colour"], **part} for part in parts]
    data = _merge(rimmed, {"x": 0.0, "y": 0.0, "size": 0.0, "colour": "", "edge": "", **_MEANING})
    return hv.Points(data, ["x", "y"], list(data)[2:], datatype=["dictionary"])


def boxes(*parts: Columns) -> hv.Rectangles:
    """Rectangles with x0, y0, x1, y1 and colour."""
    data = _merge(parts, {"x0": 0.0, "y0": 0.0, "x1": 0.0, "y1": 0.0, "colour": "", **_MEANING})
    return hv.Rectangles(data, list(data)[:4], list(data)[4:], datatype=["dictionary"])


def labels(*parts: Columns) -> hv.Labels:
    """Text centred on x and y. It is never a user's text."""
    data = _merge(parts, {"x": 0.0, "y": 0.0, "text": "", "colour": ""})
    return hv.Labels(data, ["x", "y"], ["text", "colour"], datatype=["dictionary"])


def lines(*parts: Lines) -> hv.Contours:
    """The lines of each part become one path, with NaN between them."""
    paths = []
    for part in parts:
        x, y = np.broadcast_arrays(np.atleast_2d(part.x), np.atleast_2d(part.y))
        if x.size:
            gaps = np.full((len(x), 1), np.nan)
            path = {name: np.hstack([v, gaps]).ravel()[:-1] for name, v in (("x", x), ("y", y))}
            dash = "dashed" if part.dashed else "solid"
            paths.append({**path, "colour": part.colour, "width": part.width, "dash": dash})
    return hv.Contours(paths, ["x", "y"], ["colour", "width", "dash"])


def by_colour(
    x: ArrayLike, y: ArrayLike, colours: ArrayLike, width: float, dashed: ArrayLike = False
) -> list[Lines]:
    """(N, points) lines as one part for each look, in the order in which the looks first occur."""
    x, y = np.broadcast_arrays(x, y)
    colours, dashed = np.broadcast_to(colours, len(x)), np.broadcast_to(dashed, len(x))
    parts = []
    for colour, dash in dict.fromkeys(zip(colours.tolist(), dashed.tolist(), strict=True)):
        these = (colours == colour) & (dashed == dash)
        parts.append(Lines(x[these], y[these], colour, width, dash))
    return parts


def _merge(parts: Any, defaults: Columns) -> Columns:
    columns = [[np.array([value])[:0]] for value in defaults.values()]
    for part in parts:
        values = (np.atleast_1d(part.get(name, value)) for name, value in defaults.items())
        for column, value in zip(columns, np.broadcast_arrays(*values), strict=True):
            if len(value):
                column.append(value)
    # Text as objects, or HoloViews sends each such column to the browser twice.
    return {
        name: np.concatenate(column, dtype=object if isinstance(value, str) else None)
        for (name, value), column in zip(defaults.items(), columns, strict=True)
    }
