"""How many sites tell each two haplotypes apart, in one block."""

from typing import Any

import numpy as np

from explorer.state.store import Store
from explorer.ui import theme
from explorer.views.charts.chart import Chart, NothingToDraw, set_ticks
from phapcompass.core.arrays import Int64s
from phapcompass.uncertainty.similarity import haplotype_distances, main_block, order_by_likeness

STRONGEST = 0.95  # opacity of a cell whose haplotypes are identical
KEY_SHARES = {"identical": 0.0, "25% differ": 0.25, "50% differ": 0.5, "all differ": 1.0}


class SimilarityView(Chart):
    """Of the selected block or range, or else the viewport. Alike haplotypes are side by side."""

    follows = ("result", "phasing", "viewport", "dark", "status", "selection")

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, "similarity", **params)
        rim = {"line_color": "background", "line_width": 2}
        self.layer("cells", "rect", width=1, height=1, fill_color="colour", **rim)
        numbers = self.layer("numbers", "text", text="text", text_color="ink")
        numbers.glyph.text_align = "center"
        self.add_tips("cells")
        self.add_key("right", title="Sites", location="center_left", margin=12)
        self.plot.xaxis.axis_label = self.plot.yaxis.axis_label = "Haplotype"
        self.refresh()

    def draw(self) -> None:
        sites, scope = self._choose_sites()
        distances = haplotype_distances(self.result.posterior.best.haplotypes[sites])
        order = order_by_likeness(distances)
        ploidy = len(order)
        y, x = np.nonzero(~np.eye(ploidy, dtype=bool))
        first, second = np.take(order, y), np.take(order, x)
        counts = distances[first, second]
        tips = [
            f"Haplotypes {a + 1} and {b + 1} differ at {count:,} of {len(sites):,} sites"
            for a, b, count in zip(first, second, counts, strict=True)
        ]
        colours = [self._colour(count / len(sites)) for count in counts]
        self.fill("cells", x=x, y=y, colour=colours, count=counts, tip=tips)
        self.fill("numbers", x=x, y=y, text=[f"{count:,}" for count in counts])
        if "dark" in self.changed or not self.plot.legend[0].items:
            self.show_key({name: self._colour(share) for name, share in KEY_SHARES.items()})
        for axis in self.plot.axis:
            set_ticks(axis, list(range(ploidy)), [str(row + 1) for row in order])
        self.frame((-0.5, ploidy - 0.5), (ploidy - 0.5, -0.5))
        start, end = self.store.positions[sites[[0, -1]]] + 1
        self.plot.title.text = (
            f"Sites at which two haplotypes differ, of {len(sites):,} "
            f"at {start:,}–{end:,} ({scope})"
        )

    def _choose_sites(self) -> tuple[Int64s, str]:
        store, selection = self.store, self.store.selection
        assert store.phasing is not None
        if selection and selection.kind == "block":
            blocks = store.phasing.blocks
            return np.flatnonzero(blocks == blocks[selection.first]), "the selected block"
        (first, stop), scope = store.visible_sites, "in view"
        if selection and selection.kind == "range":
            first, stop, scope = selection.first, selection.last + 1, "in the selected range"
        elif selection and first <= selection.first < stop:
            blocks = store.phasing.blocks
            if blocks[selection.first] >= 0:
                sites = first + np.flatnonzero(blocks[first:stop] == blocks[selection.first])
                return sites, "the selection's block, in view"
        sites = main_block(store.phasing, first, stop - 1)
        if not len(sites):
            raise NothingToDraw(
                f"No site {scope} is phased. Move, or lower the minimum confidence."
            )
        return sites, f"the largest block {scope}"

    def _colour(self, share: float) -> str:
        opacity = 0.08 + (STRONGEST - 0.08) * (1 - share) ** 1.5
        # The other theme's accent lies between this one's background and ink, so numbers show.
        hue = (theme.LIGHT if self.store.dark else theme.DARK).accent
        return f"{hue}{round(255 * opacity):02x}"
