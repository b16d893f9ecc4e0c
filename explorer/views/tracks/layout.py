"""Shares the figure's height among the tracks, and gives each its buttons to fold and enlarge."""

from collections.abc import Callable, Sequence
from functools import partial

from explorer.ui.clickable import Actions
from explorer.ui.markup import Html, join, tag
from explorer.views.tracks.scene import Lane, Scene
from explorer.views.tracks.strip import TOP_BORDER
from explorer.views.tracks.track import HEADING, Size, Track

GAP = 4  # pixels between lanes
FOLD_ORDER = ("depth", "genes", "shares", "dosage")  # when the reads are short of room
WANTED_FOR_A_LANE = 11  # pixels; two rows of reads, and room for its title


def lay_out(tracks: Sequence[Track], scene: Scene, room: float) -> float:
    """Give each track its size and lane, and the last, the reads, what is left.

    Returns the height of them all, which exceeds `room` if they do not fit.
    """
    *upper, reads = tracks
    shown = {track.name: track for track in upper if track.applies(scene)}
    for track in tracks:
        track.size = track.usual_size() if track.chosen is None else track.chosen
    free = {name: t for name, t in shown.items() if t.chosen is None and len(t.heights) > 1}
    if reads.size == Size.LARGE:
        for track in free.values():
            track.size = Size.FOLDED
    elif (reads.folded or not reads.result.has_reads) and "matrix" in free:
        free["matrix"].size = Size.LARGE
    wanted = HEADING + (reads.result.sites.ploidy + 1) * WANTED_FOR_A_LANE
    for name in FOLD_ORDER:
        used = sum(track.height(room) + GAP for track in shown.values())
        if name in free and not reads.folded and room - used < wanted:
            free[name].size = Size.FOLDED
    top = 0.0
    for track in upper:
        height = track.height(room) if track.name in shown else 0
        track.lane = Lane(top, top + height)
        top += height + GAP if height else 0
    least = top + reads.height(room)
    reads.lane = Lane(top, least if reads.folded else max(room - GAP, least))
    return max(reads.lane.bottom + GAP, room)


def size_buttons(
    tracks: Sequence[Track], scale: float, actions: Actions, resize: Callable[[Track, Size], None]
) -> Html:
    """A pair of buttons for the margin beside each track; `scale` is pixels a unit of y."""
    pairs = []
    for track in tracks:
        if not track.lane.height or len(track.heights) == 1:
            continue
        buttons = [
            actions.button(
                f"{track.name}-{size}",
                partial(resize, track, Size(size)),
                sign,
                title=f"{verb} this track",
                aria_label=f"{verb} {track.title}",
            )
            if 0 <= size <= Size.LARGE
            else tag("span")
            for size, sign, verb in (
                (track.size - 1, "−", "Shrink" if track.size == Size.LARGE else "Fold"),
                (track.size + 1, "+", "Unfold" if track.size == Size.FOLDED else "Enlarge"),
            )
        ]
        y = TOP_BORDER + scale * (track.lane.top + min(track.lane.height, HEADING) / 2)
        pairs.append(tag("div", *buttons, class_="sizes", style=f"top:{y:.0f}px"))
    return join(*pairs)
