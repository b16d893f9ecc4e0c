"""The sites at which the reads do not fit the ploidy's haplotypes."""

import numpy as np

from explorer.ui import theme
from explorer.views.tracks.marks import CHARACTER_WIDTH, Marks, rgba
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import Track
from phapcompass.core.arrays import Floats, Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.plots.colours import WARNING_NAMES

MAX_TIPS = 60
NAMES = {warning: WARNING_NAMES[warning.words[0]] for warning in SiteWarning}


def warning_colour(warning: SiteWarning) -> str:
    """Of a single warning."""
    return theme.WARNING_COLOURS[warning.words[0]]


def warning_spans(scene: Scene, runs: Int64s) -> tuple[Int64s, Floats, Floats]:
    """Those of (n, 2) runs of sites to draw, and their left and right, 2 pixels apart or more."""
    runs = runs[(runs[:, 1] >= scene.sites.start) & (runs[:, 0] < scene.sites.stop)]
    left, right = scene.cells(runs[:, 0])[0], scene.cells(runs[:, 1])[1]
    chosen = np.union1d(np.flatnonzero(right - left > 2 * scene.pixel), scene.thin(left, 2))
    return runs[chosen], left[chosen], np.maximum(right, left + 2 * scene.pixel)[chosen]


class Warnings(Track):
    """A box for each run of sites with one warning. A click selects it."""

    name = "warnings"
    title = "Warnings"
    kinds = ("boxes", "labels", "tips")
    heights = (13,)

    def applies(self, scene: Scene) -> bool:
        return bool(self.summary.warnings)

    def draw(self, scene: Scene, marks: Marks) -> None:
        lane, positions = self.lane, self.store.positions
        marks.box(scene.drawn, lane, rgba(self.store.theme.surface))
        for warning, every_run in self.summary.warnings.items():
            runs, left, right = warning_spans(scene, every_run)
            name = NAMES[warning]
            marks.box((left, right), lane, rgba(warning_colour(warning)))
            start, end = np.maximum(left, scene.left), np.minimum(right, scene.right)
            roomy = end - start > (len(name) + 1) * CHARACTER_WIDTH * scene.pixel
            marks.label((start + end)[roomy] / 2, lane.middle + 0.5, name, rgba("#ffffff"))
            if len(runs) <= MAX_TIPS:
                tips = [
                    f"{name.capitalize()}: {first:,}" + f"–{last:,}" * (last > first)
                    for first, last in (positions[runs] + 1).tolist()
                ]
                marks.tip((left, right), lane, tips)

    def click(self, scene: Scene, x: float, y: float) -> None:
        for every_run in reversed(self.summary.warnings.values()):
            runs, left, right = warning_spans(scene, every_run)
            away = np.maximum(left - x, x - right) / scene.pixel
            if away.min(initial=np.inf) < 3:
                first, last = runs[away.argmin()]
                self.store.select_bases(*self.store.positions[[first, last]] + [0, 1])
                return
