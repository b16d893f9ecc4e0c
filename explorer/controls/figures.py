"""The sidebar's figures: what is phased, how well against a truth, and the run's account."""

from typing import Any

import panel as pn

from explorer.state.session import Session
from explorer.state.store import Store
from explorer.ui.markup import Html, join, tag
from explorer.ui.widgets import styled
from explorer.views.base import View
from phapcompass.metrics.accuracy import Accuracy
from phapcompass.uncertainty.blocks import n50


class Figures(View):
    """Follows the slider."""

    follows = ("phasing",)

    def __init__(self, session: Session) -> None:
        super().__init__(session.store)
        self._overlays = session.overlays
        self._pane = styled(pn.pane.HTML, css_classes=["figures"], disable_math=True)
        session.overlays.param.watch(lambda _: self.redraw(), "accuracy")
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def redraw(self) -> None:
        if (blocks := self.store.blocks) is None:
            return
        figures = {
            "block" if len(blocks) == 1 else "blocks": f"{len(blocks):,}",
            "N50": _bases(n50(blocks.ends - blocks.starts)),
            "phased": f"{blocks.sizes.sum() / len(self.store.positions):.1%}",
        }
        accuracy = self._overlays.accuracy
        self._pane.object = str(join(_tiles(figures), _scores(accuracy) if accuracy else ""))


class AccountView(View):
    """The lines that the command prints, and the command."""

    follows = ("phasing", "status")

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(store, **params)
        self._pane = styled(pn.pane.HTML, css_classes=["account"], disable_math=True)
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def redraw(self) -> None:
        result, threshold = self.store.result, self.store.min_confidence
        if result is None:
            self._pane.object = str(tag("p", self.store.status))
            return
        parts = (line.partition(": ") for line in result.account(threshold).lines())
        lines = [tag("p", tag("b", topic, colon), text) for topic, colon, text in parts]
        self._pane.object = str(join(*lines, tag("code", result.command_line(threshold))))


def _tiles(figures: dict[str, str]) -> Html:
    tiles = (tag("div", tag("b", value), " ", tag("span", name)) for name, value in figures.items())
    return tag("div", *tiles, class_="tiles")


def _scores(accuracy: Accuracy) -> Html:
    figures = {
        "VER": f"{accuracy.ver:.4f}",
        "gen. VER": f"{accuracy.gver:.4f}",
        "vector errors": f"{accuracy.switches:,}",
        "pairs right": f"{accuracy.right:.1%}",
        "pairs wrong": f"{accuracy.wrong:.1%}",
        "wrong dosage": f"{accuracy.dosage:.1%}",
    }
    return join(tag("h3", "Against the truth"), _tiles(figures))


def _bases(length: int) -> str:
    for unit, size in (("Mb", 10**6), ("kb", 10**3)):
        if length >= size:
            return f"{length / size:.1f} {unit}"
    return f"{length} bp"
