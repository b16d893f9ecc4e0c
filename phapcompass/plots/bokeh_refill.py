"""Putting a new drawing into the Bokeh figure that HoloViews made of an earlier one.

HoloViews' own update takes about 100 ms, half of it in walking every model of the page. That is
too slow to follow a pan, and a plot's layers never change in kind, so only data and axes are set.
"""

from typing import Any

import holoviews as hv
import numpy as np

from phapcompass.plots import bokeh_style
from phapcompass.plots.bokeh_columns import all_to_send, to_send
from phapcompass.plots.colours import Theme
from phapcompass.plots.drawing import Drawing, Scale

# The column of its element that each property of a glyph takes.
_EDGES = {"left": "x0", "right": "x1", "bottom": "y0", "top": "y1"}
_STROKE = {"line_color": "colour", "line_width": "width", "line_dash": "dash"}
_FIELDS = {
    "Points": {"x": "x", "y": "y", "size": "size", "fill_color": "colour", "line_color": "edge"},
    "Rectangles": {**_EDGES, "fill_color": "colour"},
    "Contours": {"xs": "x", "ys": "y", **_STROKE},
    "Labels": {"x": "x", "y": "y", "text": "text", "text_color": "colour"},
    "Area": {"x": "x", "y": "y"},
}


class Refill:
    """Takes over the glyphs of HoloViews' plot, which must not be refreshed after that."""

    def __init__(self, plot: Any) -> None:
        self._plot, self._theme = plot, plot.handles["theme"]
        self._renderers = {
            kind: layer.handles["glyph_renderer"] for (kind, _), layer in plot.subplots.items()
        }
        for kind, renderer in self._renderers.items():
            # The browser would lay out the marks again for each of these.
            renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
            renderer.glyph.update(**{key: {"field": name} for key, name in _FIELDS[kind].items()})

    def show(self, drawing: Drawing, theme: Theme) -> None:
        """Replace the marks and the axes."""
        figure = self._plot.state
        for layer in drawing.layers:
            renderer = self._renderers[type(layer).__name__]
            renderer.data_source.data = _columns(layer)
            if theme != self._theme:
                renderer.glyph.update(**bokeh_style.themed(type(layer).__name__, theme))
        self._theme = theme
        _set_axis(figure.xaxis[0], figure.x_range, drawing.x)
        _set_axis(figure.yaxis[0], figure.y_range, drawing.y)
        bokeh_style.finish(drawing, theme, self._plot)


def _columns(layer: hv.Element) -> dict[str, Any]:
    if isinstance(layer, hv.Contours):
        strokes = {name: [path[name] for path in layer.data] for name in _STROKE.values()}
        return strokes | {name: [to_send(path[name]) for path in layer.data] for name in "xy"}
    columns = layer.data
    if isinstance(layer, hv.Area):  # round its outline
        x, low, high = columns.values()
        columns = {"x": np.append(x, x[::-1]), "y": np.append(low, high[::-1])}
    return all_to_send(columns)


def _set_axis(axis: Any, limits: Any, scale: Scale) -> None:
    # Bokeh finds a tick's label by its text in JavaScript, where 1.0 is "1".
    labels = {int(at) if at == int(at) else float(at): text for at, text in scale.ticks}
    if labels:
        axis.ticker.ticks = list(labels)
    axis.update(axis_label=scale.label, major_label_overrides=labels)
    limits.update(start=float(scale.limits[0]), end=float(scale.limits[1]))
