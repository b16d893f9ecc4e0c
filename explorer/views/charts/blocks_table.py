"""The blocks as a sortable table, a page at a time."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import param

from explorer.state.store import Store
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import Html, join, tag
from explorer.views.base import View
from explorer.views.inspector import elements
from explorer.views.inspector.report import Report
from phapcompass.core.arrays import Bools, Int64s
from phapcompass.metrics.mec import mec
from phapcompass.uncertainty.blocks import Blocks, n50

PAGE_ROWS = 50

_HEADINGS = {
    "position": ("Block", "First and last position"),
    "sites": ("Sites", "Phased sites in the block"),
    "length": ("Length (bp)", "From its first site to its last"),
    "weakest": ("Weakest place", "The lowest confidence of a site or junction in it"),
    "whole": ("Whole block", "The share of draws that agree on all of it"),
}
_MEC_MEANING = "Read alleles that must change to fit the phasing; unphased ones count"


class BlocksTable(View):
    """Opens with the least certain first, and turns to the page of the selection's block."""

    follows = ("result", "phasing", "selection", "status")

    sort_by: str = param.Selector(default="weakest", objects=list(_HEADINGS))
    descending: bool = param.Boolean(False)

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, **params)
        self._pane = Clickable(sizing_mode="stretch_both")
        self._page = 0
        self.param.watch(self._on_change, ["sort_by", "descending"])
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def redraw(self) -> None:
        if (report := Report.of(self.store)) is None:
            self._pane.display(tag("p", self.store.status, class_="blank"), Actions())
        elif not len(report.blocks):
            text = "There are no blocks. Lower the minimum confidence, or see the run's account."
            self._pane.display(tag("p", text, class_="blank"), Actions())
        else:
            self._pane.display(self._write(report, report.blocks), report.actions)

    def _write(self, report: Report, blocks: Blocks) -> Html:
        if self.changed & {"result", "phasing"}:
            self._figures = _figures(report, blocks)
        order, current = self._order(blocks), self._selected(report, blocks)
        if self.changed - {"page", "selection"}:
            self._page = 0
        if "selection" in self.changed and current.any():
            self._page = int(current[order].argmax()) // PAGE_ROWS
        shown = order[self._page * PAGE_ROWS :][:PAGE_ROWS]
        rows = [_row(report, blocks, index, current[index]) for index in shown]
        headings = [self._heading(report, key) for key in _HEADINGS]
        head = tag("thead", tag("tr", *headings, tag("th", "Why it ends")))
        listing = f"{self.sort_by} {self.descending} {self._page}"
        table = tag(
            "div", tag("table", head, tag("tbody", *rows)), class_="scroll", data_listing=listing
        )
        bar = tag("div", self._figures, self._pager(report, len(blocks)), class_="bar")
        return tag("div", bar, table, class_="blocks")

    def _order(self, blocks: Blocks) -> Int64s:
        keys = {
            "position": blocks.starts,
            "sites": blocks.sizes,
            "length": blocks.ends - blocks.starts,
            "weakest": blocks.weakest,
            "whole": blocks.confidence,
        }
        order = np.lexsort((blocks.confidence, keys[self.sort_by]))
        return order[::-1] if self.descending else order

    def _selected(self, report: Report, blocks: Blocks) -> Bools:
        """(B,) the blocks that hold a selected site."""
        if (selection := self.store.selection) is None:
            return np.zeros(len(blocks), bool)
        if selection.kind == "range":
            return np.isin(
                blocks.first, report.phasing.blocks[selection.first : selection.last + 1]
            )
        return np.isin(blocks.first, report.phasing.blocks[list(selection.sites)])

    def _heading(self, report: Report, key: str) -> Html:
        name, meaning = _HEADINGS[key]
        active = key == self.sort_by
        sort = partial(self.param.update, sort_by=key, descending=active and not self.descending)
        arrow = (" ↓" if self.descending else " ↑") if active else ""
        return tag("th", report.actions.button(f"sort-{key}", sort, name, arrow, title=meaning))

    def _pager(self, report: Report, total: int) -> Html:
        if total <= PAGE_ROWS:
            return Html("")
        first, last = self._page * PAGE_ROWS + 1, min((self._page + 1) * PAGE_ROWS, total)
        back = report.actions.button("back", partial(self._turn, -1), "‹ Previous")
        on = report.actions.button("on", partial(self._turn, 1), "Next ›")
        text = f"{first:,}–{last:,} of {total:,}"
        return tag("nav", back if first > 1 else "", tag("span", text), on if last < total else "")

    def _turn(self, pages: int) -> None:
        self._page += pages
        self.changed.add("page")
        self.refresh()


def _figures(report: Report, blocks: Blocks) -> Html:
    errors = mec(report.result.fragments, report.phasing)
    share = blocks.sizes.sum() / len(report.result.sites)
    return join(
        tag("span", "Blocks ", tag("b", f"{len(blocks):,}")),
        tag("span", "N50 ", tag("b", f"{n50(blocks.ends - blocks.starts):,} bp")),
        tag("span", "Phased ", tag("b", f"{share:.1%}")),
        tag(
            "span",
            "MEC ",
            tag("b", f"{errors.errors:,}"),
            f" ({errors.standard:.2%} of alleles)",
            title=_MEC_MEANING,
        ),
    )


def _row(report: Report, blocks: Blocks, index: int, current: bool) -> Html:
    first, last = int(blocks.first[index]), int(blocks.last[index])
    key, select = f"block-{first}", partial(report.store.select_block, first)
    flag = "" if blocks.converged[index] else tag("span", "not converged", class_="flag")
    cells = [
        join(report.actions.button(key, select, report.span(first, last)), flag),
        f"{blocks.sizes[index]:,}",
        f"{blocks.ends[index] - blocks.starts[index]:,}",
        elements.confidence(blocks.weakest[index]),
        elements.percent(blocks.confidence[index]),
        report.cause_link(report.break_after(last)),
    ]
    written = [tag("td", cell) for cell in cells]
    return tag("tr", *written, data_action=key, class_="current" if current else "other")
