"""The export menu, which lists the library's table of formats."""

from functools import partial
from typing import Any

from explorer.controls.bridge import Bridge
from explorer.server.jobs import Task
from explorer.state.exports import PINS, SAVED_RUN, SCOPES, Extract, Written
from explorer.state.session import Session
from explorer.state.store import WHOLE_REGION
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.markup import Html, tag
from phapcompass.api.exporting import FORMATS, lacking

_SCOPE_LABELS = ("Whole run", WHOLE_REGION, "Viewport", "Selected block")
_ITEMS = {name: (row.label, row.note) for name, row in FORMATS.items()} | {
    SAVED_RUN: ("Saved run", "to open again without phasing"),
    PINS: ("Pins", "a VCF to give as the known phase"),
}


class ExportMenu:
    """A part of the toolbar's page."""

    def __init__(self, session: Session, bridge: Bridge, pane: Clickable) -> None:
        self._session, self._bridge, self._pane = session, bridge, pane

    def html(self, actions: Actions) -> Html:
        """The menu, which a button with popovertarget="export" opens."""
        items = [
            actions.button(
                f"export_{name}",
                partial(self._export, name),
                label,
                tag("small", note, id=f"note_{name}"),
                id=f"export_{name}",
            )
            for name, (label, note) in _ITEMS.items()
        ]
        scopes = map(_scope, SCOPES, _SCOPE_LABELS)
        every = tag("input", type="checkbox", name="all_samples")
        return tag(
            "div",
            tag("div", *scopes, class_="scopes", role="radiogroup"),
            tag("div", tag("label", every, "All samples"), class_="scopes", id="all_samples"),
            tag("p", id="cut"),
            *items,
            id="export",
            class_="menu",
            popover="",
        )

    def state(self) -> dict[str, dict[str, Any]]:
        """What of the menu depends on what is loaded."""
        loaded, store = self._session.loaded, self._session.store
        saved, in_samples = loaded and loaded.saved, self._session.page == "samples"
        cut = f"Blocks are cut at {store.min_confidence:.0%} confidence, as on screen."
        if loaded and not loaded.result.has_draws:
            cut = "Blocks are the file's own."
        state: dict[str, dict[str, Any]] = {
            "cut": {"textContent": cut},
            "name_viewport": {"textContent": "This locus" if in_samples else "Viewport"},
            "choice_run": {"hidden": saved is None},
            "all_samples": {"hidden": not (loaded and loaded.has_samples)},
            "name_region": {
                "textContent": store.title if store.title == WHOLE_REGION else "Loaded part"
            },
        }
        for name, (_, note) in _ITEMS.items():
            need = self._need(name)
            state[f"export_{name}"] = {"disabled": bool(need)}
            state[f"note_{name}"] = {"textContent": f"needs {need}" if need else note}
        return state

    def _need(self, name: str) -> str | None:
        if (loaded := self._session.loaded) is None:
            return None
        if name == PINS:
            return None if loaded.result.pins else "a pin"
        if name == SAVED_RUN:
            return "a new phasing" if loaded.result.origin == "file" else None
        return lacking(name, loaded.result)

    def _export(self, name: str) -> None:
        session, chosen = self._session, self._pane.value_of
        scope = "region" if name in (SAVED_RUN, PINS) else chosen("scope")
        part = Extract.of(session, scope, bool(chosen("all_samples")))
        task = Task(f"Writing the {_ITEMS[name][0]}", long=scope == "run")
        folder = session.files.new_folder(".export-")
        session.jobs.start(task, lambda _: part.write(folder, name), self._send)

    def _send(self, written: Written) -> None:
        self._bridge.download(written.paths)
        self._session.jobs.notice = " ".join(written.notes)


def _scope(scope: str, label: str) -> Html:
    chosen = {"checked": ""} if scope == "region" else {}
    radio = tag("input", type="radio", name="scope", value=scope, **chosen)
    return tag("label", radio, tag("span", label, id=f"name_{scope}"), id=f"choice_{scope}")
