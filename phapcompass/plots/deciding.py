"""The pair of sites that decides an uncertain place.

Where two haplotypes could switch at a junction, the sites on its two sides often cannot show it,
because the two haplotypes carry the same allele there. The deciding pair is the nearest site on
each side at which they differ. Across a gap in the reads, it is the link that no read gives.

The explorer's tracks use it too, so this module does not import HoloViews.
"""

from weakref import WeakKeyDictionary

import numpy as np

from phapcompass.api.analysis import analyse
from phapcompass.api.result import Result
from phapcompass.core.arrays import Bools, Int64s
from phapcompass.plots.colours import CONFIDENCE_STEPS
from phapcompass.uncertainty.breaks import why_apart
from phapcompass.uncertainty.causes import explain_site, junction_anchors
from phapcompass.uncertainty.pairs import connected, pair_confidence

UNCERTAIN = CONFIDENCE_STEPS[2]  # or the minimum confidence, if that is higher
LOCUS_GAP = 5_000  # bases without a site; few genes have a longer such stretch
SEARCHED = 16  # sites on each side, where the rival's own pair does not show the doubt

_deciding: WeakKeyDictionary[Result, dict[int, list[int]]] = WeakKeyDictionary()


def uncertain_junctions(result: Result, min_confidence: float) -> Int64s:
    """The heterozygous sites with a gap or a weak junction on their left."""
    sites = _heterozygous(result)[1:]
    return sites[result.confidence.junctions[sites] < max(min_confidence, UNCERTAIN)]


def left_sides(result: Result, sites: Int64s) -> Int64s:
    """The site on the left of each one's junction: across a gap, the last heterozygous one."""
    previous = result.confidence.previous[sites]
    if (previous >= 0).all():
        return previous
    varied = np.append(0, _heterozygous(result))
    return np.where(previous >= 0, previous, varied[np.maximum(varied.searchsorted(sites) - 1, 0)])


def between_loci(result: Result, sites: Int64s) -> Bools:
    """Which sites follow a gap so long that it parts two loci, and is no doubt about either."""
    widths = result.sites.positions[sites] - result.sites.positions[left_sides(result, sites)]
    return (result.confidence.previous[sites] < 0) & (widths > LOCUS_GAP)


def deciding_pair(result: Result, site: int, at_junction: bool) -> Int64s | None:
    """(2,) the pair that decides a site, or the junction on its left; None if no draw doubts it."""
    confidence, varied, positions = result.confidence, _heterozygous(result), result.sites.positions
    if not analyse(result).heterozygous[site] or len(varied) < 2:
        return None
    share = (confidence.junctions if at_junction else confidence.sites)[site]
    if confidence.links[site] >= 0 and 2 * (1 - share) < 1 - confidence.strengths[site]:
        site, at_junction = why_apart(result, site)  # a block ends here for a doubt nearby
        share = (confidence.junctions if at_junction else confidence.sites)[site]
    if share == 1 or (at_junction and site <= varied[0]):
        return None
    if at_junction:
        return junction_pairs(result, np.array([site]))[0]
    partners = [anchor for anchor in explain_site(result, site).anchors if anchor != site]
    others = np.array(partners) if partners else varied[varied != site]
    pair = np.sort([site, others[np.abs(positions[others] - positions[site]).argmin()]])
    near = _component_near(result, site)
    return _showing_doubt(result, pair, share, np.array([site]), near[near != site])


def junction_pairs(result: Result, sites: Int64s) -> Int64s:
    """(N, 2) the deciding pair of the junction on the left of each site.

    They are kept, since after a pan or a zoom most of the same junctions are in view.
    """
    known = _deciding.setdefault(result, {})
    if new := [site for site in sites.tolist() if site not in known]:
        known.update(zip(new, _find_pairs(result, np.array(new)).tolist(), strict=True))
    return np.array([known[site] for site in sites.tolist()], np.int64).reshape(-1, 2)


def _find_pairs(result: Result, sites: Int64s) -> Int64s:
    varied = _heterozygous(result)
    pairs = np.column_stack([varied[np.searchsorted(varied, sites) - 1], sites])
    joined = np.flatnonzero(result.confidence.previous[sites] >= 0)
    for at, pair in zip(joined, junction_anchors(result, sites[joined]), strict=True):
        site, near = sites[at], _component_near(result, sites[at])
        share = result.confidence.junctions[site]
        pairs[at] = _showing_doubt(result, pair, share, near[near < site], near[near >= site])
    return pairs


def _showing_doubt(
    result: Result, pair: Int64s, share: float, one_side: Int64s, other_side: Int64s
) -> Int64s:
    """`pair` if it shows half of a place's doubt, or else the weakest pair across the place."""
    posterior = result.posterior
    if not len(one_side) or not len(other_side):
        return pair
    usable = pair[0] < pair[1] and connected(posterior.best, pair[:1], pair[1:])[0]
    if usable and pair_confidence(posterior, pair[:1], pair[1:])[0] <= (1 + share) / 2:
        return pair
    grid = np.sort(np.stack(np.meshgrid(one_side, other_side), axis=2).reshape(-1, 2), axis=1)
    grid = np.vstack([grid, pair]) if usable else grid
    shares = pair_confidence(posterior, *grid.T)
    return grid[np.lexsort((grid[:, 1] - grid[:, 0], np.maximum(shares, share)))[0]]


def _component_near(result: Result, site: int) -> Int64s:
    """The sites that reads connect to one, up to SEARCHED on each side of it."""
    blocks = result.posterior.best.blocks
    members = np.flatnonzero((blocks == blocks[site]) & (blocks >= 0))
    at = np.searchsorted(members, site)
    return members[max(at - SEARCHED, 0) : at + SEARCHED]


def _heterozygous(result: Result) -> Int64s:
    return np.flatnonzero(analyse(result).heterozygous)
