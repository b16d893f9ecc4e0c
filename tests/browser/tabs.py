"""Using the lower tabs and the inspector."""

import numpy as np
from playwright.sync_api import expect

WHY = "Why is this uncertain?"


def open_tab(visitor, name, source=None):
    """Open a tab and wait until it is drawn. Given a source, give its columns."""
    visitor.page.get_by_role("tab", name=name).click()
    visitor.page.get_by_role("tab", name=name, selected=True).wait_for()
    if source is None:
        return None
    laid_out = "return named(args[0]) && viewOf(args[0])?.frame.bbox.height > 50"
    visitor.until(lambda: visitor.run(laid_out, source.split(".")[0]))
    at_rest(visitor)
    return filled(visitor, source)


def at_rest(visitor):
    """Wait until the open tab has no work in hand."""
    visitor.settle()
    expect(visitor.page.locator("#working")).to_be_hidden()


def filled(visitor, source):
    """Wait for a source to hold something, and give its columns."""

    def columns():
        data = visitor.drawn(source)
        return data if data and all(map(len, data.values())) else None

    return visitor.until(columns)


def marks(visitor, figure, role, layer="points"):
    """The columns of a plot's marks that have one role, such as "site"; {} if it has none."""
    data = visitor.drawn(f"{figure}.{layer}") or {"role": []}
    these = np.asarray(data["role"]) == role
    return {name: values[these] for name, values in data.items()} if these.any() else {}


def shows(visitor, figure, role, layer="points", **expected):
    """Wait for marks of a role whose columns hold just these values, and give them."""

    def matching():
        data = marks(visitor, figure, role, layer)
        return all(np.array_equal(data.get(k), v) for k, v in expected.items()) and data

    return visitor.until(matching)


def inspector(visitor, title):
    """Wait for the inspector to have this title, and give its locator."""
    panel = visitor.page.locator("#inspector")
    expect(panel.get_by_role("heading", level=2)).to_have_text(title)
    return panel


def section(panel, title):
    """The part of the inspector under a heading."""
    return panel.locator("section").filter(has=panel.page.get_by_role("heading", name=title))


def outlined_in_matrix(visitor, positions):
    """Wait for the tracks to mark each of some 0-based positions as selected."""

    def covers():
        boxes = visitor.drawn("selection.boxes")
        inside = [((boxes["left"] <= at + 0.5) & (at + 0.5 <= boxes["right"])) for at in positions]
        return all(hits.any() for hits in inside)

    visitor.until(covers)
