"""The bar that says when only a part of a contig is loaded, and leads to the rest."""

from functools import partial

import panel as pn
from panel.viewable import Viewer

from explorer.state import parts, travel
from explorer.state.loading import Loaded
from explorer.state.session import Session
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import Html, tag
from phapcompass.core import limits
from phapcompass.core.arrays import Int64s
from phapcompass.core.region import Region


class PartBar(Viewer):
    """Takes no room while the whole contig is loaded."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._pane = Clickable(
            "controls.css", around=session.reporting, sizing_mode="stretch_width"
        )
        session.param.watch(lambda *_: self._show(), ["loaded", "positions"])

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def _show(self) -> None:
        loaded, positions, actions = self._session.loaded, self._session.positions, Actions()
        html = (
            Html("")
            if loaded is None or positions is None
            else self._bar(loaded, positions, actions)
        )
        self._pane.display(html, actions)

    def _bar(self, loaded: Loaded, positions: Int64s, actions: Actions) -> Html:
        session, contig, total = self._session, loaded.region.contig, len(positions)
        start, stop = parts.sites_in(positions, loaded.region)
        size, noun = travel.part_size(loaded), "sites" if loaded.saved else "variants"
        show_part = partial(travel.show_part, session)
        box = tag("i", style=f"left:{start / total:.3%};width:{(stop - start) / total:.3%}")
        steps = {
            "‹ Previous part": (start > 0, partial(show_part, start - size, start)),
            "Next part ›": (stop < total, partial(show_part, stop, stop + size)),
        }
        if total <= (parts.MOST_SITES if loaded.saved else limits.MAX_EXPLORER_SITES):
            verb = "Phase" if loaded.request.mode == "new" else "Open"
            steps[f"{verb} all of {contig}"] = True, partial(travel.show, session, Region(contig))

        def show_around(share: float) -> None:
            first = round(share * total - size / 2)
            show_part(first, first + size)

        return tag(
            "div",
            tag(
                "span", tag("b", f"Part of {contig}"), f": {stop - start:,} of its {total:,} {noun}"
            ),
            actions.area("part", show_around, box, class_="rail", title="Click to go there"),
            *(
                actions.button(
                    f"step-{n}", act, label, class_="link", **{} if on else {"disabled": ""}
                )
                for n, (label, (on, act)) in enumerate(steps.items())
            ),
            class_="part",
        )
