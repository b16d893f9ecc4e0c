"""What the paper's two uncertainty plots have in common."""

from typing import Any

import numpy as np
import param

from explorer.state.selection import Highlight
from explorer.state.store import Store
from explorer.views.charts.chart import Chart
from phapcompass.core.arrays import Int64s
from phapcompass.core.phasing import Phasing
from phapcompass.uncertainty.hamming import comparable_sites
from phapcompass.uncertainty.pair_sampling import Pairs

MAX_HIGHLIGHTED = 60  # pairs
PARTNERS = 2 ** np.arange(18)  # how far from one selected site the sites that it is paired with lie


class SummaryChart(Chart):
    """Sums up the whole region, and highlights the pairs behind a mark that is clicked.

    Attributes:
        use_truth: compare the draws with the truth, if there is one, not with the best phasing.
    """

    follows = ("result", "truth", "dark", "status", "selection", "highlight")

    use_truth: bool = param.Boolean(True)

    def __init__(self, store: Store, name: str, **params: Any) -> None:
        super().__init__(store, name, **params)
        self.plot.ygrid.visible = True
        self.plot.yaxis.axis_label = "Hamming distance (alleles)"
        self._pointed: tuple[Highlight | None, int] = (None, 0)
        self._compared_with: Phasing | None = None
        self.param.watch(self._on_change, "use_truth")

    @property
    def truth(self) -> Phasing | None:
        """What the draws are compared with; None is the best phasing."""
        return self.store.truth.matched.own if self.store.truth and self.use_truth else None

    @property
    def against(self) -> str:
        """The same in words, for the caption of an exported figure."""
        return "the best phasing" if self.truth is None else "the truth"

    def catch_up(self) -> bool:
        """Say, once, whether the figures must be worked out again; the slider never does that."""
        stale = bool(self.changed & {"result", "in_bases"}) or self._compared_with is not self.truth
        self._compared_with = self.truth
        if stale:
            self._pointed = None, 0
        return stale

    @property
    def pointed(self) -> list[int]:
        """The mark whose pairs are highlighted, if any."""
        highlight, mark = self._pointed
        return [mark] if highlight is not None and highlight is self.store.highlight else []

    def find_pairs(self, mark: int, sites: Int64s) -> tuple[Pairs, str]:
        """Up to MAX_HIGHLIGHTED pairs of these sites that a mark stands for, and their name."""
        raise NotImplementedError

    def point_out(self, mark: int) -> None:
        """Highlight a mark's pairs in the viewport; with none there, move to some."""
        store, (start, stop) = self.store, self.store.visible_sites
        sites = np.flatnonzero(comparable_sites(self.result.posterior, self.truth))
        pairs, name = self.find_pairs(mark, sites[(sites >= start) & (sites < stop)])
        if not len(pairs.left):
            pairs, name = self.find_pairs(mark, sites)
            if len(pairs.left):
                store.zoom_to(pairs.left.min(), pairs.right.max())
        some = "a sample of " if len(pairs.left) == MAX_HIGHLIGHTED else ""
        highlight = Highlight(some + name, pairs=np.stack(pairs, axis=1))
        self._pointed = highlight, mark
        store.highlight = highlight

    def selected_pairs(self) -> Pairs:
        """The selection's two ends, or one site with sites ever further to each side."""
        selection = self.store.selection
        ends = np.array([(selection.first, selection.last)] if selection else [], int).reshape(
            -1, 2
        )
        if selection and selection.kind == "site":
            others = selection.first + np.concatenate([-PARTNERS, PARTNERS])
            others = others[(others >= 0) & (others < len(self.store.positions))]
            ends = np.sort(np.stack(np.broadcast_arrays(selection.first, others), axis=1))
        known = comparable_sites(self.result.posterior, self.truth)[ends].all(axis=1)
        if self.truth is not None:
            known &= np.equal(*self.truth.blocks[ends].T)
        return Pairs(*ends[known].T)
