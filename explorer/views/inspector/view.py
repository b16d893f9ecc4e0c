"""The evidence for the selection, and its alternatives."""

from typing import Any

import panel as pn

from explorer.state.store import Store
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import tag
from explorer.views.base import View
from explorer.views.inspector.highlight import describe_highlight
from explorer.views.inspector.pins import pins_section
from explorer.views.inspector.region import describe_region
from explorer.views.inspector.report import Report
from explorer.views.inspector.selections import describe_selection


class Inspector(View):
    """Reports on the selection; with none, on the whole region."""

    follows = ("result", "phasing", "selection", "highlight", "status", "title")
    after_tracks = True

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, **params)
        self._pane = Clickable(sizing_mode="stretch_width")
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def redraw(self) -> None:
        store = self.store
        if (report := Report.of(store)) is None:
            self._pane.display(tag("p", store.status, class_="blank"), Actions())
            return
        selection, highlight = store.selection, store.highlight
        body = describe_selection(report, selection) if selection else describe_region(report)
        footer = describe_highlight(report, highlight) if highlight else ""
        page = tag("div", body, pins_section(report), footer, class_="report")
        self._pane.display(page, report.actions)
