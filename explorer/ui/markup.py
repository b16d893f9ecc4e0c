"""The one place where text becomes HTML. Names in users' files may hold markup."""

import html
from collections.abc import Mapping


class Html(str):
    """Text that is already safe to put in a page."""


def escape(text: object) -> Html:
    """Make anything safe to put in a page; what is Html already is left alone."""
    return text if isinstance(text, Html) else Html(html.escape(str(text)))


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """An element whose children and attributes are escaped: tag("b", sample, class_="name")."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{written}>{join(*children)}</{name}>")


def join(*parts: object) -> Html:
    """Escape the parts and put them end to end."""
    return Html("".join(escape(part) for part in parts))


def icon(path: str) -> Html:
    """A line drawing, from SVG path data on a grid of 16."""
    return tag("svg", tag("path", d=path), viewBox="0 0 16 16", class_="icon", aria_hidden="true")


def options(labels: Mapping[str, str], chosen: str | None = None) -> Html:
    """The content of a select or a datalist, from each value's label."""
    return join(
        *(
            tag("option", label, value=value, **{"selected": ""} if value == chosen else {})
            for value, label in labels.items()
        )
    )
