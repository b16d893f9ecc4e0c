"""The evidence for the selection, and its alternatives."""

from typing import Any

import panel as pn

from explorer import theme
from explorer.markup import Html, tag
from explorer.state import Store
from explorer.views.base import View
from explorer.views.clickable import Actions, Clickable
from explorer.views.reports import parts
from explorer.views.reports.page import Page
from explorer.views.reports.selections import report
from explorer.views.reports.summary import summary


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
        if (page := Page.of(store)) is None:
            self._pane.display(tag("p", store.status, class_="blank"), Actions())
            return
        body = report(page, store.selection) if store.selection else summary(page)
        self._pane.display(tag("div", body, _highlight(page), class_="report"), page.actions)


def _highlight(page: Page) -> Html:
    store = page.store
    if store.highlight is None:
        return Html("")
    close = page.actions.button(
        "unhighlight",
        lambda: store.param.update(highlight=None),
        "×",
        class_="close",
        aria_label="Clear the highlight",
    )
    text = tag("span", parts.swatch(theme.HIGHLIGHT), f"Highlighted: {store.highlight.label}")
    return tag("footer", text, close, class_="highlighted")
