"""The one way that a page element calls Python: plain HTML with buttons and fields."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from explorer.ui.markup import Html, tag
from explorer.ui.resources import stylesheet

Action = Callable[[], object]


class Actions(dict[str, Callable[[str], object]]):
    """Makes the controls of a page, and keeps what each does under a key.

    A key must mean the same each time the page is drawn, since a click may arrive after a redraw.
    A control with `data_keys="n N"` is also pressed, or focused, by those keys.
    """

    def button(self, key: str, action: Action, *children: object, **attributes: object) -> Html:
        """A button. In analysis.css it looks like a link unless it is given a class."""
        self[key] = lambda value: action()
        return tag("button", *children, type="button", data_action=key, **attributes)

    def field(
        self,
        key: str,
        action: Callable[[str], object],
        name: str,
        /,
        *children: object,
        **more: Any,
    ) -> Html:
        """An "input" or "select". Its value is sent when it changes; a text's on Enter."""
        self[key] = action
        return tag(name, *children, data_action=key, **more)

    def area(
        self, key: str, action: Callable[[float], object], *children: object, **attributes: object
    ) -> Html:
        """An element that reports where it was clicked, from 0 at its left edge to 1."""
        self[key] = lambda value: action(min(max(float(value), 0), 1))
        return tag("div", *children, data_action=key, **attributes)


class Clickable(JSComponent):
    """Shows such a page. It loads sooner than widgets do, and new text causes no Bokeh layout.

    Attributes:
        state: properties to set on elements, by their ids: {"locus": {"value": "chr1"}}.
        choices: the escaped options of selects and datalists, by their ids.
    """

    html: str = param.String("")
    state: dict = param.Dict({})
    choices: dict = param.Dict({})

    _esm = "clickable.js"

    def __init__(
        self,
        *sheets: str,
        around: Callable[[], AbstractContextManager[object]] = nullcontext,
        **params: Any,
    ) -> None:
        """`sheets` are files in assets/styles. Each action runs inside `around()`."""
        styles = [stylesheet(name) for name in sheets or ["analysis.css"]]
        super().__init__(stylesheets=styles, **{"margin": 0, **params})
        self._actions, self._around = Actions(), around
        self._fields: dict[str, str] = {}

    def display(self, html: Html, actions: Actions) -> None:
        """Show a page in place of the last one."""
        self._actions, self.html = actions, str(html)

    def value_of(self, name: str) -> str:
        """During an action, what the field with this `name` attribute holds."""
        return self._fields.get(name, "")

    def _handle_msg(self, data: Any) -> None:
        if action := self._actions.get(str(data["action"])):
            self._fields = {str(name): str(value) for name, value in data["fields"].items()}
            with pn.io.hold(), self._around():
                action(str(data["value"]))
