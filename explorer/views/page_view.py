"""What the genome and samples views have in common."""

from typing import ClassVar

import panel as pn
from panel.viewable import Viewer

from explorer.state.links import PageName
from explorer.state.loading import Loaded
from explorer.state.session import Session
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import tag


class PageView(Viewer):
    """Fills the window while its page is open, and does no work otherwise."""

    page: ClassVar[PageName]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.pane = Clickable("pages.css", around=session.reporting, sizing_mode="stretch_width")
        session.param.watch(self.refresh, ["loaded", "page", "locus"])
        session.store.param.watch(self.refresh, ["status", "min_confidence"])
        session.overlays.param.watch(self.refresh, "features")

    def __panel__(self) -> pn.viewable.Viewable:
        return self.pane

    def refresh(self, *events: object) -> None:
        """Bring the page up to date, if it is open."""
        if self.session.page != self.page:
            return
        if self.session.loaded is None:
            self.say(self.session.store.status)
        else:
            self.redraw(self.session.loaded)

    def redraw(self, loaded: Loaded) -> None:
        """Show what is loaded, starting a job for anything that must be read."""
        raise NotImplementedError

    def say(self, text: str) -> None:
        """Show only why there is nothing to show."""
        self.pane.display(tag("p", text, class_="blank"), Actions())
