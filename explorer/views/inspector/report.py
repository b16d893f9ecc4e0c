"""What a report is written from, and its links."""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from explorer.state.store import CONTEXT_SITES, Store
from explorer.ui.clickable import Actions
from explorer.ui.markup import Html, join, tag
from explorer.views.inspector import elements
from phapcompass.api.result import Result
from phapcompass.core.arrays import Int64s
from phapcompass.core.phasing import Phasing
from phapcompass.uncertainty.blocks import Blocks
from phapcompass.uncertainty.causes import Cause


@dataclass(frozen=True)
class Report:
    """A store's result, as the slider cuts it, and the actions of the links written so far."""

    store: Store
    result: Result
    phasing: Phasing
    blocks: Blocks
    actions: Actions = field(default_factory=Actions)

    @classmethod
    def of(cls, store: Store) -> "Report | None":
        """A fresh page; None if the store has no result."""
        if store.result is None or store.phasing is None or store.blocks is None:
            return None
        return cls(store, store.result, store.phasing, store.blocks)

    @cached_property
    def breaks(self) -> Int64s:
        """The store's, found once a report."""
        return self.store.breaks

    def position(self, site: int) -> str:
        """1-based."""
        return f"{self.store.positions[site] + 1:,}"

    def span(self, first: int, last: int) -> str:
        """From one site to another, 1-based."""
        return f"{self.position(first)}–{self.position(last)}"

    def component(self, site: int, first: int, last: int) -> Int64s:
        """The sites from first to last, inclusive, that reads connect to a site."""
        blocks, first = self.result.posterior.best.blocks, max(first, 0)
        if blocks[site] < 0:
            return np.empty(0, np.int64)
        return first + np.flatnonzero(blocks[first : last + 1] == blocks[site])

    def site_link(self, site: int) -> Html:
        """Selects a site."""
        return self.actions.button(
            f"site-{site}", partial(self._go, site, False), self.position(site)
        )

    def junction_link(self, site: int, *children: object) -> Html:
        """Selects the junction on the left of a site."""
        return self.actions.button(f"junction-{site}", partial(self._go, site, True), *children)

    def block_link(self, site: int) -> Html:
        """Selects the block that holds a site; "unphased" if there is none."""
        label = self.phasing.blocks[site]
        if label < 0:
            return join("unphased")
        members = np.flatnonzero(self.phasing.blocks == label)
        select = partial(self.store.select_block, site)
        return self.actions.button(f"block-{label}", select, self.span(members[0], members[-1]))

    def cause_link(self, site: int | None) -> Html:
        """Names the cause at a break, and selects it; None is the edge of the region."""
        if site is None:
            return tag("span", "Edge of the region", class_="quiet")
        return self.junction_link(site, elements.cause_name(Cause(self.store.causes[site])))

    def break_before(self, first: int) -> int | None:
        """The break at which a block that has this first site starts."""
        own = self._connected_to(first, self.breaks[self.breaks <= first])
        return int(own[-1]) if len(own) else None

    def break_after(self, last: int) -> int | None:
        """The break at which a block that has this last site ends: a cut, or else the next gap."""
        later = self.breaks[np.searchsorted(self.breaks, last, side="right") :]
        ends = self._connected_to(last, later)
        if not len(ends):
            ends = later[self.result.confidence.previous[later] < 0]
        return int(ends[0]) if len(ends) else None

    def _connected_to(self, site: int, others: Int64s) -> Int64s:
        blocks = self.result.posterior.best.blocks
        return others[blocks[others] == blocks[site]]

    def _go(self, site: int, to_junction: bool) -> None:
        start, stop = self.store.visible_sites
        if stop - start > 10 * CONTEXT_SITES:
            self.store.zoom_to(site, site, CONTEXT_SITES)
        if to_junction:
            self.store.select_junction(site)
        else:
            self.store.select("site", site)
