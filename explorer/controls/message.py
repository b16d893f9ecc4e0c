"""The line that says why something failed."""

import panel as pn
from panel.viewable import Viewer

from explorer.server.jobs import Jobs
from explorer.ui.actions import Actions, icon
from explorer.ui.markup import tag


class Message(Viewer):
    """Stays until it is dismissed, or the visitor does something else."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        close = tag(
            "button",
            icon("M4 4l8 8M12 4l-8 8"),
            type="button",
            class_="quiet",
            aria_label="Dismiss",
            data_action="dismiss",
        )
        html = tag("div", tag("span", id="text"), close, id="alert", role="alert")
        self._actions = Actions(
            html, lambda *_: setattr(jobs, "error", ""), sizing_mode="stretch_width"
        )
        jobs.param.watch(lambda event: self._show(event.new), "error")
        self._show(jobs.error)

    def __panel__(self) -> pn.viewable.Viewable:
        return self._actions

    def _show(self, text: str) -> None:
        self._actions.state = {"alert": {"hidden": not text}, "text": {"textContent": text[:2000]}}
