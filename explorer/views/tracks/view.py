"""All tracks in one figure: one canvas to repaint, and one x axis that cannot drift apart."""

from typing import Any

import panel as pn
from bokeh import events
from bokeh.models import BoxSelectTool, CustomJS, HoverTool, PanTool, WheelZoomTool

from explorer.state.axis import Axis
from explorer.state.store import MIN_VIEWPORT, Store
from explorer.ui.clickable import Actions, Clickable
from explorer.views.base import View
from explorer.views.tracks import strip
from explorer.views.tracks.blocks import BlockTrack
from explorer.views.tracks.confidence import Dosages, Junctions
from explorer.views.tracks.depth import Depth
from explorer.views.tracks.genes import Genes
from explorer.views.tracks.layout import lay_out, size_buttons
from explorer.views.tracks.marking import mark_highlight, mark_selection
from explorer.views.tracks.marks import Layer, Marks, rgba
from explorer.views.tracks.matrix import ExtraRow, Matrix, SecondMatrix
from explorer.views.tracks.pairs import Pairs
from explorer.views.tracks.pins import Pins
from explorer.views.tracks.reads import ReadTrack
from explorer.views.tracks.reference import ReferenceBases
from explorer.views.tracks.ruler import Ruler
from explorer.views.tracks.scene import Lane, Scene
from explorer.views.tracks.shares import Shares
from explorer.views.tracks.track import Size, Track
from explorer.views.tracks.warnings import Warnings

USUAL_HEIGHT = 480  # pixels, until the browser says

TRACKS: tuple[type[Track], ...] = (
    *(Ruler, ReferenceBases, Genes, Depth, Warnings, BlockTrack, Junctions, Dosages, Pins),
    *(Matrix, Pairs, ExtraRow, SecondMatrix, Shares, ReadTrack),
)

_OVER_THE_MARGIN = {"position": "absolute", "top": "0", "left": "0", "z-index": "5"}
_EVERYTHING = {"result", "viewport", "equal_columns", "dark", "size"}
_CHOOSE_DRAG = """
const selecting = cb_obj.y < ruler || cb_obj.modifiers.shift
const tool = selecting ? brush : pan
if (!tool.active) tool.active = true
"""


