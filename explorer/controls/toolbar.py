"""The toolbar: which view is open, where to look, what the matrix shows, exports and help."""

from functools import partial
from itertools import chain, islice
from typing import Any

import panel as pn
from panel.viewable import Viewer

from explorer.controls.bridge import Bridge
from explorer.controls.export_menu import ExportMenu
from explorer.controls.help import help_html
from explorer.state import navigation, stepping, travel
from explorer.state.links import PageName
from explorer.state.session import Session
from explorer.ui.clickable import Action, Actions, Clickable
from explorer.ui.latest import Latest
from explorer.ui.markup import Html, icon, options, tag
from explorer.ui.wording import place

PAN = 0.4  # screens
MAX_SUGGESTIONS = 500

_PAGES: tuple[PageName, ...] = ("genome", "region", "samples")
_SHOWN = ["phasing", "viewport", "selection", "draw", "equal_columns", "title", "features"]
# name: label, keys, drawing
_ICONS = {
    "left": ("Pan left", "ArrowLeft", "M13 8H3M7 4L3 8l4 4"),
    "right": ("Pan right", "ArrowRight", "M3 8h10M9 4l4 4-4 4"),
    "out": ("Zoom out", "- ArrowDown", "M3.5 8h9"),
    "in": ("Zoom in", "+ = ArrowUp", "M3.5 8h9M8 3.5v9"),
    "whole": ("All that is loaded", "0", "M2 4v8M14 4v8M4.5 8h7M6.5 6l-2 2 2 2M9.5 6l2 2-2 2"),
    "previous": ("Previous uncertain", "p", "M10 3.5L5.5 8l4.5 4.5"),
    "theme": ("Light or dark", "t", "M13.5 9.5A6 6 0 0 1 6.5 2.5a6 6 0 1 0 7 7z"),
}


