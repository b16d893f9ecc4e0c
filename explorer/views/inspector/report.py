"""What a report is written from, and its links."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from explorer.state.breaks import Breaks, find_breaks
from explorer.state.store import CONTEXT_SITES, Store
from explorer.state.summary import Summary, summarise
from explorer.ui.clickable import Actions
from explorer.ui.markup import Html, join, tag
from explorer.views.causes import look_of
from phapcompass.api.analysis import Analysis, Blocks, analyse
from phapcompass.api.result import Result
from phapcompass.core.arrays import Int64s
from phapcompass.core.phasing import Phasing


@dataclass(frozen=True)
class Report:
    """A store's result, as the slider cuts it, and the actions of the links written so far."""

    store: Store
    result: Result
    phasing: Phasing
    blocks: Blocks
    breaks: Breaks
    summary: Summary
    analysis: Analysis
    actions: Actions = field(default_factory=Actions)

    @classmethod
    def of(cls, store: Store) -> "Report | None":
        """A fresh one; None if the store has no result."""
        result, phasing = store.result, store.phasing
        if result is None or phasing is None or store.blocks is None:
            return None
        breaks = find_breaks(result, phasing)
        return cls(store, result, phasing, store.blocks, breaks, summarise(result), analyse(result))

    def position(self, site: int) -> str:
        """1-based."""
        return f"{self.result.sites.positions[site] + 1:,}"

    def span(self, first: int, last: int) -> str:
        """From one site to another, 1-based."""
        return f"{self.position(first)}–{self.position(last)}"

    def distance(self, left: int, right: int) -> str:
        """Between two sites."""
        return f"{self.store.positions[right] - self.store.positions[left]:,} bp"

    def component(self, site: int, first: int, last: int) -> Int64s:
        """The sites from first to last, inclusive, that reads connect to a site."""
        blocks, first = self.result.posterior.best.blocks, max(first, 0)
        if blocks[site] < 0:
            return np.empty(0, np.int64)
        return first + np.flatnonzero(blocks[first : last + 1] == blocks[site])

    def block_of(self, site: int) -> int:
        """The row of the table of blocks for a phased site."""
        return int(np.searchsorted(self.blocks.first, self.phasing.blocks[site]))

    def block_around(self, site: int) -> int | None:
        """The first site of the largest block that passes over a site."""
        blocks = self.blocks
        spans = (blocks.first < site) & (blocks.last > site)
        around = np.flatnonzero(spans & (blocks.first != self.phasing.blocks[site]))
        return int(blocks.first[around[blocks.sizes[around].argmax()]]) if len(around) else None

    def site_link(self, site: int) -> Html:
        """Selects a site."""
        go = partial(self._go, site, False)
        return self.actions.button(f"site-{site}", go, self.position(site))

    def junction_link(self, site: int, *children: object) -> Html:
        """Selects the junction on the left of a site."""
        return self.actions.button(f"junction-{site}", partial(self._go, site, True), *children)

    def block_link(self, site: int) -> Html:
        """Selects the block that holds a phased site."""
        block = self.block_of(site)
        first, last = int(self.blocks.first[block]), int(self.blocks.last[block])
        select = partial(self.store.select_block, first)
        return self.actions.button(f"block-{first}", select, self.span(first, last))

    def break_link(self, site: int) -> Html:
        """Names the cause of the break on the left of a site, and selects it; -1 is no break."""
        if site < 0:
            return tag("span", "Edge of the region", class_="quiet")
        if site in self.summary.locus_gaps:
            return tag("span", "Edge of the locus", class_="quiet")
        return self.junction_link(site, self.cause_name(self.summary.break_causes[site]))

    def cause_name(self, cause: int) -> Html:
        """A cause beside the shape that marks it on the block track."""
        look = look_of(self.result, cause)
        return join(tag("span", look.sign, class_="sign"), look.label.capitalize())

    def _go(self, site: int, to_junction: bool) -> None:
        start, stop = self.store.visible_sites
        if stop - start > 10 * CONTEXT_SITES:
            self.store.zoom_to(site, site, CONTEXT_SITES)
        if to_junction:
            self.store.select_junction(site)
        else:
            self.store.select("site", site)
