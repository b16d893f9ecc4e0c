"""Using the lower tabs and the inspector."""

import numpy as np
from playwright.sync_api import expect


def open_tab(visitor, name, source=None):
    """Open a tab and, given a source, wait until it is filled and its figure laid out."""
    visitor.page.get_by_role("tab", name=name).click()
    visitor.page.get_by_role("tab", name=name, selected=True).wait_for()
    if source is None:
        return None
    figure = source.split(".")[0]
    laid_out = "return named(args[0]) && viewOf(args[0])?.frame.bbox.height > 50"
    visitor.until(lambda: visitor.run(laid_out, figure))
    return filled(visitor, source)


def filled(visitor, source):
    """Wait for a source to hold something, and give its columns."""

    def columns():
        data = visitor.drawn(source)
        return data if data and all(map(len, data.values())) else None

    return visitor.until(columns)


def shows(visitor, source, **expected):
    """Wait for columns of a source to hold just these values."""

    def matches():
        data = visitor.drawn(source) or {}
        return all(np.array_equal(data.get(name), values) for name, values in expected.items())

    visitor.until(matches)


def caption(visitor, figure):
    """The line above a figure."""
    return visitor.run("return named(args[0]).title.text", figure)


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
