"""Choosing the part of a contig to load, given the positions of all its sites."""

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.region import Region

# Of a saved run. The first loads with its reads in about the time that the demo takes to phase;
# the second bounds the memory of one result, and is far more than a screen can tell apart.
USUAL_SITES, MOST_SITES = 1_500, 20_000
# This near the edge of a part, a phase set may have lost the sites that it is joined to.
EDGE_SITES = 300


def sites_in(positions: Int64s, region: Region) -> tuple[int, int]:
    """The sites of a region, as a half-open range of indices."""
    stop = len(positions) if region.end is None else np.searchsorted(positions, region.end)
    return int(np.searchsorted(positions, region.start)), int(stop)


def region_of(positions: Int64s, contig: str, start: int, stop: int) -> Region:
    """The region that holds these sites. It reaches the contig's end if no site lies beyond."""
    end = None if stop >= len(positions) else int(positions[stop - 1]) + 1
    return Region(contig, int(positions[start]) if start > 0 else 0, end)


def part_around(positions: Int64s, wanted: Region, least: int) -> Region:
    """A region's sites, padded evenly to `least` of them, or its first MOST_SITES."""
    start, stop = sites_in(positions, wanted)
    size = min(max(stop - start, least), MOST_SITES, len(positions))
    first = min(max(start - max(size - (stop - start), 0) // 2, 0), len(positions) - size)
    return region_of(positions, wanted.contig, first, first + size)
