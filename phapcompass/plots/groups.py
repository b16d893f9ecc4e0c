"""The nodes of a graph that has too many sites to tell apart: runs of sites, merged."""

from dataclasses import dataclass, replace

import numpy as np

from phapcompass.core.arrays import Floats, Int32s, Int64s
from phapcompass.core.graphs import SnpGraph, snp_graph, window_fragments
from phapcompass.plots.focus import Focus
from phapcompass.plots.reads import read_index

MAX_EDGES = 20_000  # that are listed, the shortest first; far more than can be drawn


@dataclass(frozen=True, eq=False)
class Groups:
    """The sites in view, up to `step` to a group. Group g starts at site bounds[g]."""

    step: int
    bounds: Int64s

    @classmethod
    def of(cls, focus: Focus, most_sites: int, most_groups: int) -> "Groups":
        """A site each if at most `most_sites` are in view, and else about `most_groups` runs."""
        start, stop = focus.bounds
        step = 1 if stop - start <= most_sites else -(-(stop - start) // most_groups)
        # On multiples of the step, so that a pan leaves the groups as they are.
        inner = np.arange((start // step + 1) * step, stop, step)
        # A group that lay across a gap would seem to join its two sides.
        components = focus.result.posterior.best.blocks[start + 1 : stop]
        gaps = start + 1 + np.flatnonzero(components == np.arange(start + 1, stop))
        if 2 * len(gaps) <= most_groups:
            inner = np.union1d(inner, gaps)
        return cls(step, np.concatenate([[start], inner, [stop]]))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def firsts(self) -> Int64s:
        """(G,) each group's first site."""
        return self.bounds[:-1]

    @property
    def lasts(self) -> Int64s:
        """(G,) each group's last site."""
        return self.bounds[1:] - 1

    @property
    def middles(self) -> Int64s:
        """(G,) the site that stands for each group."""
        return (self.firsts + self.lasts) // 2

    def holding(self, sites: Int64s) -> Int64s:
        """The group of each site: -1 on the left of the viewport, and G on its right."""
        return np.searchsorted(self.bounds, sites, side="right") - 1

    def graph(self, focus: Focus) -> SnpGraph:
        """The SNP graph whose vertices are the groups, numbered from 0."""
        fragments, start, stop = focus.result.fragments, self.bounds[0], self.bounds[-1]
        index = read_index(focus.result)
        first, last, near = index.first, index.last, index.reaching(stop - 1, start)
        numbers = np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.bounds))

        def groups_of(sites: Int32s) -> Int32s:
            return numbers.take(sites - start, mode="clip")

        # From afar, nearly all reads lie within one group and so make no edge.
        joining = near[groups_of(first[near]) != groups_of(last[near])]
        reads = window_fragments(fragments.take(joining), start, stop - 1)
        reads = reads.keep(focus.heterozygous[reads.sites])
        groups = groups_of(reads.sites)
        new = np.diff(groups, prepend=-1) != 0
        new[reads.offsets[:-1]] = True
        return snp_graph(replace(reads, sites=groups).keep(new), 0, len(self) - 1, MAX_EDGES)

    def weakest(self, focus: Focus) -> Floats:
        """(G,) the lowest confidence of a site in each group; NaN where reads connect none."""
        start, stop = focus.bounds
        connected = focus.result.posterior.best.blocks[start:stop] >= 0
        shares = np.where(connected, focus.result.confidence.sites[start:stop], np.nan)
        return np.fmin.reduceat(shares, self.firsts - start)

    def name(self, focus: Focus, group: int) -> str:
        """A group's position, or those of its ends."""
        ends = dict.fromkeys(focus.name(site) for site in (self.firsts[group], self.lasts[group]))
        return "–".join(ends)


def nearness(graph: SnpGraph) -> Int64s:
    """(U,) 0 for an edge that is the shortest on one side of either of its ends, 1 for the next."""
    ranks = np.empty((2, len(graph.left)), np.int64)
    for rank, own in zip(ranks, (graph.left, graph.right), strict=True):
        order = np.lexsort((graph.right - graph.left, own))
        rank[order] = np.arange(len(order)) - np.searchsorted(own[order], own[order])
    return ranks.min(axis=0)
