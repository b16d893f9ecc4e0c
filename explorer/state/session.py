"""One visitor's work: what is loaded, and the steps that change it. It owns no widgets."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import param

from explorer.server import compiling
from explorer.server.files import Files
from explorer.server.jobs import Jobs, Task
from explorer.state import examples, links, parts, preview
from explorer.state.loading import Loaded, Loader
from explorer.state.overlays import Overlays
from explorer.state.recent import Recent
from explorer.state.request import Extras, Request
from explorer.state.sight import Sight
from explorer.state.store import WHOLE_REGION, Store
from phapcompass.api.files import Feature
from phapcompass.api.result import Result
from phapcompass.core.arrays import Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.pins import Pin
from phapcompass.core.region import Region

PHASE, OPEN, MAKE = Task("Phasing", long=True), Task("Opening"), Task("Making the data", long=True)
SEEK = Task("Finding the next uncertain place")
COUNT = Task("Counting the contig's sites", shown=False)
PREVIEW = Task("Opening the stored demo", shown=False)
_NOTHING_LOADED = "Nothing is loaded yet. Open a saved run, or press Phase."

Then = Callable[[], object]


class Session(param.Parameterized):
    """Ties a store to the jobs that fill it.

    Attributes:
        asked: the last request, whether or not it has succeeded.
        loaded: what is on screen.
        positions: of the whole contig's sites, where only a part is loaded; otherwise None.
        page: which of the three views fills the window.
        locus: the one that was chosen in the samples view, while that is open.
        jumps: counts the moves that the browser's Back button undoes.
    """

    asked: Request | None = param.Parameter(None)
    loaded: Loaded | None = param.Parameter(None)
    positions: Int64s | None = param.Parameter(None)
    page: links.PageName = param.String("region")
    locus: Region | None = param.Parameter(None)
    jumps: int = param.Integer(0)

    def __init__(self, files: Files, jobs: Jobs, prepare: Callable[[Result], None]) -> None:
        """`prepare` is called with each new result, away from the event loop."""
        super().__init__()
        self.files, self.jobs, self.store = files, jobs, Store()
        self._prepare = prepare
        self.recent = Recent(Loader(files, compiling.wait), prepare)
        self.overlays = Overlays(self.store, jobs, self.recent)
        self.store.repin = self._repin
        jobs.param.watch(self._explain_blank, ["progress", "error"])

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Around a visitor's action: clears the last message, and shows an InputError."""
        self.jobs.param.update(error="", notice="")
        try:
            yield
        except InputError as error:
            self.jobs.error = str(error)

    @property
    def request(self) -> Request:
        """What gives all that is on screen."""
        if self.loaded is None:
            raise InputError(_NOTHING_LOADED)
        return replace(self.loaded.request, extras=self.overlays.wanted)

    @property
    def viewport(self) -> Region:
        """The bases in view."""
        if self.loaded is None:
            raise InputError(_NOTHING_LOADED)
        return Region(self.loaded.region.contig, *self.store.viewport)

    def jump(self, page: links.PageName = "region", locus: Region | None = None) -> None:
        """Mark what follows as a step for the Back button to undo, and turn to a page."""
        self.param.update(jumps=self.jumps + 1, page=page, locus=locus)

    def follow(self, query: links.Query, is_jump: bool = True) -> None:
        """Show what a link names, after making its files if they are examples."""
        if make := examples.files_to_make(query, self.files):
            self.jobs.cancel(PHASE, OPEN)
            self.jobs.start(MAKE, make, lambda _: self.follow(query, is_jump))
            return
        sight, page = links.read_sight(query), links.read_page(query)

        def look() -> None:
            assert self.loaded is not None
            store, threshold = self.store, self.loaded.result.settings.min_confidence
            self.param.update(jumps=self.jumps + is_jump, page=page or first_page(self.loaded))
            self.locus = links.read_locus(query, self.loaded.contigs)
            store.clear()
            store.param.update(draw=None, viewport=store.extent, equal_columns=store.clustered)
            if self.loaded.saved:
                self._look_at_asked()
            given = sight.min_confidence
            replace(sight, min_confidence=threshold if given is None else given).restore(store)

        self.open(links.read_request(query, self.files), look)

    def choose(self, request: Request, page: links.PageName | None = None) -> None:
        """Load what a form names, keeping the overlays and the viewport where they still fit."""
        extras, shown, inputs = self.overlays.wanted, self.loaded, request.inputs
        view: tuple[int, int] | None = None
        if shown is None or inputs.variants not in _sources(shown):
            extras = Extras(tuple(path for path in extras.genes if not self.files.is_example(path)))
        else:
            if inputs.sample != shown.sample:
                extras = Extras(extras.genes)
            if inputs.region == shown.request.inputs.region:
                view = self.store.viewport

        def look() -> None:
            assert self.loaded is not None
            is_new_run = self.loaded.saved and not inputs.region
            self.jump(page or (first_page(self.loaded) if is_new_run else "region"))
            if view:
                self.store.look_at(*view)
            elif self.loaded.saved:
                self._look_at_asked()

        self.open(replace(request, extras=extras), look)

    def open(self, request: Request, then: Then | None = None) -> None:
        """Load in the background. The result on screen stays until there is a new one.

        Without `then`, the visitor goes on looking where they are when it arrives, with the
        overlays that they have by then.
        """

        def show(loaded: Loaded) -> None:
            self.show(loaded, request.extras if then else self.overlays.wanted, then)

        def show_preview(loaded: Loaded | None) -> None:
            if loaded and self.jobs.is_running(PHASE):
                show(loaded)
                self.open(self.request)

        self.asked = request
        if not self.files.is_example(request.inputs.variants):
            self.files.last_folder = request.inputs.variants.parent
        task = OPEN if request.mode in ("saved", "file") else PHASE
        self.jobs.start(task, partial(self.recent.get, request), show)
        self.jobs.cancel(*{PHASE, OPEN, MAKE, SEEK, PREVIEW} - {task})
        if then and compiling.is_pending() and preview.stands_in_for(request):
            self.jobs.start(PREVIEW, lambda _: preview.load_if_needed(self._prepare), show_preview)

    def close(self) -> None:
        """Stop the jobs and delete the visitor's files."""
        self.jobs.close()
        self.files.close()

    def show(self, loaded: Loaded, extras: Extras, then: Then | None) -> None:
        """Put a result on screen, and call `then` before any view redraws."""
        store, before = self.store, self.loaded
        then = then or partial(Sight.of(store).restore, store)
        batch = param.parameterized.batch_call_watchers
        with batch(self), batch(store):
            if loaded is not before:
                own = loaded.result.settings.min_confidence
                store.show(loaded.result, None if _keeps_threshold(before, loaded) else own)
                self.loaded = loaded
                self._count_sites(loaded)
            try:
                then()
            finally:
                if loaded is not before or extras != self.overlays.wanted:
                    self.overlays.restart(extras, self._loci(before, loaded))

    def _repin(self, pins: tuple[Pin, ...]) -> None:
        with self.reporting():
            assert self.store.result is not None
            request = self.request
            self.jump()
            self.open(replace(request, pins=request.pins.towards(self.store.result.pins, pins)))

    def _loci(self, before: Loaded | None, loaded: Loaded) -> list[Feature]:
        if before and before.saved is loaded.saved:
            return self.overlays.loci
        features = []
        for locus in loaded.saved.loci if loaded.saved else []:
            at = locus.region
            if at.end is not None:  # a whole contig is no gene
                features.append(Feature(at.contig, at.start, at.end, locus.name, ".", "region"))
        return features

    def _look_at_asked(self) -> None:
        """A saved run loads more than was asked for, so that there is room to pan."""
        assert self.asked and self.loaded and self.loaded.saved
        if locus := self.asked.inputs.region:
            wanted = self.loaded.saved.find_region(locus, self.loaded.sample)
            low, high = self.store.extent
            start, end = max(wanted.start, low), min(wanted.end or high, high)
            if start < end:
                self.store.look_at(start, end)

    def _count_sites(self, loaded: Loaded) -> None:
        region = loaded.region

        def show(positions: Int64s) -> None:
            whole = parts.sites_in(positions, region) == (0, len(positions))
            self.positions = None if whole else positions
            self.store.title = WHOLE_REGION if whole else f"Part of {region.contig}"

        self.jobs.cancel(COUNT)
        self.positions = None
        if region == Region(region.contig):
            self.store.title = WHOLE_REGION
        elif loaded.saved:
            show(self.recent.loader.positions(loaded))
        else:
            self.store.title = f"Part of {region.contig}"
            self.jobs.start(COUNT, lambda _: self.recent.loader.positions(loaded), show)

    def _explain_blank(self, *events: param.parameterized.Event) -> None:
        if self.store.result is None:
            progress = self.jobs.progress
            self.store.status = f"{progress[1]}…" if progress else Store.param.status.default


def first_page(loaded: Loaded) -> links.PageName:
    """The genome view, for a saved run that holds more than one region shows."""
    if (saved := loaded.saved) is None:
        return "region"
    is_part = loaded.region != Region(loaded.region.contig)
    return "genome" if is_part or len(saved.loci) > 1 or len(saved.contigs) > 1 else "region"


def _sources(loaded: Loaded) -> tuple[object, ...]:
    """The file that was opened, and the variants: the same unless it is a saved run."""
    return loaded.request.inputs.variants, loaded.result.inputs.variants


def _keeps_threshold(before: Loaded | None, loaded: Loaded) -> bool:
    """A run or phased file opens at its own threshold, so that the blocks on screen are its own."""
    if before is None:
        return False
    modes = before.request.mode, loaded.request.mode
    same_file = before.request.inputs.variants == loaded.request.inputs.variants
    return modes == ("new", "new") or (modes[0] == modes[1] and same_file)
