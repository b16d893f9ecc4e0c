"""A plot of `phapcompass.plots` in a tab, linked to the store by HoloViews' streams."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar
from weakref import WeakMethod

import holoviews as hv
import panel as pn
import param

from explorer.state.axis import Axis
from explorer.state.places import UNCERTAIN
from explorer.state.selection import Highlight
from explorer.state.store import Store
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.latest import served_document
from explorer.ui.markup import Html, tag
from explorer.views.base import View
from explorer.views.charts.background import Background, Work
from explorer.views.tracks import strip
from phapcompass.plots import bokeh_style
from phapcompass.plots.bokeh_refill import Refill
from phapcompass.plots.drawing import Drawing
from phapcompass.plots.focus import Focus, NothingToDraw

RESIZED = 0.12  # a plot is laid out again when its width changes by this share


class PlotView(View):
    """Lines of text and a key, over a plot. In place of a plot, it says why there is none.

    A subclass gives the `painter`, and may act on other clicks than those that select.

    Attributes:
        figure_name: of the Bokeh figure. Its sources are named after it: "snp_graph.points".
        hint: what a click does.
        tools: Bokeh's, by name.
        busy: while a new drawing is on its way.
    """

    follows: ClassVar[tuple[str, ...]] = (
        *("result", "viewport", "selection", "highlight", "min_confidence", "dark", "status"),
    )
    figure_name: ClassVar[str]
    hint: ClassVar[str] = ""
    tools: ClassVar[tuple[str, ...]] = ()
    left_border: ClassVar[int] = 52
    notes_height: ClassVar[int] = 36
    usual_size: ClassVar[tuple[int, int]] = strip.USUAL_WIDTH, 190

    busy: bool = param.Boolean(False)

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, **params)
        self.drawing: Drawing | None = None
        self._size = self.usual_size
        self._threshold = UNCERTAIN
        self._figure: Any = None
        self._refill: Refill | None = None
        self._is_served = served_document() is not None
        self._notes = Clickable("plots.css", sizing_mode="stretch_width", height=self.notes_height)
        self._layout = pn.Column(self._notes, sizing_mode="stretch_both")
        self._latest: list[hv.Overlay] = []
        # HoloViews links no stream to a DynamicMap of overlays unless one of its own is linked.
        self._updates = hv.streams.LinkedStream()
        latest = hv.Callable(partial(_last, self._latest), memoize=False)
        self.plot = hv.DynamicMap(latest, streams=[self._updates])
        self.taps = hv.streams.Tap(source=self.plot, transient=True)
        self._background = Background(self._prepare, self._show)
        self.listen(self.taps, self._on_tap)
        self._background.param.watch(lambda event: self.param.update(busy=event.new), "busy")
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._layout

    @property
    def text(self) -> str:
        """The HTML over the plot, or in its place."""
        return self._notes.html

    def listen(self, stream: hv.streams.Stream, method: Callable[..., None]) -> None:
        """Call one of this view's methods with each event of a stream."""
        soon, call = _weakly(self._background.soon), _weakly(method)
        stream.add_subscriber(lambda **values: soon(partial(call, **values)))

    def painter(self) -> Callable[[Focus], Drawing]:
        """What makes the drawing. It runs on another thread, so it must not read the store."""
        raise NotImplementedError

    def act(self, action: str, values: list[int]) -> None:
        """Do what a click on one of the drawing's targets asks for."""
        if action == "site":
            self.store.pick_site(values[0])
        elif action == "junction":
            self.store.select_junction(values[0])
        elif action == "zoom":
            self.store.zoom_to(values[0], values[1], context=(values[1] - values[0]) // 2 + 3)
        else:
            self.store.select("pair" if action == "pair" else "triple", *values)

    def redraw(self) -> None:
        if "result" in self.changed:
            self.drawing = None  # its targets are the sites of the last result
        if self.store.result is None:
            self._show(self.store.status)
        else:
            threshold = max(self.store.min_confidence, UNCERTAIN)  # a lower one marks no less
            if self.changed != {"min_confidence"} or threshold != self._threshold:
                self._threshold = threshold
                self._background.request()

    def notes(self, drawing: Drawing) -> Html:
        """What is written over the plot."""
        merged = any(targets.action == "zoom" for targets in drawing.targets)
        first, second = drawing.caption, "Click a node to zoom in." if merged else self.hint
        if drawing.finding:
            first, second = drawing.finding, drawing.caption
        return tag(
            "div",
            tag("p", first, title=first, class_="finding" if drawing.finding else "caption"),
            tag("div", tag("p", second, title=second), key(drawing), class_="line"),
            class_="notes",
        )

    def _prepare(self) -> Work:
        store, selection = self.store, self.store.selection
        if store.result is None or store.phasing is None:
            return partial(str, store.status)
        highlight = store.highlight or Highlight("")
        left, right = Axis(store.positions, store.extent, store.equal_columns).to_x(store.viewport)
        focus = Focus(
            store.result,
            store.phasing,
            store.min_confidence,
            store.viewport,
            selection.kind if selection else "",
            selection.sites if selection else (),
            marked=highlight.pairs,
            marked_sites=highlight.all_sites,
            equal_columns=store.equal_columns,
            x_limits=(float(left), float(right)),
            theme=store.theme,
            size=self._size,
        )
        return partial(_draw_or_say_why, self.painter(), focus)

    def _show(self, outcome: Drawing | str | Exception) -> None:
        self.drawing = outcome if isinstance(outcome, Drawing) else None
        if self.drawing is not None:
            self._show_plot(self.drawing)
            self._notes.display(self.notes(self.drawing), Actions())
        else:
            failed = "This plot could not be drawn. The server's log has the details."
            reason = outcome if isinstance(outcome, str) else failed
            self._notes.display(tag("p", reason, class_="blank"), Actions())
        for pane in self._layout[1:]:
            pane.visible = self.drawing is not None

    def _show_plot(self, drawing: Drawing) -> None:
        if self._refill:
            self._refill.show(drawing, self.store.theme)
            return
        options: dict[str, Any] = {"responsive": True, "toolbar": None, "show_title": False}
        options.update(lod={"threshold": None}, active_tools=list(self.tools))
        theme, hooks = self.store.theme, [_weakly(self._adopt)]
        self._latest[:] = [
            bokeh_style.style(drawing.overlay(), drawing, theme, hooks, self.tools, **options)
        ]
        self._updates.event()
        if len(self._layout) == 1:
            looks = {"sizing_mode": "stretch_both", "margin": (0, 0, 4, 0), "linked_axes": False}
            self._layout.append(pn.pane.HoloViews(self.plot, backend="bokeh", **looks))

    def _adopt(self, plot: Any, element: Any) -> None:
        """Fit the Bokeh figure into the page. HoloViews calls this at every update."""
        figure = plot.state
        borders = {"min_border_left": self.left_border, "min_border_right": strip.RIGHT_BORDER}
        figure.update(min_border_top=2, min_border_bottom=0, **borders)
        if figure is self._figure:
            return
        self._figure, figure.name = figure, self.figure_name
        figure.stylesheets = ["* { --outline-width: 0px }"]  # no focus ring after a click
        for (kind, _), layer in plot.subplots.items():
            layer.handles["source"].name = f"{self.figure_name}.{kind.lower()}"
        figure.on_change("inner_width", self._on_resize)
        if self._is_served and self.drawing:  # a notebook may show a view more than once
            self._refill = Refill(plot)
            self._refill.show(self.drawing, self.store.theme)

    def _frame_size(self) -> tuple[int, int]:
        if self._figure is None:
            return self._size
        width, height = self._size
        return (
            strip.inner_size(self._figure, "width", width),
            strip.inner_size(self._figure, "height", height),
        )

    def _on_resize(self, name: str, old: Any, new: Any) -> None:
        size = self._frame_size()
        if size[0] > 100 and abs(size[0] / self._size[0] - 1) > RESIZED:
            self._size = size[0], max(size[1], 60)
            self.changed.add("size")
            self.refresh()

    def _on_tap(self, x: float | None, y: float | None) -> None:
        if self.drawing is None or x is None or y is None:
            return
        if target := self.drawing.pick(x, y, self._frame_size()):
            self.act(*target)
        elif self.drawing.targets:
            self.store.clear()


def _weakly(method: Callable[..., None]) -> Callable[..., None]:
    """HoloViews keeps hooks and subscribers for the whole process; they must not keep a page."""
    reference = WeakMethod(method)

    def call(*arguments: Any, **keywords: Any) -> None:
        if alive := reference():
            alive(*arguments, **keywords)

    return call


def key(drawing: Drawing) -> Html:
    """A drawing's key."""
    entries = (
        tag("span", tag("i", class_=entry.shape, style=f"color: {entry.colour}"), entry.label)
        for entry in drawing.key
    )
    return tag("div", *entries, class_="key")


def _last(overlays: list[hv.Overlay]) -> hv.Overlay:
    return overlays[-1]


def _draw_or_say_why(painter: Callable[[Focus], Drawing], focus: Focus) -> Drawing | str:
    try:
        return painter(focus)
    except NothingToDraw as reason:
        return str(reason)
