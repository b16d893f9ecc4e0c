"""Moves that may lead out of what is loaded: the locus box, the three views, and panning."""

from functools import partial

from explorer.state import navigation, parts
from explorer.state.links import PageName
from explorer.state.loading import Loaded
from explorer.state.session import OPEN, PHASE, SEEK, Session
from phapcompass.api.files import PART_RECORDS, Feature, parse_locus
from phapcompass.core.errors import InputError
from phapcompass.core.region import Region

AROUND_POSITION = 5_000  # bases phased on each side of a typed position that is not loaded


def go_to(session: Session, text: str) -> None:
    """Show a typed locus or gene, in the samples view if that is open."""
    (show_samples if session.page == "samples" else show)(session, _find(session, text))


def turn_to(session: Session, page: PageName) -> None:
    """Open another view. The region view opens at the locus that the samples view had."""
    if (session.page, page) == ("samples", "region") and session.locus:
        show(session, session.locus)
    elif page != session.page:
        session.jump(page)


def show_samples(session: Session, locus: Region) -> None:
    """Open the samples view at a locus."""
    session.jump("samples", locus)


def locus_on_screen(session: Session) -> Region:
    """The viewport; in the samples view the locus chosen there, or the gene most in view."""
    if session.page != "samples":
        return session.viewport
    if session.locus:
        return session.locus
    (start, end), store = session.store.viewport, session.store
    chosen = store.positions[store.selection.first] if store.selection else -1

    def fit(gene: Feature) -> tuple[bool, float]:
        shared = min(gene.end, end) - max(gene.start, start)
        both = max(gene.end, end) - min(gene.start, start)
        return gene.start <= chosen < gene.end, shared / both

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
    near_left = first > 0 and start - first < parts.EDGE_SITES
    near_right = last < len(positions) and last - stop < parts.EDGE_SITES
    count = stop - start
    if (near_left or near_right) and count + 4 * parts.EDGE_SITES <= parts.MOST_SITES:
        size = count + 2 * max(count // 2, parts.USUAL_SITES // 2)
        part = parts.part_around(positions, view, size)
        if part != loaded.region:
            session.open(session.request.at(part))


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
