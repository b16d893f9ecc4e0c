"""The toolbar: where to look, what the matrix shows, and the exports."""

from collections.abc import Callable
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
import panel as pn

from explorer.controls.bridge import Bridge
from explorer.controls.toolbar_html import PICTURES, toolbar_html
from explorer.server.jobs import Task
from explorer.state import navigation
from explorer.state.exports import FORMATS, Extract, export
from explorer.state.session import Session
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import options
from explorer.views.base import View

PAN = 0.4  # screens
MAX_SUGGESTIONS = 500


class Toolbar(View):
    """Every button has a key."""

    follows = ("result", "phasing", "viewport", "selection", "draw", "equal_columns", "features")

    def __init__(self, session: Session, bridge: Bridge) -> None:
        super().__init__(session.store)
        self._session, self._bridge = session, bridge
        self._pane = Clickable(
            "controls.css", around=session.reporting, sizing_mode="stretch_width"
        )
        actions = Actions({key: partial(self._act, key) for key in self._handlers()})
        self._pane.display(toolbar_html(), actions)
        session.param.watch(lambda _: self._offer_choices(), "run")
        session.overlays.param.watch(lambda _: self._offer_choices(), "features")
        self._offer_choices()
        self.refresh()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def redraw(self) -> None:
        store, (start, end) = self.store, self.store.viewport
        locus = f"{store.result.sites.contig}:{start + 1:,}-{end:,}" if store.result else ""
        places = navigation.uncertain_places(store)
        count = f"{len(places):,}" if len(places) else "none"
        if (
            store.selection
            and store.selection.kind == "junction"
            and store.selection.last in places
        ):
            count = f"{np.searchsorted(places, store.selection.last) + 1:,} of {count}"
        cut = f"Blocks are cut at {store.min_confidence:.0%} confidence, as on screen."
        self._pane.state = {
            "locus": {"value": locus},
            "count": {"textContent": count if store.result else ""},
            "next": {"disabled": not len(places)},
            "previous": {"disabled": not len(places)},
            "draw": {"value": "best" if store.draw is None else str(store.draw)},
            "columns": {"value": "equal" if store.equal_columns else "genomic"},
            "cut": {"textContent": cut},
        }

    def _offer_choices(self) -> None:
        run = self._session.run
        draws = range(len(run.result.posterior.draws) if run else 0)
        genes = (feature.name for feature in self._session.overlays.features)
        names = islice(chain(run.contigs[:100] if run else [], genes), MAX_SUGGESTIONS)
        self._pane.choices = {
            "draw": options({"best": "Best phasing"} | {str(d): f"Draw {d + 1}" for d in draws}),
            "names": options(dict.fromkeys(names, "")),
        }

    def _act(self, action: str, value: str) -> None:
        self._handlers()[action]()

    def _handlers(self) -> dict[str, Callable[[], Any]]:
        store, update = self.store, self.store.param.update
        fields = {name: self._pane.value_of(name) for name in ("locus", "columns", "scope")}
        draw = self._pane.value_of("draw")
        return {
            "locus": partial(navigation.go_to, self._session, fields["locus"]),
            "left": partial(navigation.move, store, shift=-PAN),
            "right": partial(navigation.move, store, shift=PAN),
            "in": partial(navigation.move, store, scale=0.5),
            "out": partial(navigation.move, store, scale=2),
            "whole": partial(store.look_at, *store.extent),
            "next": partial(navigation.step_to_uncertain, store, forward=True),
            "previous": partial(navigation.step_to_uncertain, store, forward=False),
            "clear": store.clear,
            "theme": partial(update, dark=not store.dark),
            "columns": partial(update, equal_columns=fields["columns"] == "equal"),
            "toggle_columns": partial(update, equal_columns=not store.equal_columns),
            "draw": partial(self._show_draw, int(draw) if draw.isdecimal() else -1),
            "draw_before": partial(self._show_draw, -1 if store.draw is None else store.draw - 1),
            "draw_after": partial(self._show_draw, 0 if store.draw is None else store.draw + 1),
            **{f"export_{name}": partial(self._export, name, fields["scope"]) for name in FORMATS},
            **{f"picture_{kind}": partial(self._save_picture, kind) for kind in PICTURES},
        }

    def _show_draw(self, draw: int) -> None:
        """The best phasing comes before the first draw."""
        if result := self.store.result:
            self.store.draw = None if draw < 0 else min(draw, len(result.posterior.draws) - 1)

    def _export(self, name: str, scope: str) -> None:
        part, session = Extract.of(self.store, scope), self._session
        folder = session.files.new_folder(".export-")
        task = Task(f"Writing the {FORMATS[name].label}")
        session.jobs.start(task, lambda _: export(folder, name, part), self._bridge.download)

    def _save_picture(self, kind: str) -> None:
        self._bridge.save_picture(kind, Extract.of(self.store, "viewport").stem)
