"""What the colours and marks of the tracks mean. It is a figure, so that exports include it."""

from typing import Any, NamedTuple

import panel as pn

from explorer.state.store import Store
from explorer.state.summary import summarise
from explorer.ui import theme
from explorer.views.base import View
from explorer.views.causes import look_of
from explorer.views.tracks import strip
from explorer.views.tracks.confidence import REVISED
from explorer.views.tracks.marks import Colours, Layer, Marks, rgba
from explorer.views.tracks.matrix import FLIP, SWITCH
from explorer.views.tracks.warnings import NAMES, warning_colour
from phapcompass.api.analysis import Cause
from phapcompass.core.diagnostics import SiteWarning

LINE = 15  # pixels
NARROWEST_GAP, WIDEST_GAP = 4, 14  # pixels between entries


class Entry(NamedTuple):
    """A swatch of some height, a marker or a marker overlaid on a swatch, and its meaning."""

    text: str
    colour: Colours
    marker: str | None = None
    height: int = 10
    overlaid: str | None = None


class Legend(View):
    """Lists only what the result on screen can show."""

    follows = ("result", "truth", "comparison", "dark")

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, **params)
        self._plot = strip.make_strip("legend", 2 * LINE + 2)
        self._layer = Layer(self._plot, "legend", ["boxes", "labels", "symbols"])
        resized = strip.after_gesture(self.redraw)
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
        marks, titles, y = Marks(), {}, LINE / 2
        for title, entries in self._groups().items():
            titles[y] = title
            y = self._write(marks, entries, y, width) + LINE
        height = round(y - LINE / 2) + 2
        self._plot.update(height=height + strip.TOP_BORDER)
        self._plot.y_range.start = height
        strip.set_titles(self._plot, titles)
        self._layer.show(marks)

    def _groups(self) -> dict[str, list[Entry]]:
        store, result = self.store, self.store.result
        assert result is not None
        ink, summary = rgba(store.theme.ink), summarise(result)
        alleles = zip(theme.ALLELE_NAMES, rgba(theme.ALLELE_COLOURS), strict=True)
        cells = [Entry(*allele) for allele in alleles][: max(summary.alleles, 2)]
        cells.append(Entry("unphased", rgba(theme.UNPHASED, 0.45)))
        levels = zip(theme.CONFIDENCE_NAMES, rgba(theme.CONFIDENCE_COLOURS), strict=True)
        doubt = [Entry(*level) for level in levels][::-1]
        if result.has_draws:
            cells.append(Entry("faded: in doubt", rgba(theme.ALLELE_COLOURS[0], 0.3)))
            cells.append(Entry("deciding pair", rgba(store.theme.accent), height=2))
        else:
            doubt = [Entry("not measured", rgba(theme.UNPHASED))]
        cells.append(Entry("inner block", rgba(theme.ALLELE_COLOURS[0]), height=4))
        if result.has_reads:
            cells.append(Entry("mismatch", ink))
        if SiteWarning.MISSING in summary.warnings and summary.has_shares:
            cells.append(Entry("no reads", rgba(warning_colour(SiteWarning.MISSING)), height=2))
        if summary.revised.any():
            cells.append(Entry("revised", rgba(store.theme.accent), REVISED))
        if store.truth or store.comparison:
            cells += [Entry("switch", ink, SWITCH), Entry("flip", ink, FLIP)]
        # A warning and the cause of the same name share an entry: the cause's mark on its colour.
        warned = {Cause[str(kind.name)]: kind for kind in summary.warnings}
        looks = [look_of(result, cause) for cause in summary.causes_found if cause not in warned]
        doubt += [Entry(look.label, ink, look.marker) for look in looks]
        for cause, kind in warned.items():
            marker = look_of(result, cause).marker
            doubt.append(Entry(NAMES[kind], rgba(warning_colour(kind)), overlaid=marker))
        return {"Alleles": cells, "Confidence": doubt}

    def _write(self, marks: Marks, entries: list[Entry], y: float, width: int) -> float:
        """Write entries from the line at y on, and give the y of the last line."""
        lengths = [14 + _width(entry.text) for entry in entries]
        gap = (width - sum(lengths)) / len(entries)
        gap = min(gap, WIDEST_GAP) if gap >= NARROWEST_GAP else WIDEST_GAP
        x = 0.0
        for entry, length in zip(entries, lengths, strict=True):
            if x and x + length > width:
                x, y = 0, y + LINE
            if entry.marker:
                marks.symbol(x + 5, y, entry.marker, entry.colour)
            else:
                marks.level((x, x + 10), y, entry.colour, entry.height)
            if entry.overlaid:
                marks.symbol(x + 5, y, entry.overlaid, rgba("#ffffff"))
            marks.label(x + 14, y, entry.text, rgba(self.store.theme.muted), "left")
            x += length + gap
        return y


def _width(text: str) -> float:
    """About how many pixels a label takes; the server cannot measure the browser's font."""
    return sum(3 if c in " :fijlrt" else 9 if c in "%mw" else 7 if c.isupper() else 6 for c in text)
