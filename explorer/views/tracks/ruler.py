"""The ruler: positions along the contig."""

import numpy as np

from explorer.views.tracks.marks import CHARACTER_WIDTH, Marks, rgba
from explorer.views.tracks.scene import Scene
from explorer.views.tracks.track import Track
from phapcompass.core.arrays import Int64s

GAP = 36  # pixels between labels, at least


def round_positions(start: float, end: float, gap: float) -> Int64s:
    """Round, 1-based positions from start to end, at least `gap` bases apart."""
    power = 10 ** int(np.log10(max(gap, 1)))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= gap)
    return np.arange(max(-(-int(start) // step), 1) * step, int(end) + 1, step)


class Ruler(Track):
    """A drag along it selects a range."""

    name = "ruler"
    title = "Position (bp)"
    heights = (21,)

    def draw(self, scene: Scene, marks: Marks) -> None:
        theme, axis, bottom = self.store.theme, scene.axis, self.lane.bottom
        start, end = axis.to_bases(scene.drawn)
        room = (len(f"{end:,.0f}") * CHARACTER_WIDTH + GAP) * scene.pixel
        if axis.equal:
            step = int(np.ceil(room))
            sites = np.arange(-(-scene.sites.start // step) * step, scene.sites.stop, step)
            x, positions = axis.sites[sites], self.store.positions[sites] + 1
        else:
            positions = round_positions(start, end, room)
            x = axis.to_x(positions - 0.5)
        marks.level(scene.drawn, bottom - 0.5, rgba(theme.line))
        marks.upright(x, (bottom - 5, bottom), rgba(theme.muted))
        edge = np.minimum(np.abs(x - scene.left), np.abs(x - scene.right))
        whole = edge > (room - GAP * scene.pixel) / 2
        labels = [f"{position:,}" for position in positions[whole]]
        marks.label(x[whole], bottom - 12, labels, rgba(theme.muted))
