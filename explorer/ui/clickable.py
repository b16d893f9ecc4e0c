"""HTML whose buttons call Python."""

from collections.abc import Callable
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from explorer.ui.markup import Html, tag
from explorer.ui.resources import stylesheet

Action = Callable[[], object]


class Actions(dict[str, Action]):
    """What each control of a page does, by a key that says the same whenever it is drawn."""

    def button(self, key: str, action: Action, *children: object, **attributes: object) -> Html:
        """A control for the page; it looks like a link unless it is given a class."""
        self[key] = action
        return tag("button", *children, type="button", data_action=key, **attributes)


class Clickable(JSComponent):
    """Unlike an HTML pane, it does not make Bokeh lay out the whole page when its text changes."""

    html: str = param.String("")

    _esm = "clickable.js"

    def __init__(self, **params: Any) -> None:
        super().__init__(stylesheets=[stylesheet("analysis.css")], margin=0, **params)
        self._actions = Actions()

    def display(self, html: Html, actions: Actions) -> None:
        """Show a page in place of the last one."""
        self._actions, self.html = actions, html

    def _handle_msg(self, key: Any) -> None:
        if action := self._actions.get(str(key)):
            with pn.io.hold():
                action()
