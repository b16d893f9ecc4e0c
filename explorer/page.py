"""One visitor's page: its parts, put in their places and tied to its address."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from explorer.controls.bridge import Bridge
from explorer.controls.message import Message
from explorer.controls.part_bar import PartBar
from explorer.controls.sidebar import Sidebar
from explorer.controls.toolbar import Toolbar
from explorer.server.files import Files
from explorer.server.jobs import Jobs
from explorer.state import links, travel
from explorer.state.examples import FIRST_DEMO
from explorer.state.session import Session
from explorer.state.sight import Sight
from explorer.state.summary import summarise
from explorer.ui import theme
from explorer.ui.resources import stylesheet
from explorer.views.charts.tabs import TABS, AnalysisTabs
from explorer.views.charts.terms import TERMS as TAB_TERMS
from explorer.views.genome.view import GenomeView
from explorer.views.inspector.view import Inspector
from explorer.views.samples.view import SamplesView
from explorer.views.tracks.legend import Legend
from explorer.views.tracks.overview import Overview
from explorer.views.tracks.terms import TERMS as TRACK_TERMS
from explorer.views.tracks.view import Tracks
from phapcompass.api.analysis import analyse
from phapcompass.api.result import Result

TITLE = "pHapCompass Explorer"
_TEMPLATE = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
_SCRIPT = (Path(__file__).parent / "ui" / "quick_drawing.js").read_text(encoding="utf-8")
_IN_ADDRESS = ["viewport", "selection", "min_confidence", "draw", "equal_columns", "dark"]


def serve_page(folders: Sequence[Path], run: Path | None = None) -> None:
    """Fill the current document with a page that reads files under these folders.

    An address that names no data opens the saved `run`, or else the demo.
    """
    document = pn.state.curdoc
    assert document is not None
    pn.extension()  # with none named, the page loads no scripts for widgets that it lacks
    # A reconnected page would be deaf, since its jobs have stopped; it offers to reload instead.
    document.config.update(reconnect_session=False, notify_connection_status=False)
    arguments = pn.state.session_args
    query = {key: [v.decode(errors="replace") for v in found] for key, found in arguments.items()}
    courier = _Courier(document)
    session = Session(Files(folders), Jobs(courier.deliver), prepare_views)
    page = Page(session, {"run": [str(run)]} if run else FIRST_DEMO)
    page.show_display(query)
    with document.models.freeze():  # or Bokeh walks all models again for each part
        page.template().server_doc(document, title=TITLE, location=False)
    page.follow(query)  # only now, or building the page and phasing would contend for the GIL
    pn.state.onload(partial(courier.open, session.jobs.close))
    document.on_session_destroyed(lambda context: session.close())


def prepare_views(result: Result) -> None:
    """Call each kernel that drawing needs, so that none is compiled on the event loop."""
    summarise(result)
    analyse(result).blocks(result.cut())
    analyse(result).warm_up()


class Page:
    """Opens what its address names, and keeps the address up to date."""

    def __init__(self, session: Session, usual: links.Query) -> None:
        """`usual` is the data of an address that names none."""
        self.session, self._usual, store = session, usual, session.store
        self.bridge = Bridge(
            session.jobs, self.follow, dark=store.param.dark, page=session.param.page
        )
        self.tabs = AnalysisTabs(store)
        store.param.watch(self._write_address, _IN_ADDRESS)
        session.param.watch(self._write_address, ["loaded", "page", "locus", "jumps"])
        session.overlays.param.watch(self._write_address, "extras")
        session.jobs.param.watch(self._on_idle, "busy")
        self.tabs.param.watch(self._write_address, "active")
        store.param.watch(lambda _: travel.load_ahead(session), "viewport")

    def show_display(self, query: links.Query) -> None:
        """Take the tab and the colours of an address."""
        with self.session.reporting():
            display = links.read_display(query)
            self.tabs.active = min(max(display.tab, 0), len(TABS) - 1)
            self.session.store.dark = display.dark

    def follow(self, query: links.Query) -> None:
        """Show all that an address names."""
        self.bridge.address = [self.session.jumps, ""]  # the browser has an address of its own now
        self.show_display(query)
        if not self.session.jobs.error:
            with self.session.reporting():
                link = query if links.names_data(query) else {**self._usual, **query}
                self.session.follow(link, is_jump=False)

    def template(self) -> pn.Template:
        """The page's HTML, with each part in its place."""
        session, store = self.session, self.session.store
        parts = {
            "bridge": self.bridge,
            "toolbar": Toolbar(session, self.bridge, TRACK_TERMS, TAB_TERMS),
            "message": Message(session.jobs),
            "sidebar": Sidebar(session),
            "part": PartBar(session),
            "overview": Overview(store),
            "tracks": Tracks(store),
            "legend": Legend(store),
            "tabs": self.tabs,
            "inspector": Inspector(store),
            "genome": GenomeView(session),
            "samples": SamplesView(session),
        }
        template = _Template(_TEMPLATE, items={f"{key}_root": part for key, part in parts.items()})
        themes = {"light": asdict(theme.LIGHT), "dark": asdict(theme.DARK)}
        variables = {"themes": themes, "font": theme.FONT, "dark": store.dark, "page_js": _SCRIPT}
        for name, value in {**variables, "page_css": stylesheet("page.css")}.items():
            template.add_variable(name, value)
        return template

    def _on_idle(self, event: object) -> None:
        """A link that changed nothing is written out in full too. One that failed stays."""
        if not self.session.jobs.busy and not self.session.jobs.error:
            self._write_address()

    def _write_address(self, *events: object) -> None:
        session, store = self.session, self.session.store
        if session.loaded is None:
            return
        sight = Sight.of(store)
        if store.equal_columns == store.clustered:
            sight = replace(sight, equal_columns=None)
        display = links.Display(self.tabs.active, store.dark, session.page, session.locus)
        query = links.write_query(session.request, sight, display, session.files)
        self.bridge.address = [session.jumps, query]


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
        # Not frozen: thawing walks every model, which is most of the cost of a progress report.
        with set_curdoc(document), pn.io.hold(document):
            while self._calls:
                self._calls.pop(0)()
