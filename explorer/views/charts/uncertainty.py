"""The paper's two uncertainty plots, side by side under their options."""

from functools import partial
from typing import Any

import panel as pn

from explorer.state.store import Store
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import Html, tag
from explorer.views.base import View
from explorer.views.charts.genotype_pairs import GenotypePairsView
from explorer.views.charts.hamming import HammingView


class UncertaintyView(View):
    """Says what the draws are compared with, and lets the visitor choose where there is a truth."""

    follows = ("truth",)

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, **params)
        self._by_distance = HammingView(store, shown=self.shown)
        self._by_genotypes = GenotypePairsView(store, shown=self.shown)
        self._options = Clickable(sizing_mode="stretch_width", height=28)
        self._by_distance.param.watch(self._on_change, ["in_bases", "use_truth"])
        self.param.watch(lambda event: self._set("shown", event.new), "shown")
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        plots = pn.Row(self._by_distance, self._by_genotypes, sizing_mode="stretch_both")
        return pn.Column(self._options, plots, sizing_mode="stretch_both")

    def redraw(self) -> None:
        actions, plot = Actions(), self._by_distance
        against: object = tag("b", "the best phasing")
        if self.store.truth is not None:
            names = ("the best phasing", "the truth")
            against = self._switch(actions, "use_truth", names, plot.use_truth)
        bar = tag(
            "div",
            tag("span", "Whole region: draws against ", against),
            tag(
                "span",
                "Distance in ",
                self._switch(actions, "in_bases", ("SNPs", "bases"), plot.in_bases),
            ),
            tag("span", "Click a point or bar to highlight its pairs", class_="hint"),
            class_="bar",
        )
        self._options.display(bar, actions)

    def _switch(self, actions: Actions, name: str, labels: tuple[str, str], held: bool) -> Html:
        buttons = [
            actions.button(
                f"{name}-{value}",
                partial(self._set, name, value),
                label,
                aria_pressed=str(value == held).lower(),
            )
            for value, label in zip((False, True), labels, strict=True)
        ]
        return tag("span", *buttons, class_="switch")

    def _set(self, name: str, value: bool) -> None:
        for plot in (self._by_distance, self._by_genotypes):
            if name in plot.param:
                setattr(plot, name, value)
