"""Confidence in each site and junction of the best phasing, and the phase sets at a threshold."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Float32s, Floats, Int64s
from phapcompass.core.kernel import lean_kernel
from phapcompass.core.phasing import UNPHASED, Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.core.switches import HORIZON, BlockOrder, order_by_block, trace
from phapcompass.uncertainty.agreement import pack_draws
from phapcompass.uncertainty.links import link_sites, links_from

# Sites on each side that `assess` must be given for a site's figures to be those of the contig.
CONTEXT_SITES = 3 * HORIZON


@dataclass(frozen=True, eq=False)
class Confidence:
    """Shares of the draws that side with the best phasing.

    Attributes:
        sites: (L,) draws in which the site's alleles lie on the same haplotypes, given the sites
            around it. 0 for a site that no read connects.
        junctions: (L,) draws in which no haplotypes switch between the site and the previous
            one. 0 where there is none.
        previous: (L,) the site before this one in its connected component, or -1.
        doubt: (L, K) draws in which a haplotype switches at that junction or flips at that site.
        flips: (L, K) draws in which it flips there.
        dosages: (L,) draws with the same genotype at the site, connected or not.
        links: (L,) an earlier site whose phase set this one is in at low thresholds, or -1.
        strengths: (L,) the highest threshold at which that link holds. Above it the site starts a
            phase set, or is in none. 0 where there is no link.
        draws: how many draws the shares are of.
    """

    SITE_INDICES: ClassVar[tuple[str, ...]] = ("previous", "links")

    sites: Floats
    junctions: Floats
    previous: Int64s
    doubt: Floats
    flips: Floats
    dosages: Floats
    links: Int64s
    strengths: Floats
    draws: int

    def __getitem__(self, part: slice) -> "Confidence":
        """Consecutive sites. Any two share a phase set at the same thresholds as before."""
        start, stop, _ = part.indices(len(self.sites))
        links, strengths = links_from(self.links[:stop], self.strengths[:stop], start)
        previous = np.maximum(self.previous[part] - start, -1)
        junctions = np.where(previous >= 0, self.junctions[part], 0)
        figures = self.sites[part], junctions, previous, self.doubt[part], self.flips[part]
        return Confidence(*figures, self.dosages[part], links, strengths, self.draws)


class _Departures(NamedTuple):
    """How many draws depart from the best phasing at each of N steps."""

    flipped: Int64s  # (N,)
    switched: Int64s  # (N,) at the junction on the left
    exposed: Int64s  # (N,) those with a switch that could lie there
    rows_flipped: Int64s  # (N, K)
    rows_switched: Int64s  # (N, K)


def assess(posterior: Posterior, positions: Int64s | None = None) -> Confidence:
    """Compare every draw with the best phasing, whose sites lie at (L,) positions."""
    ordered = order_by_block(posterior.best)
    count, length, ploidy = posterior.draws.shape
    positions = np.arange(length) * 1000 if positions is None else positions
    sites, junctions, dosages, strengths = np.zeros((4, length))
    previous, links = np.full((2, length), -1)
    doubt, flips = np.zeros((2, length, ploidy))

    found = _count_departures(ordered, posterior)
    sites[ordered.sites] = (count - found.flipped) / count
    junctions[ordered.sites] = (count - found.switched) / count
    previous[ordered.sites[1:]] = ordered.sites[:-1]
    doubt[ordered.sites] = np.minimum((found.rows_flipped + found.rows_switched) / count, 1)
    flips[ordered.sites] = found.rows_flipped / count
    firsts = ordered.sites[ordered.bounds[:-1]]
    junctions[firsts], previous[firsts] = 0, -1

    order = np.concatenate([ordered.sites, np.flatnonzero(posterior.best.blocks < 0)])
    packed = pack_draws(posterior.best.haplotypes, posterior.draws, order)
    dosages[order] = packed.same_genotype / count
    targets, held = link_sites(ordered, positions[ordered.sites].astype(np.int64), packed)
    links[ordered.sites] = np.where(targets >= 0, ordered.sites[targets], -1)
    strengths[ordered.sites] = held / count
    return Confidence(sites, junctions, previous, doubt, flips, dosages, links, strengths, count)


def cut(best: Phasing, confidence: Confidence, min_confidence: float) -> Phasing:
    """The phase sets at a threshold. They may interleave, and a higher one only splits them."""
    blocks = np.empty(len(best.blocks), np.int64)
    held = np.where(confidence.strengths >= min_confidence, confidence.links, -1)
    _follow_links(held.astype(np.int64, copy=False), blocks)
    return Phasing(best.haplotypes, blocks)


def phase_confidence(phasing: Phasing, confidence: Confidence) -> Floats:
    """(L,) the strength of a site's link, or for a set's first site of the strongest link to it."""
    shares, links = confidence.strengths.copy(), confidence.links
    opens_set = phasing.blocks == np.arange(len(links))
    joining = np.flatnonzero((links >= 0) & opens_set[links])
    np.maximum.at(shares, links[joining], confidence.strengths[joining])
    return shares


def stated_confidence(phasing: Phasing, confidence: Confidence) -> Float32s:
    """(L,) what PQ states."""
    return _capped(phase_confidence(phasing, confidence), confidence.draws)


def stated_dosage_confidence(confidence: Confidence) -> Float32s:
    """(L,) what DQ states."""
    return _capped(confidence.dosages, confidence.draws)


def _capped(shares: Floats, draws: int) -> Float32s:
    """D draws that all agree cannot show certainty, so a share is capped at 1 - 0.5 / D."""
    return np.minimum(shares, 1 - 0.5 / draws).astype(np.float32)


def _count_departures(ordered: BlockOrder, posterior: Posterior) -> _Departures:
    """Follow each draw along the best phasing.

    A switch that could lie at several junctions is charged to the one of them where most draws
    could switch, so that the doubt shows in one place.
    """
    steps, ploidy = ordered.haplotypes.shape
    counts = _Departures(*np.zeros((3, steps), np.int64), *np.zeros((2, steps, ploidy), np.int64))
    switches = []
    for draw in posterior.draws:
        found = trace(ordered, draw)
        _count_exposure(found.switches, found.flips, counts)
        switches.append(found.switches)
    for found_switches in switches:
        _charge(found_switches, counts, np.zeros(steps, np.int64))
    return counts


@lean_kernel
def _follow_links(links: Int64s, blocks: Int64s) -> None:
    for site in range(len(links)):
        blocks[site], target = UNPHASED, links[site]
        if target >= 0:
            if blocks[target] < 0:
                blocks[target] = target
            blocks[site] = blocks[target]


@lean_kernel
def _count_exposure(switches: Int64s, flips: Bools, counts: _Departures) -> None:
    """Count one draw at the steps where it could switch, and at those where it flips."""
    counted_from = len(flips)
    for index in range(len(switches) - 1, -1, -1):
        for step in range(switches[index, 0], min(switches[index, 1] + 1, counted_from)):
            counts.exposed[step] += 1
        counted_from = min(counted_from, switches[index, 0])
    for step in range(len(flips)):
        any_flip = False
        for row in range(flips.shape[1]):
            any_flip |= flips[step, row]
        if any_flip:
            counts.flipped[step] += 1
            for row in range(flips.shape[1]):
                counts.rows_flipped[step, row] += flips[step, row]


@lean_kernel
def _charge(switches: Int64s, counts: _Departures, charged: Int64s) -> None:
    """Count one draw at each switch's most exposed junction. (N,) `charged` marks rows, as bits."""
    for index in range(len(switches)):
        weakest = switches[index, 0]
        for step in range(weakest, switches[index, 1] + 1):
            if counts.exposed[step] >= counts.exposed[weakest]:
                weakest = step
        counts.switched[weakest] += charged[weakest] == 0
        for side in range(2, 4):
            row = switches[index, side]
            counts.rows_switched[weakest, row] += 1 - (charged[weakest] >> row & 1)
            charged[weakest] |= 1 << row
