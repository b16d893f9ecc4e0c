"""The toolbar's markup: its buttons, their keys, and the two menus."""

from explorer.state.exports import FORMATS, SCOPES
from explorer.ui.markup import Html, icon, join, options, tag

PICTURES = {"png": "PNG", "svg": "SVG"}

# action: label, keys, drawing
_BUTTONS = {
    "left": ("Pan left", "ArrowLeft", "M13 8H3M7 4L3 8l4 4"),
    "right": ("Pan right", "ArrowRight", "M3 8h10M9 4l4 4-4 4"),
    "out": ("Zoom out", "- ArrowDown", "M3.5 8h9"),
    "in": ("Zoom in", "+ = ArrowUp", "M3.5 8h9M8 3.5v9"),
    "whole": ("Whole region", "0", "M2 4v8M14 4v8M4.5 8h7M6.5 6l-2 2 2 2M9.5 6l2 2-2 2"),
    "previous": ("Previous uncertain", "p", "M10 3.5L5.5 8l4.5 4.5"),
    "theme": ("Light or dark", "t", "M13.5 9.5A6 6 0 0 1 6.5 2.5a6 6 0 1 0 7 7z"),
}
_HELP = {
    "n, p": "next and previous uncertain place",
    "← →, drag": "pan",
    "+ −, ↑ ↓, wheel": "zoom",
    "0": "whole region",
    "/": "go to a locus or gene",
    "click": "select a site; a second site makes a pair",
    "Shift + drag": "select a range (or drag on the ruler)",
    "Esc": "clear the selection",
    "e": "equal-width or genomic columns",
    "[ ]": "previous and next draw",
    "t": "light or dark",
}


def toolbar_html() -> Html:
    """All of it. The elements that show the store's state have ids."""
    locus = tag(
        "input",
        type="text",
        id="locus",
        name="locus",
        list="names",
        autocomplete="off",
        spellcheck="false",
        placeholder="Locus or gene",
        aria_label="Locus or gene",
        title="A range, position, contig or gene name (/)",
        data_action="locus",
        data_keys="/",
    )
    forward = _button("next", "Next uncertain", tag("span", id="count"), data_keys="n")
    unseen = {"clear": "Escape", "toggle_columns": "e", "draw_before": "[", "draw_after": "]"}
    return tag(
        "div",
        locus,
        tag("datalist", id="names"),
        _group(*map(_icon_button, ("left", "right", "out", "in", "whole"))),
        _group(_icon_button("previous"), forward, class_="group accent"),
        tag("span", class_="spacer"),
        tag("select", id="draw", name="draw", aria_label="Phasing shown", data_action="draw"),
        _columns(),
        tag("button", "Export", icon("M4 6l4 4 4-4"), type="button", popovertarget="export"),
        _icon_button("theme", "quiet"),
        tag(
            "button",
            "?",
            type="button",
            class_="quiet",
            popovertarget="help",
            aria_label="Keys",
            data_keys="?",
        ),
        *(_button(action, hidden="", data_keys=key) for action, key in unseen.items()),
        _export_menu(),
        _help(),
        class_="toolbar",
    )


def _button(action: str, *content: object, **attributes: object) -> Html:
    return tag("button", *content, type="button", id=action, data_action=action, **attributes)


def _icon_button(action: str, style: str = "square") -> Html:
    label, keys, drawing = _BUTTONS[action]
    title = f"{label} ({keys.split()[0].removeprefix('Arrow')})"
    return _button(
        action, icon(drawing), class_=style, aria_label=label, title=title, data_keys=keys
    )


def _group(*buttons: Html, class_: str = "group") -> Html:
    return tag("div", *buttons, class_=class_)


def _columns() -> Html:
    choices = Html(options({"genomic": "Genomic columns", "equal": "Equal columns"}))
    return tag(
        "select", choices, id="columns", name="columns", aria_label="Columns", data_action="columns"
    )


def _export_menu() -> Html:
    scopes = []
    for index, (scope, label) in enumerate(SCOPES.items()):
        chosen = {} if index else {"checked": ""}
        radio = tag("input", type="radio", name="scope", value=scope, id=f"scope_{scope}", **chosen)
        scopes.append(tag("label", radio, label))
    files = [
        _button(f"export_{name}", item.label, tag("small", item.note))
        for name, item in FORMATS.items()
    ]
    pictures = [
        _button(f"picture_{kind}", f"{label} figure", tag("small", "the tracks and the open tab"))
        for kind, label in PICTURES.items()
    ]
    return tag(
        "div",
        tag("div", *scopes, class_="scopes", role="radiogroup"),
        tag("p", id="cut"),
        *files,
        tag("div", class_="rule"),
        *pictures,
        id="export",
        class_="menu",
        popover="",
    )


def _help() -> Html:
    rows = (join(tag("dt", keys), tag("dd", meaning)) for keys, meaning in _HELP.items())
    return tag("div", tag("dl", *rows), id="help", class_="menu", popover="")
