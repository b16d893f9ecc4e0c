"""Panel's widgets, with the look of the page."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import panel as pn

from explorer.ui.resources import stylesheet

Widget = TypeVar("Widget", bound=pn.viewable.Viewable)


def styled(kind: Callable[..., Widget], **params: Any) -> Widget:
    """A widget or pane that fills the sidebar's width."""
    looks = {"sizing_mode": "stretch_width", "margin": (4, 0), "min_width": 0}
    return kind(stylesheets=[stylesheet("widgets.css")], **{**looks, **params})


def column(*parts: Any, **params: Any) -> pn.Column:
    """Parts, one under the other."""
    return pn.Column(*parts, sizing_mode="stretch_width", margin=0, **params)


def in_pairs(widgets: Sequence[Any]) -> list[pn.Row]:
    """Rows of two."""
    looks = {"sizing_mode": "stretch_width", "margin": 0, "styles": {"gap": "8px"}}
    return [pn.Row(*widgets[at : at + 2], **looks) for at in range(0, len(widgets), 2)]


def disclosure(title: str, build: Callable[[], pn.viewable.Viewer | pn.Column]) -> pn.Column:
    """A heading that opens a section, which is built only then."""
    toggle = styled(pn.widgets.Toggle, label=title, css_classes=["disclosure"], margin=0)
    section = column(toggle)

    def show(event: Any) -> None:
        if len(section) == 1:
            section.append(build())
        section[1].visible = event.new

    toggle.param.watch(show, "value")
    return section
