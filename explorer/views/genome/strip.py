"""A contig as a small picture: its blocks, and below them its doubt and its warnings."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from explorer.ui.markup import Html, tag
from phapcompass.api.saved import Outline
from phapcompass.core.arrays import Bools, Floats, Int64s
from phapcompass.core.region import Region

MOST_BINS = 200  # of the longest contig: about three pixels each
SITES_ON_A_CLICK = 120

# The top and the height of each lane, in pixels.
_BLOCKS, _DOUBT, _WARNINGS = (1, 8), (11, 14), (27, 4)
_HEIGHT = 32
_LEAST_BAR = 0.15  # of the doubt lane, so that one doubtful site among many can be seen
_BLOCK_GAP = 0.3  # bins; parts a block from the next


class Strip(NamedTuple):
    """The picture, and for each of its bins the bases that a click there shows."""

    picture: Html
    starts: Int64s
    ends: Int64s

    def region_at(self, contig: str, share: float) -> Region:
        """The sites nearest to a place that is this far along the picture."""
        at = min(int(share * len(self.starts)), len(self.starts) - 1)
        return Region(contig, int(self.starts[at]), int(self.ends[at]))


def draw_strip(outline: Outline, length: int, bins: int, threshold: float) -> Strip:
    """Blocks shorter than a bin are one pale band; doubt is the share of a bin's sites."""
    positions = outline.positions
    length = max(length, int(positions[-1]) + 1)
    x = positions.astype(np.float64) * (bins / length)
    in_bin = x.astype(np.int64)
    sites = np.maximum(np.bincount(in_bin, minlength=bins), 1)

    def share(marked: Bools) -> np.ndarray:
        return np.bincount(in_bin[marked], minlength=bins) / sites

    doubt = share(outline.confidence < threshold)
    left, right, in_short = _long_blocks(x, outline.phase_sets)
    picture = tag(
        "svg",
        _boxes("contig", [0], [bins], _BLOCKS, [1]),
        _bars("short", share(in_short) > 0, _BLOCKS),
        _boxes("block", left, right - _BLOCK_GAP, _BLOCKS, np.ones(len(left))),
        _bars("doubt", np.where(doubt > 0, np.maximum(doubt, _LEAST_BAR), 0), _DOUBT),
        _bars("warning", share(outline.warnings > 0) > 0, _WARNINGS),
        viewBox=f"0 0 {bins} {_HEIGHT}",
        preserveAspectRatio="none",
        height=_HEIGHT,
    )
    return Strip(picture, *_click_targets(positions, length, bins))


def _long_blocks(x: Floats, phase_sets: Int64s) -> tuple[Floats, Floats, Bools]:
    """The ends of the blocks that are at least a bin long, and which sites are in shorter ones."""
    names, firsts, block = np.unique(phase_sets, return_index=True, return_inverse=True)
    left, right = x[firsts], x[firsts]
    np.maximum.at(right, block, x)
    drawn = (right - left >= 1) & (names >= 0)
    return left[drawn], right[drawn], ~drawn[block] & (phase_sets >= 0)


def _click_targets(positions: Int64s, length: int, bins: int) -> tuple[Int64s, Int64s]:
    """Around each bin's nearest site: some sites on each side, but none many bins away."""
    width, centres = length / bins, (np.arange(bins) + 0.5) * (length / bins)
    nearest = np.searchsorted((positions[:-1] + positions[1:]) / 2, centres)
    reach = max(4 * width, 200)
    first = np.maximum(
        np.searchsorted(positions, positions[nearest] - reach), nearest - SITES_ON_A_CLICK // 2
    )
    stop = np.minimum(
        np.searchsorted(positions, positions[nearest] + reach), nearest + SITES_ON_A_CLICK // 2
    )
    return positions[first], positions[stop - 1] + 1


def _bars(kind: str, heights: np.ndarray, lane: tuple[int, int]) -> Html:
    bins = np.flatnonzero(heights)
    return _boxes(kind, bins, bins + 1, lane, heights[bins])


def _boxes(
    kind: str, left: ArrayLike, right: ArrayLike, lane: tuple[int, int], heights: ArrayLike
) -> Html:
    """One path of boxes that hang from a lane's top, each a share of its height."""
    top, height = lane
    boxes = np.column_stack([left, right, np.asarray(heights, float) * height]).tolist()
    path = "".join(f"M{a:.1f} {top}H{b:.1f}v{h:.1f}H{a:.1f}z" for a, b, h in boxes)
    return tag("path", d=path, class_=kind)
