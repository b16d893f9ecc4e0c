"""The tabs under the tracks. Only the one in sight is built, or does any work."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import panel as pn
import param
from panel.viewable import Viewer

from explorer.state.store import Store
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import tag
from explorer.views.base import View
from explorer.views.charts.blocks_table import BlocksTable
from explorer.views.charts.line_graph import LineGraphView
from explorer.views.charts.pair_heatmap import PairHeatmap
from explorer.views.charts.similarity import SimilarityView
from explorer.views.charts.snp_graph import SnpGraphView
from explorer.views.charts.uncertainty import UncertaintyView
from phapcompass.api.result import Result
from phapcompass.core.graphs import snp_graph
from phapcompass.metrics.mec import mec

# The order is part of the URL: add new tabs at the end.
TABS: dict[str, Callable[[Store], View]] = {
    "SNP graph": SnpGraphView,
    "Line graph": LineGraphView,
    "Uncertainty": UncertaintyView,
    "Pair confidence": PairHeatmap,
    "Blocks": BlocksTable,
    "Similarity": SimilarityView,
}


class AnalysisTabs(Viewer):
    """A bar of tabs, and the view of the `active` one."""

    active: int = param.Integer(0, bounds=(0, len(TABS) - 1))

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(**params)
        self._store = store
        self._views: dict[int, tuple[View, pn.Column]] = {}
        self._bar = Clickable(sizing_mode="stretch_width", height=31)
        self._body = pn.Column(sizing_mode="stretch_both")
        self._open()

    def __panel__(self) -> pn.viewable.Viewable:
        return pn.Column(self._bar, self._body, sizing_mode="stretch_both")

    @param.depends("active", watch=True)
    def _open(self) -> None:
        with pn.io.hold():
            self._show_view()
            self._show_bar()

    def _show_view(self) -> None:
        # A figure that left the document would come back deaf to clicks, so it is only hidden.
        if self.active not in self._views:
            view = list(TABS.values())[self.active](self._store)
            self._views[self.active] = view, pn.Column(view, sizing_mode="stretch_both")
            self._body.append(self._views[self.active][1])
        for index, (view, pane) in self._views.items():
            view.shown = pane.visible = index == self.active

    def _show_bar(self) -> None:
        actions = Actions()
        tabs = [
            actions.button(
                f"tab-{index}",
                partial(self.param.update, active=index),
                name,
                role="tab",
                aria_selected=str(index == self.active).lower(),
            )
            for index, name in enumerate(TABS)
        ]
        self._bar.display(tag("div", *tabs, role="tablist"), actions)


def warm_up(result: Result) -> None:
    """Compile and import what the tabs and the inspector need; call it away from the event loop."""
    snp_graph(result.fragments, 0, 0)
    mec(result.fragments, result.posterior.best)
    import_module("scipy.optimize")
