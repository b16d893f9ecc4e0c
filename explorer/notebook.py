"""The explorer's linked views of one Result, for Jupyter."""

from dataclasses import asdict
from functools import partial

import panel as pn

from explorer.state import navigation
from explorer.state.store import Store
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import tag
from explorer.ui.theme import FONT
from explorer.views.base import View
from explorer.views.charts.tabs import AnalysisTabs
from explorer.views.inspector.view import Inspector
from explorer.views.tracks.legend import Legend
from explorer.views.tracks.overview import Overview
from explorer.views.tracks.view import Tracks
from phapcompass.api.result import Result
from phapcompass.core.errors import InputError

__all__ = ["view"]

TRACKS_HEIGHT, TABS_HEIGHT, INSPECTOR_WIDTH = 500, 290, 300  # pixels


def view(result: Result) -> pn.Row:
    """The tracks, the tabs and the inspector of a result, linked as in the explorer.

    End a cell with it. The views answer clicks for as long as the kernel runs.
    """
    if not isinstance(result, Result):
        raise InputError(
            f"view() takes a Result, not a {type(result).__name__}. "
            "Make one with phapcompass.phase or phapcompass.load."
        )
    if not pn.extension._loaded:
        pn.extension(inline=True)  # its scripts go into the notebook, which then needs no network
    store = Store()
    store.show(result, result.settings.min_confidence)
    wide = {"sizing_mode": "stretch_width", "margin": 0}
    views = pn.Column(
        _Toolbar(store),
        Overview(store),
        pn.Column(Tracks(store), height=TRACKS_HEIGHT, **wide),
        Legend(store),
        pn.Column(AnalysisTabs(store), height=TABS_HEIGHT, **wide),
        **wide,
    )
    side = {"overflow": "hidden auto", "border-left": "1px solid var(--line)"}
    inspector = pn.Column(
        Inspector(store), width=INSPECTOR_WIDTH, height=TRACKS_HEIGHT + TABS_HEIGHT, styles=side
    )
    # The explorer's page sets these for all views.
    look = {f"--{role}": colour for role, colour in asdict(store.theme).items()}
    look.update({"--font": FONT, "background": store.theme.background})
    return pn.Row(views, inspector, styles=look, **wide)


class _Toolbar(View):
    """It has no keys, since those belong to Jupyter."""

    follows = ("phasing", "selection")

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._pane = Clickable("analysis.css", "plots.css", sizing_mode="stretch_width", height=30)
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def redraw(self) -> None:
        store, actions = self.store, Actions()
        moves = {
            "Zoom in": partial(navigation.move, store, scale=0.5),
            "Zoom out": partial(navigation.move, store, scale=2),
            "Whole region": partial(store.look_at, *store.extent),
        }
        steps = {
            "Previous": partial(self._step, False),
            "Next uncertain": partial(self._step, True),
        }
        parts = [
            tag("span", *(actions.button(k, f, k) for k, f in group.items()), class_="switch")
            for group in (moves, steps)
        ]
        count, number = len(navigation.uncertain_places(store)), navigation.place_number(store)
        parts.append(tag("span", f"{number:,} of {count:,}" if number else f"{count:,} in all"))
        if store.result and store.result.has_draws:
            percent = round(100 * store.min_confidence)
            limits = {"type": "range", "min": 0, "max": 100, "value": percent}
            slider = actions.field("cut", self._cut, "input", **limits)
            parts.append(tag("label", "Minimum confidence", slider, tag("b", f"{percent}%")))
        self._pane.display(tag("div", *parts, class_="bar options"), actions)

    def _step(self, forward: bool) -> None:
        if len(places := navigation.uncertain_places(self.store)):
            place = navigation.next_place(self.store, forward)
            first = int(places[0 if forward else -1])
            navigation.show_place(self.store, first if place is None else place)

    def _cut(self, percent: str) -> None:
        self.store.cut_at(int(percent) / 100)
