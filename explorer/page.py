"""One visitor's page: its parts, put in their places and tied to its address."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from explorer.controls.bridge import Bridge
from explorer.controls.message import Message
from explorer.controls.sidebar import Sidebar
from explorer.controls.toolbar import Toolbar
from explorer.server.files import Files
from explorer.server.jobs import Jobs
from explorer.state import links as url
from explorer.state.request import Extras, Request, example_request
from explorer.state.session import Session
from explorer.ui import theme
from explorer.ui.resources import DEMO, stylesheet
from explorer.views.charts.tabs import TABS, AnalysisTabs
from explorer.views.inspector.view import Inspector
from explorer.views.tracks.legend import Legend
from explorer.views.tracks.overview import Overview
from explorer.views.tracks.view import Tracks

TITLE = "pHapCompass Explorer"
_TEMPLATE = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
_IN_ADDRESS = ["viewport", "selection", "min_confidence", "draw", "equal_columns", "dark"]


def serve_page(folders: Sequence[Path]) -> None:
    """Fill the current document with a page that reads files under these folders."""
    document = pn.state.curdoc
    assert document is not None
    pn.extension()  # with none named, the page loads no scripts for widgets that it lacks
    arguments = pn.state.session_args
    query = {key: [v.decode(errors="replace") for v in found] for key, found in arguments.items()}
    courier = _Courier(document)
    session = Session(Files(folders), Jobs(courier.deliver))
    page = Page(session, query)
    with document.models.freeze():  # or Bokeh walks all models again for each part
        page.template().server_doc(document, title=TITLE, location=False)
    page.start()
    pn.state.onload(partial(courier.open, session.jobs.close))
    document.on_session_destroyed(lambda context: session.close())


class Page:
    """Opens what its address names, or else the demo, and keeps the address up to date."""

    def __init__(self, session: Session, query: url.Query) -> None:
        self.session, store = session, session.store
        self.bridge = Bridge(session.jobs.close, dark=store.param.dark)
        self.tabs = AnalysisTabs(store)
        self._opening: tuple[Request, Callable[[], None]] | None = None
        with session.reporting():
            self.tabs.active = min(max(url.read_display(query, store), 0), len(TABS) - 1)
            demo = example_request(DEMO, Extras(genes=(DEMO / "genes.gff3",)))
            request, sight = url.read_request(query, session.files), url.read_sight(query)
            self._opening = request or demo, partial(sight.restore, store)
        store.param.watch(self._write_address, _IN_ADDRESS)
        session.param.watch(self._write_address, "run")
        session.overlays.param.watch(self._write_address, "extras")
        self.tabs.param.watch(self._write_address, "active")

    def start(self) -> None:
        """Begin phasing. Call it once the page is built, or the two would contend for the GIL."""
        if self._opening:
            self.session.open(*self._opening)

    def template(self) -> pn.Template:
        """The page's HTML, with each part in its place."""
        session, store = self.session, self.session.store
        parts = {
            "bridge": self.bridge,
            "toolbar": Toolbar(session, self.bridge),
            "message": Message(session.jobs),
            "sidebar": Sidebar(session),
            "overview": Overview(store),
            "tracks": Tracks(store),
            "legend": Legend(store),
            "tabs": self.tabs,
            "inspector": Inspector(store),
        }
        template = _Template(_TEMPLATE, items={f"{key}_root": part for key, part in parts.items()})
        themes = {"light": asdict(theme.LIGHT), "dark": asdict(theme.DARK)}
        variables = {"themes": themes, "font": theme.FONT, "dark": store.dark}
        for name, value in {**variables, "page_css": stylesheet("page.css")}.items():
            template.add_variable(name, value)
        return template

    def _write_address(self, *events: object) -> None:
        session = self.session
        if result := session.store.result:
            request = Request(result.inputs, result.settings, session.overlays.extras)
            self.bridge.query = url.write_query(
                request, session.store, self.tabs.active, session.files
            )


class _Template(pn.Template):
    def __repr__(self) -> str:
        """Panel's own describes every widget, and is worked out each time a part is added."""
        return TITLE


class _Courier:
    """Takes calls from job threads to the document's own, once the browser is listening."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._calls: list[Callable[[], None]] = []
        self._on_lost: Callable[[], None] | None = None

    def open(self, on_lost: Callable[[], None]) -> None:
        """Start delivering. `on_lost` is called if the browser has gone without a word."""
        self._on_lost = on_lost
        self._make_calls()

    def deliver(self, call: Callable[[], None]) -> None:
        self._calls.append(call)
        if self._on_lost:
            with suppress(AttributeError, RuntimeError):  # the tab closed meanwhile
                self._document.add_next_tick_callback(self._make_calls)

    def _make_calls(self) -> None:
        document = self._document
        context = document.session_context
        if self._on_lost and context and context.session and not context.session.connection_count:
            self._on_lost()
        with set_curdoc(document), pn.io.hold(document), document.models.freeze():
            while self._calls:
                self._calls.pop(0)()
