"""The tabs under the tracks. Only the one in sight is built, or does any work."""

import pkgutil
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
from explorer.views.charts.background import Background, Work

# The order is part of the URL: add new tabs at the end. Views are named as text, so that HoloViews
# is imported only when the tracks have been sent their first result.
TABS = {
    "SNP graph": "graphs:SnpGraphView",
    "Line graph": "graphs:LineGraphView",
    "Uncertainty": "uncertainty:UncertaintyView",
    "Pair confidence": "graphs:PairHeatmap",
    "Blocks": "blocks_table:BlocksTable",
    "Similarity": "graphs:SimilarityView",
}


class AnalysisTabs(Viewer):
    """A bar of tabs with a busy sign, and the view of the `active` one."""

    active: int = param.Integer(0, bounds=(0, len(TABS) - 1))

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(**params)
        self._store = store
        self.views: dict[int, View] = {}
        self._panes: dict[int, pn.Column] = {}
        sheets = "analysis.css", "plots.css"
        self._bar = Clickable(*sheets, sizing_mode="stretch_width", height=31)
        self._status = Clickable("plots.css", sizing_mode="stretch_width", height=0)
        self._body = pn.Column(self._status, sizing_mode="stretch_both")
        self._opening = Background(self._import_ahead, self._show_view)
        self._opening.param.watch(self._show_busy, "busy")
        store.param.watch(self._open_first, ["result", "status"])
        self._open()

    def __panel__(self) -> pn.viewable.Viewable:
        return pn.Column(self._bar, self._body, sizing_mode="stretch_both")

    @param.depends("active", watch=True)
    def _open(self) -> None:
        """Show the bar at once, and the view a moment later, since that may be slow."""
        self._show_bar()
        if self.views or self._store.result is not None:
            self._opening.request(pause=20 if self.views else 150)
        if not self.views:
            waiting = self._store.status if self._store.result is None else "Loading…"
            self._status.display(tag("p", waiting, class_="blank"), Actions())

    def _open_first(self, *events: param.parameterized.Event) -> None:
        if not self.views:
            self._open()

    def _show_view(self, imported: object) -> None:
        # A figure that left the document would come back deaf to clicks, so it is only hidden.
        if self.active not in self.views:
            kind = pkgutil.resolve_name(f"{__package__}.{list(TABS.values())[self.active]}")
            view = self.views[self.active] = kind(self._store)
            if "busy" in view.param:
                view.param.watch(self._show_busy, "busy")
            self._panes[self.active] = pn.Column(view, sizing_mode="stretch_both")
            self._body.append(self._panes[self.active])
            self._status.display(tag("span"), Actions())
        for index, view in self.views.items():
            view.shown = self._panes[index].visible = index == self.active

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
        sign = tag("span", "Working…", id="working", role="status", hidden="")
        self._bar.display(tag("div", *tabs, sign, role="tablist"), actions)

    def _show_busy(self, *events: param.parameterized.Event) -> None:
        busy = self._opening.busy or getattr(self.views.get(self.active), "busy", False)
        self._bar.state = {"working": {"hidden": not busy}}

    def _import_ahead(self) -> Work:
        """A third of HoloViews' import is pandas', which another thread can do.

        The rest must be on the event loop: Panel uses HoloViews as soon as it is in sys.modules,
        and would find it half imported.
        """
        is_table = list(TABS)[self.active] == "Blocks"
        return (lambda: None) if is_table else partial(import_module, "pandas")