class Toolbar(Viewer):
    """Every button has a key."""

    def __init__(self, session: Session, bridge: Bridge, *glossaries: dict[str, str]) -> None:
        """`glossaries` explain the terms of the views, for Help."""
        super().__init__()
        self.store = session.store
        self._session, self._actions = session, Actions()
        self._pane = Clickable(
            "controls.css", around=session.reporting, sizing_mode="stretch_width"
        )
        self._menu = ExportMenu(session, bridge, self._pane)
        parts = [*self._place_controls(), tag("span", class_="spacer"), *self._view_controls()]
        menus = [self._menu.html(self._actions), help_html(*glossaries)]
        self._pane.display(tag("div", *parts, *menus, class_="toolbar"), self._actions)
        session.param.watch(lambda _: self._offer_choices(), "loaded")
        session.param.watch(lambda *_: self._redraw(), ["loaded", "page", "locus"])
        session.overlays.param.watch(lambda _: self._offer_choices(), "features")
        self._offer_choices()
        redraw = Latest(self._redraw)
        self.store.param.watch(lambda *_: redraw(), _SHOWN)
        self._redraw()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def _redraw(self) -> None:
        session, store = self._session, self.store
        loaded, elsewhere = session.loaded, session.page != "region"
        state = self._menu.state() | self._steps()
        state |= {name: {"ariaPressed": str(name == session.page).lower()} for name in _PAGES}
        state["samples"]["hidden"] = not (loaded and loaded.has_samples)
        state |= {name: {"disabled": elsewhere} for name in ("left", "right", "out", "in", "whole")}
        state["locus"] = {"value": place(travel.locus_on_screen(session)) if loaded else ""}
        state["draw"] = {
            "value": "best" if store.draw is None else str(store.draw),
            "disabled": elsewhere or not (loaded and loaded.result.has_draws),
        }
        columns = "equal" if store.equal_columns else "genomic"
        self._pane.state = state | {"columns": {"value": columns, "disabled": elsewhere}}

    def _steps(self) -> dict[str, dict[str, Any]]:
        """The state of Next uncertain and its neighbour."""
        places = len(navigation.uncertain_places(self.store))
        goes_on = stepping.goes_beyond(self._session)
        count = f"{places:,}{' here' if goes_on else ''}" if places or goes_on else "none"
        if number := navigation.place_number(self.store):
            count = f"{number:,} of {count}"
        off = {"disabled": not (places or goes_on)}
        return {
            "count": {"textContent": count if self.store.result else ""},
            "next": off,
            "previous": off,
        }

    def _offer_choices(self) -> None:
        loaded = self._session.loaded
        draws = range(len(loaded.result.posterior.draws) if loaded else 0)
        genes = (feature.name for feature in self._session.overlays.features)
        contigs = islice(loaded.contigs if loaded else (), MAX_SUGGESTIONS // 5)
        best = "The file's" if loaded and loaded.result.origin == "file" else "Best phasing"
        self._pane.choices = {
            "draw": str(options({"best": best} | {str(d): f"Draw {d + 1}" for d in draws})),
            "names": str(
                options(dict.fromkeys(islice(chain(contigs, genes), MAX_SUGGESTIONS), ""))
            ),
        }

    def _place_controls(self) -> list[Html]:
        session, store, button = self._session, self.store, self._button
        move, step = partial(travel.move, session), partial(stepping.step_to_uncertain, session)
        pages = [
            button(n, partial(travel.turn_to, session, n), n.title(), data_keys=n[0])
            for n in _PAGES
        ]
        locus = self._actions.field(
            "locus",
            partial(travel.go_to, session),
            "input",
            type="text",
            id="locus",
            list="names",
            autocomplete="off",
            spellcheck="false",
            placeholder="Locus or gene",
            aria_label="Locus or gene",
            title="A range, position, contig or gene name (/)",
            data_keys="/",
        )
        moves: dict[str, Action] = {
            "left": partial(move, shift=-PAN),
            "right": partial(move, shift=PAN),
            "out": partial(move, scale=2),
            "in": partial(move, scale=0.5),
            "whole": lambda: store.look_at(*store.extent),
        }
        back = self._icon_button("previous", partial(step, False))
        count = tag("span", id="count")
        forward = button("next", partial(step, True), "Next uncertain", count, data_keys="n")
        return [
            tag("div", *pages, class_="group pages"),
            locus,
            tag("datalist", id="names"),
            tag("div", *map(self._icon_button, moves, moves.values()), class_="group"),
            tag("div", back, forward, class_="group accent"),
        ]

    def _view_controls(self) -> list[Html]:
        store, field = self.store, self._actions.field
        unseen: dict[str, tuple[str, Action]] = {
            "clear": ("Escape", store.clear),
            "toggle_columns": ("e", partial(self._toggle, "equal_columns")),
            "draw_before": ("[", partial(self._step_draw, -1)),
            "draw_after": ("]", partial(self._step_draw, 1)),
        }
        columns = field(
            "columns",
            lambda value: store.param.update(equal_columns=value == "equal"),
            "select",
            options({"genomic": "Genomic", "equal": "Equal"}),
            id="columns",
            aria_label="Columns",
            title="Columns at their genomic positions, or of equal width (e)",
        )
        help_ = {"popovertarget": "help", "aria_label": "Help", "data_keys": "?"}
        return [
            field("draw", self._choose_draw, "select", id="draw", aria_label="Phasing shown"),
            columns,
            tag("button", "Export", icon("M4 6l4 4 4-4"), type="button", popovertarget="export"),
            self._icon_button("theme", partial(self._toggle, "dark"), "quiet"),
            tag("button", "?", type="button", class_="quiet", title="Keys and terms (?)", **help_),
            *(self._button(n, act, hidden="", data_keys=key) for n, (key, act) in unseen.items()),
        ]

    def _button(self, name: str, action: Action, *content: object, **attributes: object) -> Html:
        return self._actions.button(name, action, *content, id=name, **attributes)

    def _icon_button(self, name: str, action: Action, style: str = "square") -> Html:
        label, keys, drawing = _ICONS[name]
        title = f"{label} ({keys.split()[0].removeprefix('Arrow')})"
        looks = {"class_": style, "aria_label": label, "title": title}
        return self._button(name, action, icon(drawing), data_keys=keys, **looks)

    def _toggle(self, name: str) -> None:
        setattr(self.store, name, not getattr(self.store, name))

    def _choose_draw(self, value: str) -> None:
        self._show_draw(int(value) if value.isdecimal() else -1)

    def _step_draw(self, step: int) -> None:
        self._show_draw((-1 if self.store.draw is None else self.store.draw) + step)

    def _show_draw(self, draw: int) -> None:
        """The best phasing comes before the first draw."""
        if (result := self.store.result) and result.has_draws:
            self.store.draw = None if draw < 0 else min(draw, len(result.posterior.draws) - 1)
