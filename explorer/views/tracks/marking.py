"""The selection and the highlight, drawn across all tracks."""

import numpy as np

from explorer.state.selection import Selection
from explorer.ui import theme
from explorer.views.tracks.marks import CHARACTER_WIDTH, Marks, rgba
from explorer.views.tracks.pairs import NUMBERED
from explorer.views.tracks.scene import Lane, Scene
from phapcompass.core.arrays import Floats
from phapcompass.plots.deciding import deciding_pair


def mark_selection(scene: Scene, marks: Marks, lanes: Lane, matrices: list[Lane]) -> None:
    """A band down the `lanes`, and an outline in each matrix."""
    if (selection := scene.store.selection) is None:
        return
    left, right = _spans(scene, selection)
    grow = np.maximum(4 * scene.pixel - (right - left), 0) / 2
    far = scene.drawn
    x = np.clip(left - grow, *far), np.clip(right + grow, *far)
    colours = scene.store.theme
    # The band skips the matrices, where a tint would change what the colours mean.
    band = rgba(colours.accent, 0.07 if selection.is_stretch else 0.14)
    marks.box(x, (lanes.top, matrices[0].top), band)
    marks.box(x, (matrices[-1].bottom, lanes.bottom), band)
    for matrix in matrices:
        marks.frame(x, (matrix.top - 1, matrix.bottom + 1), rgba(colours.ink), 2)
    marks.box(x, (lanes.top - 3, lanes.top), rgba(colours.accent))
    if selection.kind == "junction":
        _mark_deciding_pair(scene, marks, selection, matrices[0])


def _spans(scene: Scene, selection: Selection) -> tuple[Floats, Floats]:
    left, right = scene.cells(selection.sites)
    if selection.kind == "block":
        return _runs_of_block(scene, selection)
    if selection.is_stretch or selection.kind == "junction":
        return left[:1], right[-1:]
    return left, right


def _runs_of_block(scene: Scene, selection: Selection) -> tuple[Floats, Floats]:
    """Without the stretches that the block passes over, where they are wide enough to see."""
    assert scene.store.phasing is not None
    labels = scene.store.phasing.blocks[selection.first : selection.last + 1]
    members = selection.first + np.flatnonzero(labels == selection.first)
    before = np.flatnonzero(np.diff(members) > 1)
    ends, starts = scene.cells(members[before])[1], scene.cells(members[before + 1])[0]
    wide = (starts - ends > 4 * scene.pixel) & (starts > scene.drawn[0]) & (ends < scene.drawn[1])
    left, right = scene.cells(selection.sites)
    return np.append(left[0], starts[wide]), np.append(ends[wide], right[1])


def _mark_deciding_pair(scene: Scene, marks: Marks, selection: Selection, matrix: Lane) -> None:
    """A bracket under the two sites whose phase the doubt is about, if they lie further off."""
    assert scene.store.result is not None
    pair = deciding_pair(scene.store.result, selection.last, at_junction=True)
    if pair is not None and tuple(pair) != selection.sites:
        x, colour = np.clip(scene.axis.sites[pair], *scene.drawn), scene.store.theme.accent
        marks.level((x[0], x[1]), matrix.bottom + 3, rgba(colour), 1.5)
        marks.frame(scene.cells(pair), (matrix.top - 1, matrix.bottom + 3), rgba(colour))


def mark_highlight(scene: Scene, marks: Marks, matrix: Lane) -> None:
    """A bar over and under each highlighted site; the most doubtful pairs' are outlined too."""
    if (highlight := scene.store.highlight) is None:
        return
    sites, colours = highlight.all_sites, scene.store.theme
    x = scene.cells(sites[scene.thin(scene.axis.sites[sites], 1.5)])
    marks.box(x, (matrix.top - 3, matrix.top), rgba(theme.HIGHLIGHT))
    marks.box(x, (matrix.bottom, matrix.bottom + 4), rgba(theme.HIGHLIGHT))
    if not scene.binned:
        listed = scene.cells(np.unique(highlight.pairs[:NUMBERED]))
        marks.frame(listed, matrix, rgba(colours.ink), 1)
    text, y = f"Highlighted: {highlight.label}", matrix.top - 9
    right = scene.right - 2 * scene.pixel
    left = right - (len(text) * CHARACTER_WIDTH * 0.9 + 8) * scene.pixel
    marks.box((left, scene.right), (y - 6, y + 6), rgba(colours.background))
    marks.label(right, y, text, rgba(colours.ink), "right")
