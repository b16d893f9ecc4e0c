"""The order in which sites join the assembly (Algorithm E.1, variant selection)."""

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.kernel import lean_kernel
from phapcompass.models.short.pcompass import Adjacency


def select_variants(adjacency: Adjacency) -> Int64s:
    """(N,) the sites, each the one with the most pairs to those before it; the leftmost on a tie.

    When none has any, the first site left starts a new block, and the tie rule makes its first
    pair the starting node. The order depends on the graph alone, so it serves every draw.
    """
    order, connectivity, frontier = np.zeros((3, len(adjacency.bounds) - 1), np.int64)
    _select(adjacency, connectivity, frontier, order)
    return order


@lean_kernel
def _select(adjacency: Adjacency, connectivity: Int64s, frontier: Int64s, order: Int64s) -> None:
    """Connectivity is -1 once a site is phased. The frontier lists the sites where it is over 0."""
    waiting, leftmost = 0, 0
    for step in range(len(order)):
        if waiting == 0:
            while connectivity[leftmost] < 0:
                leftmost += 1
            frontier[0], waiting = leftmost, 1
        chosen = 0
        for index in range(1, waiting):
            lead = connectivity[frontier[index]] - connectivity[frontier[chosen]]
            if lead > 0 or (lead == 0 and frontier[index] < frontier[chosen]):
                chosen = index
        site = order[step] = frontier[chosen]
        waiting -= 1
        frontier[chosen] = frontier[waiting]
        connectivity[site] = -1
        for link in range(adjacency.bounds[site], adjacency.bounds[site + 1]):
            partner = adjacency.partners[link]
            if connectivity[partner] == 0:
                frontier[waiting] = partner
                waiting += 1
            if connectivity[partner] >= 0:
                connectivity[partner] += 1
