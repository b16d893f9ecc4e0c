"""Which aligned parts are one read, and which linked reads are one molecule."""

from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Int64s
from phapcompass.io.reads.parts import MAX_GAP, Parts, spread

# Linked reads cover their molecule less than once. A barcode that shows its sites more often than
# this is a UMI, a cell's or a placeholder, and joining its reads would mix haplotypes.
_MAX_MOLECULE_DEPTH = 4


class Grouping(NamedTuple):
    """(P,) the parts in order of fragment, read and start.

    Attributes:
        members: the index of each in the Parts.
        opens_read, opens_fragment: whether it is the first of its read, and of its fragment.
        keys: its fragment's key: the barcode's for a molecule, or else the read's.
    """

    members: Int64s
    opens_read: Bools
    opens_fragment: Bools
    keys: Int64s


def group_parts(parts: Parts, use_barcodes: bool) -> Grouping:
    """Join parts by read name, and then reads by barcode, across gaps of up to MAX_GAP."""
    members = _by_key_and_start(parts)
    keys, roles = parts.keys[members], parts.roles[members]
    apart = parts.starts[members[1:]] - parts.ends[members[:-1]] > MAX_GAP
    opens = np.append(True, (keys[1:] != keys[:-1]) | apart)
    # Two primary alignments in one role are different reads with one name: join none of them.
    names = np.cumsum(opens) - 1
    for role in (1, 2):
        opens |= (np.bincount(names, roles == role) > 1)[names]
    reads = Grouping(members, opens, opens, keys)
    return _join_molecules(parts, reads) if use_barcodes and parts.barcodes.any() else reads


def _by_key_and_start(parts: Parts) -> Int64s:
    """As np.lexsort would order them, but quicker, since the starts are nearly sorted."""
    start_ranks = np.empty(len(parts.starts), np.int64)
    start_ranks[np.argsort(parts.starts, kind="stable")] = np.arange(len(start_ranks))
    order = np.argsort(parts.keys)
    key_ranks = np.cumsum(np.diff(parts.keys[order], prepend=0) != 0)
    return order[np.argsort(key_ranks << 32 | start_ranks[order], kind="stable")]


def _join_molecules(parts: Parts, reads: Grouping) -> Grouping:
    firsts = np.flatnonzero(reads.opens_read)
    sizes = np.diff(firsts, append=len(reads.members))
    barcodes = np.maximum.reduceat(parts.barcodes[reads.members].view(np.uint64), firsts)
    starts = parts.starts[reads.members[firsts]]
    ends = np.maximum.reduceat(parts.ends[reads.members], firsts)
    order = np.lexsort((ends, starts, barcodes))
    barcodes, starts, ends, sizes = barcodes[order], starts[order], ends[order], sizes[order]
    apart = (barcodes[1:] != barcodes[:-1]) | (starts[1:] - ends[:-1] > MAX_GAP)
    opens = np.append(True, apart) | (barcodes == 0)

    rows = spread(firsts[order], sizes)
    members, opens_read = reads.members[rows], reads.opens_read[rows]
    molecules = np.repeat(np.cumsum(opens) - 1, sizes)
    barcodes = np.repeat(barcodes.view(np.int64), sizes)
    joined = (barcodes != 0) & ~_too_deep(parts, members, molecules)[molecules]
    opens_fragment = np.where(joined, np.diff(molecules, prepend=-1) > 0, opens_read)
    keys = np.where(joined, barcodes, reads.keys[rows])
    return Grouping(members, opens_read, opens_fragment, keys)


def _too_deep(parts: Parts, members: Int64s, molecules: Int64s) -> Bools:
    """For each molecule, whether it shows its sites more than _MAX_MOLECULE_DEPTH times each."""
    of_part = np.empty_like(molecules)
    of_part[members] = molecules
    owners, count = np.repeat(of_part, parts.sizes), molecules[-1] + 1
    sites = np.bincount(np.unique(owners << 32 | parts.sites) >> 32, minlength=count)
    return np.bincount(owners, minlength=count) > _MAX_MOLECULE_DEPTH * sites
