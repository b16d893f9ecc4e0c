"""The selection and the highlight, drawn across all tracks."""

import numpy as np

from explorer.state.selection import Selection
from explorer.ui import theme
from explorer.views.tracks.marks import Marks, rgba
from explorer.views.tracks.scene import Lane, Scene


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


def _spans(scene: Scene, selection: Selection) -> tuple[np.ndarray, np.ndarray]:
    left, right = scene.cells(selection.sites)
    if selection.is_stretch or selection.kind == "junction":
        return left[:1], right[-1:]
    return left, right


def mark_highlight(scene: Scene, marks: Marks, matrix: Lane) -> None:
    """A bar over and under each highlighted site of the matrix."""
    if (highlight := scene.store.highlight) is None:
        return
    sites = highlight.all_sites
    x = scene.cells(sites[scene.thin(scene.axis.sites[sites], 1.5)])
    marks.box(x, (matrix.top - 3, matrix.top), rgba(theme.HIGHLIGHT))
    marks.box(x, (matrix.bottom, matrix.bottom + 6), rgba(theme.HIGHLIGHT))
    y, right = matrix.top - 9, scene.right - 2 * scene.pixel
    marks.label(right, y, f"Highlighted: {highlight.label}", rgba(scene.store.theme.ink), "right")
