"""The evidence for the selection, and its alternatives."""

from typing import Any

import panel as pn

from explorer.state.store import Store
from explorer.ui import theme
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import Html, tag
from explorer.views.base import View
from explorer.views.inspector import elements
from explorer.views.inspector.region import describe_region
from explorer.views.inspector.report import Report
from explorer.views.inspector.selections import describe_selection


class Inspector(View):
    """Reports on the selection; with none, on the whole region."""

    follows = ("result", "phasing", "selection", "highlight", "status")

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
        body = (
            describe_selection(report, store.selection)
            if store.selection
            else describe_region(report)
        )
        self._pane.display(tag("div", body, _highlight(report), class_="report"), report.actions)


def _highlight(report: Report) -> Html:
    store = report.store
    if store.highlight is None:
        return Html("")
    close = report.actions.button(
        "unhighlight",
        lambda: store.param.update(highlight=None),
        "×",
        class_="close",
        aria_label="Clear the highlight",
    )
    text = tag("span", elements.swatch(theme.HIGHLIGHT), f"Highlighted: {store.highlight.label}")
    return tag("footer", text, close, class_="highlighted")
