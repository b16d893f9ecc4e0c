"""Connected components of the SNP graph, found without building its edges."""

import numpy as np

from phapcompass.core.arrays import Bools, Int8s, Int32s, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.kernel import inner, kernel
from phapcompass.core.phasing import label_blocks


def connected_blocks(fragments: Fragments, haplotypes: Int8s) -> Int64s:
    """Phasing.blocks for the sites, heterozygous in (L, K) haplotypes, that reads connect."""
    heterozygous = (haplotypes != haplotypes[:, :1]).any(axis=1)
    return connect(fragments.offsets, fragments.sites, heterozygous)


def connect(offsets: Int64s, sites: Int32s, usable: Bools) -> Int64s:
    """Block labels after joining the usable sites of each compressed sparse row."""
    parents = np.arange(len(usable))
    _unite(offsets, sites, usable, parents)
    return label_blocks(parents)


@inner
def _root(parents: Int64s, site: int) -> int:
    while parents[site] != site:
        parents[site] = parents[parents[site]]
        site = parents[site]
    return site


@kernel
def _unite(offsets: Int64s, sites: Int32s, usable: Bools, parents: Int64s) -> None:
    for row in range(len(offsets) - 1):
        anchor = -1
        for entry in range(offsets[row], offsets[row + 1]):
            if usable[sites[entry]]:
                root = _root(parents, parents[sites[entry]])
                if anchor < 0:
                    anchor = root
                parents[root] = anchor
    for site in range(len(parents)):
        parents[site] = _root(parents, site)
