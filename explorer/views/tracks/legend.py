"""What the colours and marks of the tracks mean. It is a figure, so that exports include it."""

from typing import Any, NamedTuple

import panel as pn

from explorer.state.store import Store
from explorer.state.summary import summarise
from explorer.ui import theme
from explorer.views.base import View
from explorer.views.tracks import strip
from explorer.views.tracks.blocks import CAUSE_MARKERS
from explorer.views.tracks.marks import Colours, Layer, Marks, rgba
from explorer.views.tracks.matrix import FLIP, REVISED, SWITCH

LINE = 16  # pixels


class Entry(NamedTuple):
    """A swatch, or a marker, and its meaning."""

    text: str
    colour: Colours
    marker: str | None = None


class Legend(View):
    """Lists only what the result on screen can show."""

    follows = ("result", "truth", "comparison", "dark")

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, **params)
        self._plot = strip.make_strip("legend", 2 * LINE + 2)
        self._layer = Layer(self._plot, "legend", ["boxes", "labels", "symbols"])
        resized = strip.Latest(self._plot, self.redraw)
        self._plot.on_change("inner_width", lambda attr, old, new: resized())
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        return pn.pane.Bokeh(self._plot, sizing_mode="stretch_width", margin=0)

    def redraw(self) -> None:
        strip.style_strip(self._plot, self.store.theme)
        if self.store.result is None:
            return
        width = strip.inner_size(self._plot, "width", strip.USUAL_WIDTH)
        self._plot.x_range.end = width
        marks, titles = Marks(), {}
        for line, (title, entries) in enumerate(self._lines().items()):
            titles[(line + 0.5) * LINE] = title
            self._write(marks, entries, (line + 0.5) * LINE, width)
        strip.set_titles(self._plot, titles)
        self._layer.show(marks)

    def _lines(self) -> dict[str, list[Entry]]:
        store = self.store
        assert store.result is not None
        ink, summary = rgba(store.theme.ink), summarise(store.result)
        alleles = zip(theme.ALLELE_NAMES, rgba(theme.ALLELE_COLOURS), strict=True)
        cells = [Entry(*allele) for allele in alleles][: max(summary.alleles, 2)]
        cells.append(Entry("faded: in doubt", rgba(theme.ALLELE_COLOURS[0], 0.3)))
        cells.append(Entry("unphased", rgba(theme.UNPHASED, 0.45)))
        cells.append(Entry("read mismatch", ink))
        cells.append(Entry("revised dosage", rgba(store.theme.accent), REVISED))
        if store.truth or store.comparison:
            cells += [Entry("switch", ink, SWITCH), Entry("flip", ink, FLIP)]
        levels = zip(theme.CONFIDENCE_NAMES, rgba(theme.CONFIDENCE_COLOURS), strict=True)
        doubt = [Entry(*level) for level in levels][::-1]
        doubt += [Entry(cause.label, ink, marker) for cause, marker in CAUSE_MARKERS.items()]
        return {"Alleles": cells, "Confidence": doubt}

    def _write(self, marks: Marks, entries: list[Entry], y: float, width: int) -> None:
        lengths = [14 + _width(entry.text) for entry in entries]
        gap = min((width - sum(lengths)) / len(entries), 16)
        x = 0.0
        for entry, length in zip(entries, lengths, strict=True):
            if entry.marker:
                marks.symbol(x + 5, y, entry.marker, entry.colour)
            else:
                marks.box((x, x + 10), (y - 5, y + 5), entry.colour)
            marks.label(x + 14, y, entry.text, rgba(self.store.theme.muted), "left")
            x += length + gap


def _width(text: str) -> float:
    """About how many pixels a label takes; the server cannot measure the browser's font."""
    return sum(3 if c in " :fijlrt" else 9 if c in "%mw" else 7 if c.isupper() else 6 for c in text)
