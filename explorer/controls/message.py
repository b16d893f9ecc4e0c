"""The line that says why something failed."""

from functools import partial

import panel as pn
from panel.viewable import Viewer

from explorer.server.jobs import Jobs
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import icon, tag


class Message(Viewer):
    """Stays until it is dismissed, or the visitor does something else."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        actions, dismiss = Actions(), partial(jobs.param.update, error="")
        cross = icon("M4 4l8 8M12 4l-8 8")
        close = actions.button("dismiss", dismiss, cross, class_="quiet", aria_label="Dismiss")
        self._pane = Clickable("controls.css", sizing_mode="stretch_width")
        self._pane.display(
            tag("div", tag("span", id="text"), close, id="alert", role="alert"), actions
        )
        jobs.param.watch(lambda event: self._show(event.new), "error")
        self._show(jobs.error)

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def _show(self, text: str) -> None:
        self._pane.state = {"alert": {"hidden": not text}, "text": {"textContent": text[:2000]}}