class Tracks(View):
    """Drag pans, the wheel zooms, and a drag on the ruler or with Shift selects a range."""

    follows = (
        *("result", "viewport", "equal_columns", "dark", "status", "phasing", "draw"),
        *("selection", "highlight", "truth", "comparison", "features"),
    )

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, **params)
        self._tracks = [kind(store) for kind in TRACKS]
        self._matrices = [track for track in self._tracks if isinstance(track, Matrix)]
        self._buttons = Clickable(width=0, height=0, styles=_OVER_THE_MARGIN)
        self._plot = plot = strip.make_strip("tracks", USUAL_HEIGHT, "stretch_both")
        self._layers = {track.name: Layer(plot, track.name, track.kinds) for track in self._tracks}
        self._selection = Layer(plot, "selection", ["boxes"])
        self._highlight = Layer(plot, "highlight", ["boxes", "labels"])
        self._status = Layer(plot, "status", ["labels"])
        self._scene: Scene | None = None
        self._titles: dict[float, str] = {}
        self._dragged_to: tuple[float, float] | None = None
        self._add_tools()
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        figure = pn.pane.Bokeh(self._plot, sizing_mode="stretch_both", margin=0)
        styles = {"position": "relative"}
        return pn.Column(figure, self._buttons, sizing_mode="stretch_both", styles=styles)

    @property
    def _room(self) -> int:
        return strip.inner_size(self._plot, "height", USUAL_HEIGHT)

    def _add_tools(self) -> None:
        plot = self._plot
        pan = PanTool(dimensions="width")
        wheel = WheelZoomTool(dimensions="width", maintain_focus=False, zoom_on_axis=False)
        brush = BoxSelectTool(dimensions="width", renderers=[])
        tips = [layer.renderers.get("tips") for layer in self._layers.values()]
        hover = HoverTool(renderers=list(filter(None, tips)), tooltips="@tip", attachment="below")
        hover.update(point_policy="follow_mouse", limit=1)
        plot.add_tools(pan, wheel, brush, hover)
        plot.toolbar.update(active_drag=pan, active_scroll=wheel)
        arguments = {"pan": pan, "brush": brush, "ruler": Ruler.heights[0]}
        plot.js_on_event(events.MouseMove, CustomJS(args=arguments, code=_CHOOSE_DRAG))
        plot.on_event(events.RangesUpdate, strip.after_gesture(self._on_range))
        plot.on_event(events.SelectionGeometry, self._on_brush)
        plot.on_event(events.Tap, self._on_tap)
        resized = strip.after_gesture(self._on_resize)
        for side in ("inner_width", "inner_height"):
            plot.on_change(side, lambda attr, old, new: resized())

    def redraw(self) -> None:
        with pn.io.hold():
            if "dark" in self.changed:
                strip.style_strip(self._plot, self.store.theme)
            self._show_status()
            if self.store.result is not None:
                self._draw()

    def _show_status(self) -> None:
        marks, store = Marks(), self.store
        if store.result is None:
            marks.label(0.45, USUAL_HEIGHT / 2, store.status, rgba(store.theme.muted))
        self._status.show(marks)

    def _draw(self) -> None:
        if self.changed & _EVERYTHING:
            self._scene = self._make_scene()
        assert self._scene is not None
        scene, before = self._scene, [(track.lane, track.size) for track in self._tracks]
        room = self._room
        self._plot.y_range.start = height = lay_out(self._tracks, scene, room)
        titles: dict[float, str] = {}
        for track, placed in zip(self._tracks, before, strict=True):
            moved = placed != (track.lane, track.size)
            if moved or self.changed & {*_EVERYTHING, *track.follows}:
                self._layers[track.name].show(self._marks_of(track, scene))
            if track.lane.height:
                titles |= {track.lane.middle: track.title} if track.folded else track.titles()
        if titles != self._titles:
            self._titles = titles
            strip.set_titles(self._plot, titles)
        if "size" in self.changed or before != [(t.lane, t.size) for t in self._tracks]:
            actions = Actions()
            buttons = size_buttons(self._tracks, room / height, actions, self._resize_track)
            self._buttons.display(buttons, actions)
        selection, highlight = Marks(scene.pixel), Marks(scene.pixel)
        lanes = Lane(self._tracks[0].lane.bottom, self._tracks[-1].lane.bottom)
        matrices = [matrix.body for matrix in self._matrices if matrix.lane.height]
        mark_selection(scene, selection, lanes, matrices)
        mark_highlight(scene, highlight, matrices[0])
        self._selection.show(selection)
        self._highlight.show(highlight)

    def _marks_of(self, track: Track, scene: Scene) -> Marks:
        marks = Marks(scene.pixel)
        if track.lane.height and track.folded:
            marks.level(scene.drawn, track.lane.middle, rgba(self.store.theme.line))
        elif track.lane.height:
            track.draw(scene, marks)
        return marks

    def _resize_track(self, track: Track, size: Size) -> None:
        """A track that is put back to the size that it would get anyway follows the room again."""
        assert self._scene is not None
        track.chosen = None
        lay_out(self._tracks, self._scene, self._room)
        track.chosen = None if track.size == size else size
        self._on_resize()

    def _make_scene(self) -> Scene:
        store, x_range = self.store, self._plot.x_range
        if self._scene is None or self.changed & {"result", "equal_columns"}:
            axis = Axis(store.positions, store.extent, store.equal_columns)
            narrowest = min(4, len(axis.sites)) if axis.equal else MIN_VIEWPORT
            x_range.update(bounds=tuple(axis.to_x(store.extent).tolist()), min_interval=narrowest)
        else:
            axis = self._scene.axis
        # Sending the range back in the middle of a gesture would pull it from under the pointer.
        left, right = self._dragged_to or axis.to_x(store.viewport).tolist()
        if self._dragged_to is None:
            x_range.update(start=left, end=right)
        return Scene(
            store, axis, left, right, strip.inner_size(self._plot, "width", strip.USUAL_WIDTH)
        )

    def _on_resize(self) -> None:
        self.changed.add("size")
        self.refresh()

    def _on_range(self, event: events.RangesUpdate) -> None:
        if self._scene is not None:
            self._dragged_to = event.x0, event.x1
            try:
                self.store.look_at(*self._scene.axis.to_bases(self._dragged_to))
            finally:
                self._dragged_to = None

    def _on_brush(self, event: events.SelectionGeometry) -> None:
        if self._scene is not None and event.final and event.geometry["type"] == "rect":
            ends = sorted([event.geometry["x0"], event.geometry["x1"]])
            with pn.io.hold():
                self.store.select_bases(*self._scene.axis.to_bases(ends))

    def _on_tap(self, event: events.Tap) -> None:
        if (scene := self._scene) is None or not scene.left <= event.x <= scene.right:
            return
        for track in self._tracks:
            if track.lane.height and track.lane.top <= event.y <= track.lane.bottom:
                with pn.io.hold():
                    if track.folded:
                        self._resize_track(track, Size.NORMAL)
                    else:
                        track.click(scene, event.x, event.y)
                return
