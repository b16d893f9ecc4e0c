"""The paper's two uncertainty plots, side by side under their options."""

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any, ClassVar

import numpy as np
import panel as pn
import param

from explorer.state.selection import Highlight
from explorer.state.store import CONTEXT_SITES, Store
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import Html, tag
from explorer.views.base import View
from explorer.views.charts.plot_view import PlotView, key
from phapcompass.core.arrays import Int64s
from phapcompass.plots import by_distance, by_genotypes
from phapcompass.plots.drawing import Drawing
from phapcompass.plots.focus import Focus, NothingToDraw
from phapcompass.plots.summaries import Scope


class Options(param.Parameterized):
    """What the visitor has chosen for both plots. The last two are as in Scope."""

    covers: str = param.Selector(objects=["region", "viewport", "selection"], default="viewport")
    use_truth: bool = param.Boolean(True)
    in_bases: bool = param.Boolean(False)
    spanned: bool = param.Boolean(False)


class SummaryView(PlotView):
    """One of the two plots. A click on a mark highlights the most doubtful pairs behind it."""

    follows = (
        "result",
        "viewport",
        "selection",
        "highlight",
        "truth",
        "comparison",
        "dark",
        "status",
    )
    notes_height, usual_size = 20, (350, 170)
    module: ModuleType
    option: ClassVar[str]

    def __init__(self, store: Store, options: Options, **params: Any) -> None:
        self._options = options
        self._pointed: tuple[Highlight, list[int]] | None = None
        super().__init__(store, **params)
        options.param.watch(self._on_change, ["covers", "use_truth", self.option])

    def redraw(self) -> None:
        if self.changed != {"viewport"} or self._options.covers == "viewport":
            super().redraw()

    def painter(self) -> Callable[[Focus], Drawing]:
        if self._options.covers == "selection" and self.store.selection is None:
            return _ask_for_selection
        highlight, mark = self._pointed or (None, None)
        pointed = mark if highlight is self.store.highlight else None
        return partial(self.module.draw, scope=self._scope(), pointed=pointed)

    def notes(self, drawing: Drawing) -> Html:
        # The switches above say which pairs are compared with what.
        caption = tag("p", drawing.caption.rpartition(": ")[2], title=drawing.caption)
        return tag("div", tag("div", key(drawing), caption, class_="line"), class_="notes brief")

    def act(self, action: str, values: list[int]) -> None:
        store, found = self.store, self.module.point_out(self._scope(), values)
        highlight = Highlight(found.label, pairs=found.pairs, distances=found.distances)
        self._pointed, (start, stop) = (highlight, values), store.visible_sites
        with param.parameterized.batch_call_watchers(store):
            if len(found.pairs) and not ((found.pairs >= start) & (found.pairs < stop)).any():
                store.zoom_to(found.pairs[0, 0], found.pairs[0, 1], CONTEXT_SITES)
            store.highlight = highlight

    def _scope(self) -> Scope:
        store, options = self.store, self._options
        assert store.result is not None
        return Scope(
            store.result,
            self._sites(),
            "whole region" if options.covers == "region" else options.covers,
            truth=store.truth.matched.own if store.truth and options.use_truth else None,
            compared=store.comparison.result if store.comparison else None,
            in_bases=options.in_bases,
            spanned=options.spanned,
        )

    def _sites(self) -> Int64s | None:
        store, held = self.store, self.store.selection
        if self._options.covers == "viewport":
            return np.arange(*store.visible_sites)
        if self._options.covers == "region" or held is None or store.phasing is None:
            return None
        if held.kind == "block":
            return np.flatnonzero(store.phasing.blocks == store.phasing.blocks[held.first])
        around = 0 if held.is_stretch else CONTEXT_SITES
        return np.arange(
            max(held.first - around, 0), min(held.last + around + 1, len(store.positions))
        )


class DistanceView(SummaryView):
    """By how far apart two sites are."""

    figure_name = "hamming"
    module = by_distance
    option = "in_bases"


class GenotypesView(SummaryView):
    """By the dosages of two sites."""

    figure_name = "genotype_pairs"
    module = by_genotypes
    option = "spanned"


class UncertaintyView(View):
    """Both plots, and the switches for what they cover."""

    follows = ("truth", "comparison", "result")

    busy: bool = param.Boolean(False)

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, **params)
        self.options = Options()
        self.plots = [kind(store, self.options) for kind in (DistanceView, GenotypesView)]
        self._bar = Clickable("analysis.css", "plots.css", sizing_mode="stretch_width", height=28)
        self.options.param.watch(self._on_change, list(self.options.param))
        self.param.watch(self._pass_on_shown, "shown")
        for plot in self.plots:
            plot.param.watch(self._note_busy, "busy")
        self._note_busy()
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        plots = pn.Row(*self.plots, sizing_mode="stretch_both")
        return pn.Column(self._bar, plots, sizing_mode="stretch_both")

    def redraw(self) -> None:
        store, actions = self.store, Actions()
        switch = partial(self._switch, actions)
        against: object = tag("b", "the best phasing")
        if store.truth is not None:
            against = switch("use_truth", {False: "best phasing", True: "truth"})
        scopes = {scope: scope for scope in self.options.param.covers.objects}
        parts = [
            tag("span", switch("covers", scopes), " against ", against),
            tag("span", "in ", switch("in_bases", {False: "SNPs", True: "bases"})),
            tag("span", "pairs ", switch("spanned", {False: "connected", True: "in one read"})),
        ]
        if store.comparison and store.comparison.result is None:
            reason = "The compared file has no draws to lay over these."
            parts.append(tag("span", reason, title=reason, class_="aside"))
        self._bar.display(tag("div", *parts, class_="bar options"), actions)

    def _switch(self, actions: Actions, name: str, labels: dict[Any, str]) -> Html:
        buttons = [
            actions.button(
                f"{name}-{value}",
                partial(setattr, self.options, name, value),
                label,
                aria_pressed=str(value == getattr(self.options, name)).lower(),
            )
            for value, label in labels.items()
        ]
        return tag("span", *buttons, class_="switch")

    def _pass_on_shown(self, event: param.parameterized.Event) -> None:
        for plot in self.plots:
            plot.shown = event.new

    def _note_busy(self, *events: param.parameterized.Event) -> None:
        self.busy = any(plot.busy for plot in self.plots)


def _ask_for_selection(focus: Focus) -> Drawing:
    raise NothingToDraw(
        "Nothing is selected. Click a block, a junction or a site, or drag a range."
    )
