"""The line that says why something failed, or what to know of an export."""

from functools import partial

import panel as pn
from panel.viewable import Viewer

from explorer.server.jobs import Jobs
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import icon, tag
from explorer.ui.wording import in_page_words

MAX_LENGTH = 2_000  # characters; a message may quote what was typed


class Message(Viewer):
    """Stays until it is dismissed, or the visitor does something else."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        actions, dismiss = Actions(), partial(jobs.param.update, error="", notice="")
        cross = icon("M4 4l8 8M12 4l-8 8")
        close = actions.button("dismiss", dismiss, cross, class_="quiet", aria_label="Dismiss")
        self._pane = Clickable("controls.css", sizing_mode="stretch_width")
        self._pane.display(
            tag("div", tag("span", id="text"), close, id="alert", role="alert"), actions
        )
        self._jobs = jobs
        jobs.param.watch(lambda *_: self._show(), ["error", "notice"])
        self._show()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def _show(self) -> None:
        error, notice = self._jobs.error, self._jobs.notice
        looks = {"role": "alert" if error else "status", "hidden": not (error or notice)}
        text = in_page_words((error or notice)[:MAX_LENGTH])
        self._pane.state = {"alert": looks, "text": {"textContent": text}}
