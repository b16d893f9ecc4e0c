"""Plain HTML whose buttons and fields call Python. It loads far sooner than a widget for each."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from explorer.ui.markup import Html, tag
from explorer.ui.resources import stylesheet

Fields = dict[str, str]


class Actions(JSComponent):
    """Reports a click on, or a change of, each element that has a `data-action`.

    An element with `data-keys` is also clicked, or focused, by those keys.

    Attributes:
        state: properties to set on elements, by their ids: {"locus": {"value": "chr1"}}.
        choices: the escaped options of selects and datalists, by their ids.
    """

    html: str = param.String("")
    state: dict = param.Dict({})
    choices: dict = param.Dict({})

    _esm = "actions.js"

    def __init__(self, html: Html, on_action: Callable[[str, Fields], None], **params: Any) -> None:
        """`on_action` is given the action, and the values of all fields by name."""
        sheets = [stylesheet("controls.css")]
        super().__init__(html=str(html), stylesheets=sheets, margin=0, **params)
        self._on_action = on_action

    def _handle_msg(self, data: Any) -> None:
        fields = {str(name): str(value) for name, value in data["fields"].items()}
        self._on_action(str(data["action"]), fields)


def icon(path: str) -> Html:
    """A line drawing, from SVG path data on a grid of 16."""
    return tag("svg", tag("path", d=path), viewBox="0 0 16 16", class_="icon", aria_hidden="true")
