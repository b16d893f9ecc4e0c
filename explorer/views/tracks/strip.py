"""A bare figure whose y is in pixels, on which tracks draw."""

from collections.abc import Callable
from typing import Any

from bokeh.core.property.descriptors import UnsetValueError
from bokeh.models import FixedTicker, LinearAxis, Plot, Range1d

from explorer.ui.latest import Latest
from explorer.ui.theme import Theme, style_figure

LEFT_BORDER, RIGHT_BORDER = 92, 8
TOP_BORDER = 2  # pixels; keeps marks off the canvas' edge, which Bokeh never clears
USUAL_WIDTH = 730  # pixels, until the browser says
GESTURE_PAUSE = 25  # milliseconds


def make_strip(name: str, height: int, sizing_mode: str = "stretch_width") -> Plot:
    """A figure with no tools and a margin for titles."""
    plot = Plot(
        name=name,
        x_range=Range1d(0, 1),
        y_range=Range1d(height, 0),
        height=None if sizing_mode == "stretch_both" else height + TOP_BORDER,
        width=None,
        sizing_mode=sizing_mode,
        toolbar_location=None,
        min_border=0,
        min_border_top=TOP_BORDER,
        min_border_left=LEFT_BORDER,
        min_border_right=RIGHT_BORDER,
        lod_threshold=None,
        stylesheets=["* { --outline-width: 0px }"],  # no focus ring after a click
    )
    plot.add_layout(LinearAxis(ticker=FixedTicker(ticks=[]), major_label_standoff=0), "left")
    return plot


def style_strip(plot: Any, theme: Theme) -> None:
    """Colour a strip for a theme."""
    style_figure(plot, theme)
    plot.left[0].update(axis_line_alpha=0, major_tick_line_alpha=0)


def set_titles(plot: Any, titles: dict[float, str]) -> None:
    """Write titles in the margin, by y."""
    labels = {round(y): text for y, text in titles.items()}
    plot.left[0].ticker.ticks = list(labels)
    plot.left[0].major_label_overrides = labels


def inner_size(plot: Any, side: str, usual: int) -> int:
    """The frame's "width" or "height" in pixels, once the browser has laid it out."""
    try:
        return getattr(plot, f"inner_{side}") or usual
    except UnsetValueError:
        return usual


def after_gesture(act: Callable[..., None]) -> Latest:
    """Acts on the last of a burst of events, so that a wheel or a drag builds up no queue."""
    return Latest(act, GESTURE_PAUSE)
