"""What the figures of the lower tabs have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import panel as pn
from bokeh import events
from bokeh.models import (
    ColumnDataSource,
    FixedTicker,
    HoverTool,
    Legend,
    LegendItem,
    Range1d,
    Title,
)
from bokeh.plotting import figure
from bokeh.transform import linear_cmap
from numpy.typing import ArrayLike, NDArray

from explorer.state.store import Store
from explorer.ui import theme
from explorer.views.base import View
from explorer.views.tracks import strip
from phapcompass.api.result import Result
from phapcompass.core.arrays import Floats, Int64s

USUAL_HEIGHT = 190  # pixels, until the browser says
CLICK_REACH = 12  # pixels

# The colours of confidence, then that of "no read connects them".
LEVEL_COLOURS = (*theme.CONFIDENCE_COLOURS, theme.UNPHASED)
CONFIDENCE_KEY = dict(
    zip(theme.CONFIDENCE_NAMES[::-1], theme.CONFIDENCE_COLOURS[::-1], strict=True)
)

# How every chart marks what is selected, and what is highlighted.
RING = {"fill_alpha": 0, "line_color": "ink", "line_width": 2}
HALO = {"fill_color": theme.HIGHLIGHT, "line_width": 0}


class NothingToDraw(Exception):
    """Raised by `Chart.draw`, with the reason that takes the place of the marks."""


class Chart(View):
    """One Bokeh figure with a caption. It is built once; drawing only replaces its data."""

    def __init__(self, store: Store, name: str, **params: Any) -> None:
        super().__init__(store, **params)
        self.plot = plot = figure(
            name=name,
            x_range=Range1d(0, 1),
            y_range=Range1d(0, 1),
            tools="",
            toolbar_location=None,
            sizing_mode="stretch_both",
            min_border_right=strip.RIGHT_BORDER,
            min_border_left=56,
            lod_threshold=None,
            stylesheets=["* { --outline-width: 0px }"],  # no focus ring after a click
        )
        plot.title = Title(text_font=theme.FONT, text_font_size="11px", text_font_style="normal")
        plot.grid.visible = False
        plot.on_event(events.Tap, self._on_tap)
        plot.extra_x_ranges["frame"], plot.extra_y_ranges["frame"] = Range1d(), Range1d()
        self._layers: dict[str, Any] = {}
        self._themed: list[tuple[Any, str, str]] = []
        message = self.layer("message", "text", x=0.5, y=0.5, text="text", text_color="muted")
        message.update(x_range_name="frame", y_range_name="frame")
        message.glyph.update(text_align="center", text_font_size="13px")

    def __panel__(self) -> pn.viewable.Viewable:
        return pn.pane.Bokeh(self.plot, sizing_mode="stretch_both", margin=(0, 0, 4, 0))

    @property
    def result(self) -> Result:
        """The result on screen; `draw` and `click` are called only when there is one."""
        assert self.store.result is not None
        return self.store.result

    def draw(self) -> None:
        """Fill the layers and set the caption, or raise NothingToDraw."""
        raise NotImplementedError

    def click(self, x: float, y: float) -> None:
        """Act on a click inside the frame."""

    def redraw(self) -> None:
        with pn.io.hold():
            if "dark" in self.changed:
                self._restyle()
            reason = self.store.status
            if self.store.result is not None:
                try:
                    self.draw()
                    reason = ""
                except NothingToDraw as nothing:
                    reason = str(nothing)
            self._explain_blank(reason)

    def layer(self, name: str, glyph: str, **properties: Any) -> Any:
        """Add a renderer with a source of its own. A colour may be named by a field of Theme."""
        themed = {
            key: properties.pop(key)
            for key, value in list(properties.items())
            if key.endswith("color") and isinstance(value, str) and hasattr(theme.LIGHT, value)
        }
        if glyph in ("scatter", "line", "rect", "text"):
            properties = {"x": "x", "y": "y", **properties}
        source = ColumnDataSource(name=f"{self.plot.name}.{name}")
        renderer = getattr(self.plot, glyph)(source=source, **properties)
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        if glyph == "text":
            renderer.glyph.update(
                text_font={"value": theme.FONT}, text_font_size="11px", text_baseline="middle"
            )
        fields = [
            value if isinstance(value, str) else getattr(value, "field", None)
            for value in properties.values()
        ]
        source.data = {field: [] for field in fields if field and field.isidentifier()}
        self._themed += [(renderer.glyph, key, role) for key, role in themed.items()]
        self._layers[name] = renderer
        return renderer

    def fill(self, name: str, **columns: ArrayLike) -> None:
        """Replace a layer's data; with no columns, empty it."""
        source = self._layers[name].data_source
        data = {key: _column(values) for key, values in columns.items()}
        if any(map(len, data.values())) or any(map(len, source.data.values())):
            source.data = data or {key: [] for key in source.data}

    def data(self, name: str) -> dict[str, Any]:
        """What a layer shows now."""
        return self._layers[name].data_source.data

    def add_tips(self, *names: str, tips: str = "@tip") -> None:
        """Show a line of text for the mark under the pointer."""
        renderers = [self._layers[name] for name in names]
        self.plot.add_tools(HoverTool(renderers=renderers, tooltips=tips, limit=1))

    def add_key(self, place: str, **options: Any) -> None:
        """Add a legend inside the figure, so that it is exported with it; `show_key` fills it."""
        self.layer(
            "key", "rect", x=np.nan, y=np.nan, width=0, height=0, fill_color="colour", line_width=0
        )
        sizes = {"glyph_width": 10, "glyph_height": 10, "label_height": 10, "label_standoff": 4}
        key = Legend(padding=2, margin=0, spacing=3, title_text_font_style="normal", **sizes)
        key.update(**options)
        self.plot.add_layout(key, place)

    def show_key(self, colours: dict[str, str]) -> None:
        """List names with their colours."""
        self.fill("key", colour=list(colours.values()))
        self.plot.legend[0].items = [
            LegendItem(label={"value": name}, renderers=[self._layers["key"]], index=index)
            for index, name in enumerate(colours)
        ]

    def frame(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        """Set both ranges."""
        self.plot.x_range.update(start=float(x[0]), end=float(x[1]))
        self.plot.y_range.update(start=float(y[0]), end=float(y[1]))

    def pixels_per_unit(self) -> tuple[float, float]:
        """The scales of x and y."""
        plot = self.plot
        width = strip.inner_size(plot, "width", strip.USUAL_WIDTH)
        height = strip.inner_size(plot, "height", USUAL_HEIGHT)
        x, y = plot.x_range, plot.y_range
        return width / (x.end - x.start), height / (y.end - y.start)

    def pixels_from(self, point: tuple[float, float], xs: ArrayLike, ys: ArrayLike) -> Floats:
        """How far on the screen each of some points is from one."""
        across, up = self.pixels_per_unit()
        return np.hypot(np.subtract(xs, point[0]) * across, np.subtract(ys, point[1]) * up)

    def label_sites(self, xs: NDArray, sites: Int64s, most: int = 8) -> None:
        """Tick an axis of equal columns with the positions of some of its sites."""
        step = -(-len(sites) // most)
        ticks = slice(step // 2, len(sites) - step // 3, step)
        labels = [f"{position + 1:,}" for position in self.store.positions[sites[ticks]]]
        set_ticks(self.plot.xaxis[0], xs[ticks].tolist(), labels)

    def _restyle(self) -> None:
        colours = self.store.theme
        theme.style_figure(self.plot, colours)
        self.plot.title.text_color = colours.muted
        for glyph, key, role in self._themed:
            setattr(glyph, key, getattr(colours, role))

    def _explain_blank(self, reason: str) -> None:
        for part in (*self.plot.below, *self.plot.left, *self.plot.legend):
            part.visible = not reason
        if reason:
            self.plot.title.text = " "  # an empty one would give up its room
            for name in self._layers.keys() - {"message", "key"}:
                self.fill(name)
        self.fill("message", text=[reason] if reason else [])

    def _on_tap(self, event: events.Tap) -> None:
        x, y = self.plot.x_range, self.plot.y_range
        bottom, top = sorted([y.start, y.end])
        inside = x.start <= event.x <= x.end and bottom <= event.y <= top
        if inside and not len(self.data("message")["text"]):
            with pn.io.hold():
                self.click(event.x, event.y)


def by_level(colours: Sequence[str] = LEVEL_COLOURS) -> Any:
    """A colour for each whole number in the column `level`."""
    return linear_cmap("level", list(colours), low=-0.5, high=len(colours) - 0.5)


def levels_of(confidence: ArrayLike) -> NDArray[np.intp]:
    """The index into LEVEL_COLOURS of each probability or NaN."""
    return np.where(
        np.isnan(confidence), len(LEVEL_COLOURS) - 1, theme.confidence_levels(confidence)
    )


def set_ticks(axis: Any, ticks: Sequence[float], labels: list[str] | None = None) -> None:
    """Put an axis' ticks at these places. Labels are never a user's text."""
    if isinstance(axis.ticker, FixedTicker):
        axis.ticker.ticks = ticks
    else:
        axis.ticker = FixedTicker(ticks=ticks)
    axis.major_label_overrides = dict(zip(ticks, labels, strict=True)) if labels else {}


def _column(values: ArrayLike) -> Any:
    array = np.asarray(values)
    return array.tolist() if array.dtype.kind in "UO" else np.ascontiguousarray(array)
