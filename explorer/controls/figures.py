"""The sidebar's figures: what is loaded, its notes, how much is phased and how well."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
from panel.viewable import Viewer

from explorer.state.loading import Loaded
from explorer.state.session import Session
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.latest import Latest
from explorer.ui.markup import Html, join, tag
from explorer.ui.widgets import styled
from explorer.ui.wording import bases, counted, in_page_words
from phapcompass.api.analysis import Accuracy, analyse

MOST_NOTES = 4  # the rest are in the account


def describe(loaded: Loaded) -> str:
    """The sample, its ploidy and the evidence, in a line."""
    result = loaded.result
    evidence = "no reads"
    if result.has_reads:
        evidence = counted(len(result.fragments), "fragment")
        if result.counts.reads_used > len(result.fragments) and not loaded.saved:
            evidence = f"{counted(result.counts.reads_used, 'read')} in {evidence}"
    model = "" if result.origin == "file" else f", {result.posterior.model} model"
    sites = counted(len(result.sites), "site")
    return f"{loaded.sample}: {sites} at ploidy {result.sites.ploidy}, {evidence}{model}"


class Figures(Viewer):
    """Follows the slider."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._store = session, session.store
        self._pane = Clickable("sidebar.css", around=session.reporting, sizing_mode="stretch_width")
        # The account's notes, which the slider changes only by leaving no block.
        self._noted: tuple[Loaded | None, bool, list[str]] = None, False, []
        redraw = Latest(self._redraw)
        session.overlays.param.watch(lambda _: redraw(), "accuracy")
        self._store.param.watch(lambda _: redraw(), "phasing")

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def _redraw(self) -> None:
        session, actions = self._session, Actions()
        if (loaded := session.loaded) is None:
            return
        assert self._store.phasing is not None
        found = analyse(loaded.result).contiguity(self._store.phasing)
        figures = {
            "block" if found.blocks == 1 else "blocks": f"{found.blocks:,}",
            "N50": bases(found.n50),
            "phased": f"{found.phased_sites / len(self._store.positions):.1%}",
        }
        accuracy = session.overlays.accuracy
        page = tag(
            "div",
            _tiles(figures),
            self._origin(loaded, actions),
            *self._notes(loaded, has_blocks=found.blocks > 0),
            _scores(accuracy) if accuracy else "",
            class_="figures",
        )
        self._pane.display(page, actions)

    def _origin(self, loaded: Loaded, actions: Actions) -> Html:
        """Where a phasing that was not made here comes from, and the other way to open its file."""
        name, mode = loaded.request.inputs.variants.name, loaded.request.mode

        def offer(label: str, other: str) -> Html:
            return actions.button(other, partial(self._reopen, other), label)

        if loaded.is_preview:
            return tag("p", "This is a stored phasing of the demo, to explore meanwhile.")
        if mode == "saved" and loaded.repinned:
            return tag("p", f"This part of {name} has been phased again around your pins.")
        if mode == "saved":
            own = loaded.result.settings.min_confidence
            if self._store.min_confidence == own:
                return tag("p", f"These are the blocks that {name} was saved with.")
            back = actions.button("own", partial(self._store.cut_at, own), "Show its blocks")
            return tag("p", f"{name} was saved at {own:.0%}. ", back)
        if mode == "file":
            more = "Add its reads to measure our confidence in it."
            if loaded.request.inputs.reads:
                more = offer("Measure our confidence in it", "assessed")
            return tag("p", f"This is the phasing in {name}, as it is. ", more)
        if mode == "assessed":
            return tag("p", f"This is the phasing in {name}, with our confidence in it.")
        if loaded.sample in loaded.phased:
            text = f"This is a new phasing, not the one in {name}. "
            return tag("p", text, offer("Open that as it is", "file"))
        return Html("")

    def _reopen(self, mode: Any) -> None:
        self._session.choose(replace(self._session.request, mode=mode))

    def _notes(self, loaded: Loaded, has_blocks: bool) -> list[Html]:
        """Missing inputs come first, and last the notes that are about one file."""
        if self._noted[0] is not loaded or self._noted[1] != has_blocks:
            saved, threshold = loaded.saved, self._store.min_confidence
            account = saved.account(loaded.sample) if saved else loaded.result.account(threshold)
            self._noted = loaded, has_blocks, account.notes
        notes = sorted(self._noted[2], key=lambda note: note.startswith("/"))
        notes = list(dict.fromkeys([*loaded.result.problems.values(), *notes]))
        plain = (self._session.files.shorten(in_page_words(note)) for note in notes[:MOST_NOTES])
        problems = len(set(loaded.result.problems.values()))
        shown = [_note(note, has_blocks and rank >= problems) for rank, note in enumerate(plain)]
        if more := len(notes[MOST_NOTES:]):
            shown.append(tag("p", f"The account has {counted(more, 'more note')}."))
        return shown


class AccountView(Viewer):
    """The lines that the command prints, and the command. Of a saved run, the whole run's."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._store = session, session.store
        self._pane = styled(pn.pane.HTML, css_classes=["account"], disable_math=True)
        self._store.param.watch(lambda *_: self._redraw(), ["phasing", "status"])
        self._redraw()

    def __panel__(self) -> pn.viewable.Viewable:
        return self._pane

    def _redraw(self) -> None:
        loaded, threshold = self._session.loaded, self._store.min_confidence
        if loaded is None:
            self._pane.object = str(tag("p", self._store.status))
            return
        result, lead = loaded.result, Html("")
        if loaded.saved:
            account, threshold = loaded.saved.account(loaded.sample), result.settings.min_confidence
            lead = tag("p", f"All of {loaded.sample} in the run, as it was saved.")
        else:
            account = result.account(threshold)
        parts = (in_page_words(line).partition(": ") for line in account.lines())
        lines = [tag("p", tag("b", topic, colon), text) for topic, colon, text in parts]
        command = "" if result.origin == "file" else tag("code", result.command_line(threshold))
        self._pane.object = str(join(lead, *lines, command))


def _note(text: str, brief: bool) -> Html:
    """If `brief`, only its first sentence shows until it is clicked."""
    first, *rest = re.split(r"(?<=\.) (?=[A-Z])", text, maxsplit=1)
    if brief and rest:
        return tag("details", tag("summary", first, " "), *rest, class_="note")
    return tag("p", text, class_="note")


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
