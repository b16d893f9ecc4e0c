"""The blocks as a sortable table, a page at a time."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import param
from numpy.typing import NDArray

from explorer.state.store import Store
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import Html, join, tag
from explorer.views.base import View
from explorer.views.inspector import elements
from explorer.views.inspector.report import Report
from explorer.views.tracks.blocks import block_rows
from explorer.views.tracks.terms import TERMS
from explorer.views.tracks.warnings import NAMES, warning_colour
from phapcompass.core.arrays import Bools, Int64s
from phapcompass.core.diagnostics import SiteWarning

PAGE_ROWS = 20

Columns = dict[str, NDArray[Any]]

_HEADINGS = {
    "position": ("Block", "First and last position"),
    "sites": ("Sites", "Phased sites in the block"),
    "length": ("Length", "Bases from its first site to its last"),
    "weakest": ("Weakest link", "The highest minimum confidence at which it stays in one piece"),
    "whole": ("Whole", "The share of draws that agree on all of it"),
    "reads": ("Fewest reads", "The fewest reads that cross any junction in it"),
    "revised": ("Revised", "Dosages that overrule the calls"),
    "warned": ("Warned", "Sites with a warning, from its first to its last"),
}
# What ranks blocks that tie, most telling first; -1 where more is worse.
_TIES = {"whole": 1, "warned": -1, "revised": -1, "reads": 1}


class BlocksTable(View):
    """Opens with the least certain first, and turns to the page of the selection's block."""

    follows = ("result", "phasing", "selection", "status")
    after_tracks = True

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
            self._pane.display(self._write(report), report.actions)

    def _write(self, report: Report) -> Html:
        if self.changed & {"result", "phasing"}:
            self._columns, self._figures = _columns(report), _figures(report)
        columns = self._columns
        order, current = self._order(columns), self._selected(report)
        if self.changed - {"page", "selection"}:
            self._page = 0
        if "selection" in self.changed and current.any():
            self._page = int(current[order].argmax()) // PAGE_ROWS
        shown = order[self._page * PAGE_ROWS :][:PAGE_ROWS]
        rows = [_row(report, columns, index, current[index]) for index in shown]
        headings = [self._heading(report, key) for key in columns]
        head = tag("thead", tag("tr", *headings, tag("th", "Break before it")))
        listing = f"{self.sort_by} {self.descending} {self._page}"
        table = tag(
            "div", tag("table", head, tag("tbody", *rows)), class_="scroll", data_listing=listing
        )
        bar = tag("div", self._figures, self._pager(report, len(order)), class_="bar")
        return tag("div", bar, table, class_="blocks")

    def _order(self, columns: Columns) -> Int64s:
        keys = [sign * columns[key] for key, sign in reversed(_TIES.items()) if key in columns]
        order = np.lexsort([*keys, columns.get(self.sort_by, columns["position"])])
        return order[::-1] if self.descending else order

    def _selected(self, report: Report) -> Bools:
        """(B,) the blocks that hold a selected site."""
        firsts, labels = report.blocks.first, report.phasing.blocks
        if (selection := self.store.selection) is None:
            return np.zeros(len(firsts), bool)
        if selection.kind == "range":
            return np.isin(firsts, labels[selection.first : selection.last + 1])
        return np.isin(firsts, labels[list(selection.sites)])

    def _heading(self, report: Report, key: str) -> Html:
        name, meaning = _HEADINGS[key]
        active = key == self.sort_by
        descending = not self.descending if active else _TIES.get(key) == -1
        sort = partial(self.param.update, sort_by=key, descending=descending)
        arrow = ("\N{NO-BREAK SPACE}" + "↑↓"[self.descending]) if active else ""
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


def _columns(report: Report) -> Columns:
    """(B,) values for each heading that the result has any for."""
    blocks, result = report.blocks, report.result
    columns: Columns = {
        "position": blocks.starts,
        "sites": blocks.sizes,
        "length": blocks.ends - blocks.starts,
    }
    if result.has_draws:
        whole = report.analysis.whole_blocks(report.phasing, blocks)
        columns |= {"weakest": blocks.weakest, "whole": whole}
    if result.has_reads:
        spans = np.column_stack([blocks.first, blocks.last]).ravel() + 1
        columns["reads"] = np.minimum.reduceat(np.append(report.summary.crossing, 0), spans)[::2]
    if report.summary.revised.any():
        columns["revised"] = report.breaks.revised
    if report.summary.warnings:
        warned = np.flatnonzero(result.posterior.diagnostics.warnings)
        columns["warned"] = warned.searchsorted(blocks.last + 1) - warned.searchsorted(blocks.first)
    return columns


def _row(report: Report, columns: Columns, index: int, current: bool) -> Html:
    blocks = report.blocks
    first, last = int(blocks.first[index]), int(blocks.last[index])
    key, select = f"block-{first}", partial(report.store.select_block, first)
    flags = ["inner"] * int(block_rows(blocks)[index] > 0)
    flags += ["not converged"] * (not blocks.converged[index])
    cells: dict[str, object] = {name: f"{values[index]:,}" for name, values in columns.items()}
    cells["position"] = join(
        report.actions.button(key, select, report.span(first, last)),
        *(tag("span", flag, class_="flag") for flag in flags),
    )
    if "weakest" in cells:
        cells["weakest"] = elements.confidence(columns["weakest"][index])
        cells["whole"] = elements.percent(columns["whole"][index])
    if "warned" in cells:
        bits = np.bitwise_or.reduce(report.result.posterior.diagnostics.warnings[first : last + 1])
        kinds = SiteWarning(int(bits))
        swatches = [elements.swatch(warning_colour(kind)) for kind in kinds]
        names = ", ".join(NAMES[kind] for kind in kinds)
        cells["warned"] = tag("span", *swatches, cells["warned"], title=names)
    written = [*cells.values(), report.break_link(report.breaks.opening[index])]
    kind = "current" if current else "other"
    return tag("tr", *(tag("td", cell) for cell in written), data_action=key, class_=kind)


def _figures(report: Report) -> Html:
    found = report.analysis.contiguity(report.phasing)
    paper = (
        f"Counting each unphased site as a block, as the paper does: {found.paper_blocks:,} blocks "
        f"of {found.mean_block_snps:,.1f} sites on average"
    )
    in_sites = elements.count(found.n50_snps, "site")
    n50 = "N50 ", tag("b", f"{found.n50:,} bp"), ", ", tag("b", in_sites)
    figures = [
        tag("span", "Blocks ", tag("b", f"{found.blocks:,}"), title=paper),
        tag("span", *n50, title=f"{TERMS['N50']} In sites, each unphased site counts as a block."),
        tag("span", "Phased ", tag("b", f"{found.phased_sites / len(report.result.sites):.1%}")),
    ]
    if report.result.has_reads:
        mec = report.analysis.mec(report.phasing)
        unphased = f", of which {mec.standard - mec.within_blocks:.2%} at unphased sites"
        text = "MEC ", tag("b", f"{mec.standard:.2%}"), unphased * bool(mec.unphased_errors)
        figures.append(tag("span", *text, title=TERMS["MEC"]))
    return join(*figures)
