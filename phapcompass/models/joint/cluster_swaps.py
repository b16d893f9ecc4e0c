"""Gibbs moves that swap two haplotypes over a set of sites that need not be consecutive.

Mate pairs and linked reads skip sites, so well-linked sites form clusters that interleave. Where a
read or two join such clusters, no swap of a tail or a stretch can try them the other way round.
"""

import heapq
from collections import Counter
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Floats, Int64s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.joint.chain import (
    LINKAGE_REACH,
    Chain,
    Target,
    draw_threshold,
    stretch_prior,
)
from phapcompass.models.joint.evidence import NO_LINK, WITHIN_READ, Evidence, Observations
from phapcompass.models.joint.likelihood import Split, trade, trade_gain
from phapcompass.models.joint.linkage import swap_odds
from phapcompass.models.joint.proposals import store_totals
from phapcompass.models.joint.stretch_swaps import add_site, finish_table
from phapcompass.models.joint.swaps import pack, swap_rows

_SKIPPED = 4.0  # mean sites between linked parts; ordinary pairs skip fewer, and need no such move
_WEAK_LINKS = 3  # a haplotype; clusters joined by more would never be swapped
_MOST_SITES = 500  # in a cluster, which bounds the cost of a move


class Clusters(NamedTuple):
    """C sets of sites, each a range of an order of the sites."""

    order: Int64s  # (2 L,)
    ranges: Int64s  # (C, 2)
    best_gains: Floats  # (C,) as in a Chain


def find_clusters(observed: Observations, ploidy: int) -> Clusters | None:
    """The sides of the weak edges of a spanning tree of the sites; None if reads skip few sites."""
    evidence, links = observed.evidence, observed.links
    steps = np.diff(evidence.sites, prepend=0)
    copies = np.repeat(evidence.copies, np.diff(evidence.offsets))
    between_parts = (links != WITHIN_READ) & (links != NO_LINK)
    if (steps[between_parts] - 1 - _SKIPPED) @ copies[between_parts] <= 0:
        return None
    linked = np.flatnonzero(links != NO_LINK)
    pairs = np.repeat(
        np.column_stack([evidence.sites[linked - 1], evidence.sites[linked]]), copies[linked], 0
    )
    tree = _spanning_tree(len(observed.components), Counter(map(tuple, pairs.tolist())))
    order, ranges = _subtrees(tree, _WEAK_LINKS * ploidy)
    return Clusters(order, ranges, np.full(len(ranges), np.inf)) if len(ranges) else None


def _spanning_tree(length: int, links: Counter[tuple[int, ...]]) -> list[list[tuple[int, int]]]:
    """Each site's neighbours and links to them, from joining the best-linked clusters in turn."""
    between: list[dict[int, tuple[int, int, int]]] = [{} for _ in range(length)]
    for (one, two), count in links.items():  # the count, and a pair of sites that stands for it
        between[one][two] = between[two][one] = count, one, two
    heap = sorted((-count, one, two) for (one, two), count in links.items())
    tree: list[list[tuple[int, int]]] = [[] for _ in range(length)]
    while heap:
        negated, kept, gone = heapq.heappop(heap)
        if between[kept].get(gone, (0,))[0] != -negated:
            continue
        if len(between[kept]) < len(between[gone]):
            kept, gone = gone, kept
        count, one, two = between[kept].pop(gone)
        tree[one].append((two, count))
        tree[two].append((one, count))
        for other, edge in between[gone].items():
            if other != kept:
                held = between[kept].get(other, (0, 0, 0))
                between[kept][other] = between[other][kept] = (
                    held[0] + edge[0],
                    *max(held, edge)[1:],
                )
                del between[other][gone]
                heapq.heappush(heap, (-held[0] - edge[0], kept, other))
        between[gone] = {}
    return tree


def _subtrees(tree: list[list[tuple[int, int]]], weak: int) -> tuple[Int64s, Int64s]:
    """Sites in depth-first order, twice round each tree, and the smaller side of each weak edge."""
    order: list[int] = []
    ranges, seen = [], set[int]()
    for root in range(len(tree)):
        walk, waiting = [], [] if root in seen else [(root, -1, weak + 1)]
        while waiting:
            walk.append(waiting.pop())
            seen.add(site := walk[-1][0])
            waiting += [
                (other, len(walk) - 1, count) for other, count in tree[site] if other not in seen
            ]
        sizes = [1] * len(walk)
        for place, (_, parent, count) in reversed(list(enumerate(walk))[1:]):
            sizes[parent] += sizes[place]
            below, above = (place, place + sizes[place]), (place + sizes[place], place + len(walk))
            start, end = below if 2 * sizes[place] <= len(walk) else above
            if count <= weak and 1 < end - start <= _MOST_SITES:
                ranges.append((len(order) + start, len(order) + end))
        order += 2 * [site for site, _, _ in walk]
    return np.array(order, np.int64), np.array(ranges, np.int64).reshape(-1, 2)


@lean_kernel
def sweep_clusters(
    evidence: Evidence, target: Target, chain: Chain, split: Split, clusters: Clusters, floor: float
) -> None:
    """Propose each swap in each cluster where one ever had log odds of `floor`."""
    ploidy, linkage = len(split.moving), target.linkage
    for index in range(len(clusters.ranges)):
        if clusters.best_gains[index] < floor:
            continue
        sites = clusters.order[clusters.ranges[index, 0] : clusters.ranges[index, 1]]
        count, start, end, best = 0, len(chain.haplotypes), 0, -np.inf
        for site in sites:
            count = add_site(evidence, target, chain, split, count, site)
            start, end = min(start, site), max(end, site + 1)
        finish_table(target, chain, split, count, start)
        for first in range(ploidy):
            for second in range(first + 1, ploidy):
                swaps = pack(first, second, 0)
                gain, threshold = trade_gain(split, count, swaps), draw_threshold(chain)
                best = max(best, gain)
                if swap_odds(linkage, gain, LINKAGE_REACH * linkage.power, True) < threshold:
                    continue
                prior = _swap_sites(target, chain, sites, (start, end), swaps)
                if swap_odds(linkage, gain, prior, False) > threshold:
                    chain.score[0] += gain + prior
                    trade(split, count, swaps)
                    store_totals(chain, split, count, swaps)
                else:
                    _swap_sites(target, chain, sites, (start, end), swaps)
        known = clusters.best_gains[index]
        clusters.best_gains[index] = max(known, best) if known < np.inf else best


@inner
def _swap_sites(
    target: Target, chain: Chain, sites: Int64s, span: tuple[int, int], swaps: int
) -> float:
    """Make a swap in the haplotypes, and return the change in log prior."""
    change = 0.0
    for sign in (-1, 1):
        change += sign * stretch_prior(target, chain, span[0], span[1])
        for site in sites[: len(sites) * (sign < 0)]:
            swap_rows(chain.haplotypes, site, site + 1, swaps)
    return change
