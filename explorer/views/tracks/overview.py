"""The whole region, with a box for the viewport."""

from typing import Any

import numpy as np
import panel as pn
import param
from bokeh import events
from bokeh.models import Range1d, RangeTool

from explorer.state.axis import Axis
from explorer.state.store import WHOLE_REGION, Store
from explorer.state.summary import summarise
from explorer.ui import theme
from explorer.ui.latest import Latest
from explorer.views.base import View
from explorer.views.tracks import strip
from explorer.views.tracks.blocks import block_colours, block_rows, block_spans
from explorer.views.tracks.marks import Layer, Marks, rgba
from explorer.views.tracks.scene import Lane, Scene
from explorer.views.tracks.warnings import warning_colour, warning_spans

HEIGHT = 37
WARNINGS, BLOCKS, DOUBT = Lane(2.5, 5.5), Lane(6, 14), Lane(16, 24)
TEXT = 30


class Overview(View):
    """Drag the box or its edges, or click to move it there."""

    follows = ("result", "phasing", "viewport", "selection", "dark", "title")

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, **params)
        self._plot = plot = strip.make_strip("overview", HEIGHT)
        self._region = Layer(plot, "overview", ["boxes", "labels"])
        self._selection = Layer(plot, "overview.selection", ["boxes"])
        self._box = Range1d(-2, -1, name="overview.box")  # out of sight until there is a result
        self._tool = RangeTool(x_range=self._box, start_gesture="pan")
        self._tool.overlay.update(line_dash="solid", line_width=1.5, fill_alpha=0.08)
        self._tool.overlay.update(line_alpha=1, use_handles=False)
        self._dragging = False
        self._recut_soon = Latest(self._redraw_blocks)
        plot.add_tools(self._tool)
        plot.on_event(events.Tap, self._on_tap)
        dragged, resized = (
            strip.after_gesture(self._on_drag),
            strip.after_gesture(self._redraw_blocks),
        )
        for end in ("start", "end"):
            self._box.on_change(end, lambda attr, old, new: None if self.changed else dragged())
        plot.on_change("inner_width", lambda attr, old, new: resized())
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        return pn.pane.Bokeh(self._plot, sizing_mode="stretch_width", margin=0)

    def _on_change(self, *events: param.parameterized.Event) -> None:
        """A new cut is drawn here only once the tracks have been sent theirs."""
        if {event.name for event in events} == {"phasing"}:
            self._recut_soon()
        else:
            super()._on_change(*events)

    def redraw(self) -> None:
        store, plot = self.store, self._plot
        if "dark" in self.changed:
            strip.style_strip(plot, store.theme)
            self._tool.overlay.update(line_color=store.theme.accent, fill_color=store.theme.accent)
        if store.blocks is None:
            return
        if self.changed & {"phasing", "dark", "title"}:
            self._draw_region()
        if not self._dragging:
            self._box.update(start=store.viewport[0], end=store.viewport[1])
        marks = Marks(self._scene.pixel)
        if store.selection:
            ends = store.positions[[store.selection.first, store.selection.last]]
            reach = 1.5 * self._scene.pixel
            marks.box((ends[0] - reach, ends[1] + reach), (0, 2.5), rgba(store.theme.ink))
        self._selection.show(marks)

    def _draw_region(self) -> None:
        store, plot = self.store, self._plot
        assert store.result is not None and store.blocks is not None
        start, end = store.extent
        axis = Axis(store.positions, store.extent, equal=False)
        width = strip.inner_size(plot, "width", strip.USUAL_WIDTH)
        self._scene = scene = Scene(store, axis, start, end, width)
        plot.x_range.update(start=start, end=end)
        self._box.bounds = start, end
        strip.set_titles(
            plot,
            {BLOCKS.bottom: WHOLE_REGION if store.title == WHOLE_REGION else "Loaded part"},
        )

        marks, palette = Marks(scene.pixel), rgba(theme.CONFIDENCE_COLOURS)
        chosen, left, right = block_spans(scene, store.blocks)
        order = np.argsort(-block_rows(store.blocks)[chosen], kind="stable")  # the larger on top
        colours = block_colours(scene, store.blocks.weakest[chosen[order]])
        marks.box((left[order], right[order]), BLOCKS, colours)
        summary, junctions = summarise(store.result), store.result.confidence.junctions
        for warning, runs in summary.warnings.items():
            marks.box(warning_spans(scene, runs)[1:], WARNINGS, rgba(warning_colour(warning)))
        weak = summary.junctions[junctions[summary.junctions] < theme.CONFIDENCE_STEPS[-1]]
        weak = weak if store.result.has_draws else weak[:0]
        weak = weak[scene.thin(scene.junctions(weak), 2, junctions[weak])]
        y = DOUBT.top, DOUBT.top + 2 + (1 - junctions[weak]) * (DOUBT.height - 2)
        colours = palette[theme.confidence_levels(junctions[weak])]
        marks.upright(scene.junctions(weak), y, colours, 1.5)
        muted, inset = rgba(store.theme.muted), 4 * scene.pixel
        marks.label(
            start + inset, TEXT, f"{store.result.sites.contig}:{start + 1:,}", muted, "left"
        )
        marks.label(end - inset, TEXT, f"{end:,}", muted, "right")
        self._region.show(marks)

    def _redraw_blocks(self) -> None:
        self.changed.add("phasing")
        self.refresh()

    def _on_drag(self) -> None:
        self._dragging = True
        try:
            self.store.look_at(*sorted([self._box.start, self._box.end]))
        finally:
            self._dragging = False

    def _on_tap(self, event: events.Tap) -> None:
        start, end = self.store.viewport
        with pn.io.hold():
            self.store.look_at(event.x - (end - start) / 2, event.x + (end - start) / 2)
