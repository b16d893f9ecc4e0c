"""The paper's SNP graph and its line graph, as arrays, with networkx views of a window."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from phapcompass.core.arrays import Int32s, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.kernel import kernel

if TYPE_CHECKING:
    import networkx

# Defaults for a window that is drawn. Both graphs grow with the square of the sites in a read.
MAX_SNP_EDGES = 3_000
MAX_LINE_NODES = 40


@dataclass(frozen=True, eq=False)
class SnpGraph:
    """Sites `first` to `last`, joined where a fragment covers both.

    Attributes:
        left, right: (U,) the sites of each edge, left < right, sorted by left and then right.
        reads: (U,) how many fragments cover both.
        complete: False if a cap left the longest edges out.
    """

    first: int
    last: int
    left: Int64s
    right: Int64s
    reads: Int64s
    complete: bool

    def to_networkx(self) -> "networkx.Graph":
        """Nodes are site indices; edges have `reads`."""
        import networkx

        graph = networkx.Graph()
        graph.add_nodes_from(range(self.first, self.last + 1))
        edges = np.column_stack([self.left, self.right, self.reads]).tolist()
        graph.add_weighted_edges_from(edges, weight="reads")
        return graph


@dataclass(frozen=True, eq=False)
class LineGraph:
    """A node for each edge of a SNP graph, joined where two share a site.

    Attributes:
        left, right, reads: (U,) each node's pair, as in SnpGraph. This is the topological order.
        parents, children: (M,) the nodes of each edge, parent < child.
        triples: (M, 3) the sites that each edge covers, ascending.
        complete: False if a cap left nodes out.
    """

    left: Int64s
    right: Int64s
    reads: Int64s
    parents: Int64s
    children: Int64s
    triples: Int64s
    complete: bool

    def to_networkx(self) -> "networkx.DiGraph":
        """Nodes are (left, right) pairs of site indices, and have `reads`."""
        import networkx

        pairs = list(zip(self.left.tolist(), self.right.tolist(), strict=True))
        graph = networkx.DiGraph()
        for pair, reads in zip(pairs, self.reads.tolist(), strict=True):
            graph.add_node(pair, reads=reads)
        for parent, child in zip(self.parents, self.children, strict=True):
            graph.add_edge(pairs[parent], pairs[child])
        return graph


class Coverage(NamedTuple):
    """Fragments that can also be walked site by site."""

    offsets: Int64s  # (R + 1,) as in Fragments
    sites: Int32s  # (E,) as in Fragments
    owners: Int64s  # (E,) the fragment of each observation
    bounds: Int64s  # (L + 1,) site l is seen in entries[bounds[l] : bounds[l + 1]]
    entries: Int64s  # (E,) observations, by site and then by fragment


def index_sites(fragments: Fragments, count: int) -> Coverage:
    """Index the observations of sites 0 to count - 1."""
    bounds = np.concatenate([[0], np.cumsum(np.bincount(fragments.sites, minlength=count))])
    entries = np.argsort(fragments.sites, kind="stable")
    return Coverage(fragments.offsets, fragments.sites, fragments.owners, bounds, entries)


def window_fragments(fragments: Fragments, first: int, last: int) -> Fragments:
    """What the fragments show from site `first` to `last`, inclusive. Sites keep their indices."""
    near = fragments.take(
        np.flatnonzero((fragments.first_sites <= last) & (fragments.last_sites >= first))
    )
    return near.keep((near.sites >= first) & (near.sites <= last))


def snp_graph(
    fragments: Fragments, first: int, last: int, max_edges: int | None = MAX_SNP_EDGES
) -> SnpGraph:
    """The SNP graph of sites `first` to `last`, inclusive.

    Past `max_edges` the edges that skip the fewest sites are kept. So that the time is bounded
    too, an edge longer than 32 * max_edges / (sites in the window) is never looked for.
    """
    inside = window_fragments(fragments, first, last)
    longest = int((inside.last_sites - inside.first_sites).max(initial=0))
    reach = longest
    if max_edges is not None:
        reach = min(longest, max(1, 32 * max_edges // max(last - first + 1, 1)))
    coverage = index_sites(inside, last + 1)
    count = _list_edges(coverage, reach, np.empty((3, 0), np.int64))
    edges = np.empty((3, count), np.int64)
    _list_edges(coverage, reach, edges)
    if max_edges is not None and count > max_edges:
        edges = edges[:, np.sort(np.lexsort((-edges[2], edges[1] - edges[0]))[:max_edges])]
    left, right, reads = np.ascontiguousarray(edges)
    return SnpGraph(first, last, left, right, reads, reach == longest and len(left) == count)


def line_graph(
    graph: SnpGraph, around: tuple[int, ...] = (), max_nodes: int | None = MAX_LINE_NODES
) -> LineGraph:
    """The line graph, directed by genomic order.

    Past `max_nodes` it keeps the pairs nearest to the sites `around`, or to the window's middle.
    A pair of those sites comes before any other.
    """
    kept = np.arange(len(graph.left))
    if max_nodes is not None and len(kept) > max_nodes:
        focus = np.array(around or [(graph.first + graph.last) // 2])
        away = np.abs(np.stack([graph.left, graph.right])[..., None] - focus).min(axis=2)
        kept = np.sort(np.lexsort((away.sum(axis=0), away.max(axis=0)))[:max_nodes])
    left, right = graph.left[kept], graph.right[kept]
    parents, children, shared = _pairs_that_meet(left, right)
    others = [left[nodes] + right[nodes] - shared for nodes in (parents, children)]
    triples = np.sort(np.column_stack([shared, *others]), axis=1)
    complete = graph.complete and len(kept) == len(graph.left)
    return LineGraph(left, right, graph.reads[kept], parents, children, triples, complete)


def count_line_edges(graph: SnpGraph) -> int:
    """How many edges the whole line graph has, without building it."""
    degrees = np.bincount(np.concatenate([graph.left, graph.right]))
    return int((degrees * (degrees - 1) // 2).sum())


def _pairs_that_meet(left: Int64s, right: Int64s) -> tuple[Int64s, Int64s, Int64s]:
    """Every two edges with a site in common, the earlier one first, and that site."""
    ends, edges = np.concatenate([left, right]), np.tile(np.arange(len(left)), 2)
    order = np.lexsort((edges, ends))
    ends, edges = ends[order], edges[order]
    later = np.searchsorted(ends, ends, side="right") - np.arange(len(ends)) - 1
    one = np.repeat(np.arange(len(ends)), later)
    two = one + 1 + np.arange(len(one)) - np.repeat(np.cumsum(later) - later, later)
    order = np.lexsort((edges[two], edges[one]))
    return edges[one][order], edges[two][order], ends[one][order]


@kernel
def _list_edges(coverage: Coverage, reach: int, edges: Int64s) -> int:
    """Count the edges up to a length, and write (left, right, reads) while there is room."""
    reads = np.zeros(reach + 1, np.int64)  # by distance from the left site
    count = 0
    for site in range(len(coverage.bounds) - 1):
        furthest = 0
        for index in range(coverage.bounds[site], coverage.bounds[site + 1]):
            entry = coverage.entries[index]
            for later in range(entry + 1, coverage.offsets[coverage.owners[entry] + 1]):
                distance = coverage.sites[later] - site
                if distance > reach:
                    break
                reads[distance] += 1
                furthest = max(furthest, distance)
        for distance in range(1, furthest + 1):
            if reads[distance]:
                if count < edges.shape[1]:
                    edges[0, count], edges[1, count] = site, site + distance
                    edges[2, count] = reads[distance]
                count += 1
                reads[distance] = 0
    return count
