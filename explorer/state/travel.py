"""Moves that may lead out of what is loaded: the locus box, panning, and Next uncertain."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from explorer.state import navigation, parts
from explorer.state.links import PageName
from explorer.state.loading import Loaded
from explorer.state.session import OPEN, PHASE, SEEK, Session
from explorer.state.store import Store
from phapcompass.api.files import PART_RECORDS, Feature, parse_locus
from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Region

AROUND_POSITION = 5_000  # bases phased on each side of a typed position that is not loaded
EDGE_SITES = 150  # a viewport this near the edge of a saved run's part has more loaded


def go_to(session: Session, text: str) -> None:
    """Show a typed locus or gene, in the samples view if that is open."""
    (show_samples if session.page == "samples" else show)(session, _find(session, text))


def turn_to(session: Session, page: PageName) -> None:
    """Open another view. The region view opens at the locus that the samples view had."""
    if page == "region" and session.locus:
        show(session, session.locus)
    elif page != session.page:
        session.jump(page)


def show_samples(session: Session, locus: Region) -> None:
    """Open the samples view at a locus."""
    session.jump("samples", locus)


def current_locus(session: Session) -> Region:
    """The one chosen in the samples view, or the gene that best fits the viewport, or that."""
    if session.locus:
        return session.locus
    (start, end), store = session.store.viewport, session.store
    chosen = store.positions[store.selection.first] if store.selection else -1

    def fit(gene: Feature) -> tuple[bool, float]:
        shared = min(gene.end, end) - max(gene.start, start)
        return gene.start <= chosen < gene.end, shared / (
            max(gene.end, end) - min(gene.start, start)
        )

    in_view = [gene for gene in store.features if gene.start < end and gene.end > start]
    return region_of(max(in_view, key=fit)) if in_view else session.viewport


def region_of(feature: Feature) -> Region:
    """Where a gene lies."""
    return Region(feature.contig, feature.start, feature.end)


def show(
    session: Session, wanted: Region, sample: str | None = None, page: PageName = "region"
) -> None:
    """Show a region of this sample or another, loading or phasing it if need be."""
    request, loaded, store = session.request, session.loaded, session.store
    assert loaded is not None

    def look() -> None:
        session.jump(page, session.locus if page == "samples" else None)
        navigation.show_region(store, wanted)

    low, high = store.extent
    in_sight = low <= wanted.start and wanted.end is not None and wanted.end <= high
    is_here = loaded.covers(wanted) or (in_sight and wanted.contig == loaded.region.contig)
    if sample not in (None, loaded.sample):
        session.open(request.at(wanted, sample).without_comparisons(), look)
    elif is_here:
        session.jobs.cancel(OPEN, SEEK)
        look()
    elif earlier := session.recent.covering(request, wanted):
        session.open(request.at(earlier.request.inputs.region), look)
    elif wanted.end == wanted.start + 1 and not loaded.saved:
        start = max(wanted.start - AROUND_POSITION, 0)
        session.open(request.at(Region(wanted.contig, start, wanted.end + AROUND_POSITION)), look)
    else:
        session.open(request.at(wanted), look)


def show_part(session: Session, start: int, stop: int) -> None:
    """Show the part of the contig between two indices of `session.positions`."""
    if session.loaded and (positions := session.positions) is not None:
        start = min(max(start, 0), len(positions) - 1)
        show(session, parts.region_of(positions, session.loaded.region.contig, start, stop))


def part_size(loaded: Loaded) -> int:
    """The sites that Next part brings."""
    return parts.USUAL_SITES if loaded.saved else PART_RECORDS


def move(session: Session, shift: float = 0.0, scale: float = 1.0) -> None:
    """Pan or zoom. In a saved run this goes on past the edge of the loaded part."""
    store, loaded, positions = session.store, session.loaded, session.positions
    before = store.viewport
    navigation.move(store, shift, scale)
    if not (loaded and loaded.saved) or positions is None or store.viewport != before or scale < 1:
        return
    start, stop = parts.sites_in(positions, Region(loaded.region.contig, *before))
    count = max(stop - start, 1)
    if count * scale > parts.MOST_SITES:
        session.jump("genome")
        return
    size = round(count * scale)
    first = round(start + shift * count - (size - count) / 2)
    first = max(min(first, len(positions) - size), 0)
    view = parts.region_of(positions, loaded.region.contig, first, first + size)
    if not loaded.covers(view):
        session.open(session.request.at(view), partial(navigation.show_region, store, view))


def load_ahead(session: Session) -> None:
    """Load more of a saved run around a viewport that has come near the edge of its part."""
    store, loaded, positions = session.store, session.loaded, session.positions
    if not (loaded and loaded.saved) or positions is None or store.viewport == store.extent:
        return
    if session.jobs.is_running(OPEN, PHASE, SEEK):
        return
    view = session.viewport
    (start, stop), (first, last) = (parts.sites_in(positions, at) for at in (view, loaded.region))
    near_left = first > 0 and start - first < EDGE_SITES
    near_right = last < len(positions) and last - stop < EDGE_SITES
    count = stop - start
    if (near_left or near_right) and count + 4 * EDGE_SITES <= parts.MOST_SITES:
        size = count + 2 * max(count // 2, parts.USUAL_SITES // 2)
        part = parts.part_around(positions, view, size)
        if part != loaded.region:
            session.open(session.request.at(part))


def goes_beyond(session: Session) -> bool:
    """Whether Next uncertain can lead out of the loaded part."""
    saved = session.loaded.saved if session.loaded else None
    return bool(saved and (session.positions is not None or len(saved.contigs) > 1))


def step_to_uncertain(session: Session, forward: bool) -> None:
    """Go to the next uncertain place, through the whole of a saved run, and then start over."""
    store = session.store
    if session.jobs.is_running(SEEK):
        return
    if (site := navigation.next_place(store, forward)) is not None:
        _show_place(session, site)
    elif goes_beyond(session):
        assert session.loaded is not None
        _seek(session, forward, _candidates(session.loaded, forward, store.min_confidence))
    elif len(places := navigation.uncertain_places(store)):
        _show_place(session, int(places[0 if forward else -1]))


def _show_place(session: Session, site: int) -> None:
    session.jump()
    navigation.show_place(session.store, site)


def _seek(session: Session, forward: bool, candidates: Iterator[Region]) -> None:
    """Load the part around each candidate in turn, until one has a place to show."""
    request, threshold = session.request, session.store.min_confidence

    def work(monitor: Monitor) -> tuple[Loaded, int] | None:
        tried: Loaded | None = None
        for candidate in candidates:
            monitor.report(SEEK.title, 0)
            if tried and tried.covers(candidate):
                continue
            tried = session.recent.get(request.at(candidate), monitor)
            if (site := _first_place(tried, threshold, candidate, forward)) is not None:
                return tried, site
        return None

    def arrive(found: tuple[Loaded, int] | None) -> None:
        if found is None:
            raise InputError("No place in this run is uncertain.")
        session.show(found[0], request.extras, partial(_show_place, session, found[1]))

    session.jobs.cancel(OPEN)
    session.jobs.start(SEEK, work, arrive)


def _first_place(loaded: Loaded, threshold: float, start: Region, forward: bool) -> int | None:
    """The first uncertain place of a result, at or beyond a position."""
    store = Store()
    store.show(loaded.result, threshold)
    places = navigation.uncertain_places(store)
    offsets = store.positions[places] - start.start
    ahead = places[offsets >= 0] if forward else places[offsets <= 0][::-1]
    return int(ahead[0]) if len(ahead) else None


def _candidates(loaded: Loaded, forward: bool, threshold: float) -> Iterator[Region]:
    """The run's doubtful sites in the order of travel: from the loaded part round to it again."""
    assert loaded.saved is not None
    contigs = list(loaded.saved.contigs)[:: 1 if forward else -1]
    here = contigs.index(loaded.region.contig)
    held = loaded.result.sites.positions
    for turn, contig in enumerate([*contigs[here:], *contigs[: here + 1]]):
        outline = loaded.saved.outline(loaded.sample, Region(contig))
        doubtful = (outline.confidence < max(threshold, navigation.UNCERTAIN)) | (
            outline.warnings > 0
        )
        doubtful[1:] |= np.diff(outline.phase_sets) != 0
        found = outline.positions[doubtful]
        if turn == 0:
            found = found[found > held[-1]] if forward else found[found <= held[0]]
        for position in found.tolist()[:: 1 if forward else -1]:
            yield Region(contig, position, position + 1)


def _find(session: Session, text: str) -> Region:
    loaded, features = session.loaded, session.overlays.features
    if loaded is None:
        raise InputError("There is nothing to move about in yet. Press Phase first.")
    try:
        return parse_locus(text, loaded.contigs, loaded.region.contig)
    except InputError as error:
        name = text.strip().casefold()
        for feature in (*features, *session.overlays.loci):
            if feature.name.casefold() == name:
                return region_of(feature)
        if features and name and ":" not in name:
            raise InputError(f"No gene is named '{text.strip()}'. {error}") from None
        raise
