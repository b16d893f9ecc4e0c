"""The tabs that show the sites in the viewport: both graphs, the heat map and similarity."""

from collections.abc import Callable
from typing import Any

import holoviews as hv

from explorer.state.axis import Axis
from explorer.state.store import Store
from explorer.views.charts.plot_view import PlotView
from explorer.views.tracks import strip
from phapcompass.plots import heat_map, likeness, line_nodes, snp_arcs
from phapcompass.plots.drawing import Drawing
from phapcompass.plots.focus import Focus


class SnpGraphView(PlotView):
    """It lies on the tracks' axis, and a drag or the wheel moves both."""

    follows = (*PlotView.follows, "equal_columns")
    figure_name, left_border = "snp_graph", strip.LEFT_BORDER
    tools = "xpan", "xwheel_zoom"
    hint = "Click a site for all its arcs, or an arc for its pair."

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, **{**params, "shown": False})
        self.ranges = hv.streams.RangeX(source=self.plot, transient=True)
        self.listen(self.ranges, self._on_range)
        self.shown = params.get("shown", True)

    def painter(self) -> Callable[[Focus], Drawing]:
        return snp_arcs.draw

    def _on_range(self, x_range: tuple[float, float] | None) -> None:
        store = self.store
        if self.drawing and x_range and tuple(x_range) != tuple(self.drawing.x.limits):
            axis = Axis(store.positions, store.extent, store.equal_columns)
            store.look_at(*axis.to_bases(x_range))
            # At the region's edge the viewport may stay as it was, and the figure must come back.
            self.changed.add("viewport")
            self.refresh()


class LineGraphView(PlotView):
    """Its columns are the sites in the viewport."""

    figure_name = "line_graph"
    hint = "Click a node for its pair, or an edge for its three sites."

    def painter(self) -> Callable[[Focus], Drawing]:
        return line_nodes.draw


class PairHeatmap(PlotView):
    """The confidence of the pairs in the viewport."""

    figure_name = "pair_heatmap"
    hint = "Click a cell for its pair."

    def painter(self) -> Callable[[Focus], Drawing]:
        return heat_map.draw


class SimilarityView(PlotView):
    """How alike the haplotypes of one block are."""

    follows = ("result", "phasing", "viewport", "selection", "dark", "status")
    figure_name = "similarity"
    hint = "Alike haplotypes are side by side."

    def painter(self) -> Callable[[Focus], Drawing]:
        return likeness.draw
