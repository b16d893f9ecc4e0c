"""From the aligned parts of reads to fragments: joined, ordered and thinned."""

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s, UInt8s, UInt16s
from phapcompass.core.fragments import (
    PART_BITS,
    PART_SHIFT,
    READ_BITS,
    READ_SHIFT,
    REVERSE,
    SUPPLEMENTARY,
    Fragments,
)
from phapcompass.core.hashing import scramble
from phapcompass.io.reads.molecules import Grouping, group_parts
from phapcompass.io.reads.parts import Parts, spread
from phapcompass.io.reads.places import to_positions

_MIN_MARGIN = 3  # Phred; mates that disagree by less cancel out


def join_parts(parts: Parts, min_quality: int, use_barcodes: bool) -> tuple[Fragments, Int64s]:
    """One fragment a read or molecule, in order, and the (P,) fragment of each part or -1."""
    if not len(parts.sites):
        nothing = np.zeros((0, 4), np.int64), np.zeros(0, np.uint64)
        empty = Fragments(
            np.zeros(1, np.int64), parts.sites, parts.alleles, parts.qualities, *nothing
        )
        return empty, np.full(len(parts.keys), -1)
    grouping = group_parts(parts, use_barcodes)
    members, opens = grouping.members, grouping.opens_fragment
    reads, firsts, lasts = np.cumsum(opens) - 1, members[opens], members[np.roll(opens, -1)]
    owners, entries, alleles, qualities = _count_once(parts, members, reads, min_quality)
    sizes = np.bincount(owners, minlength=len(firsts))
    alive = np.flatnonzero(sizes)
    firsts, lasts = firsts[alive], lasts[alive]
    extents = [parts.starts[firsts], parts.ends[firsts], parts.starts[lasts], parts.ends[lasts]]
    fragments = Fragments(
        np.append(0, np.cumsum(sizes[alive])),
        parts.sites.take(entries),
        alleles,
        qualities,
        to_positions(np.stack(extents, axis=1)),
        grouping.keys[opens][alive].view(np.uint64),
        np.repeat(_origins(parts, grouping), parts.sizes)[entries],
    )
    order = _content_order(fragments)
    rows = np.full(len(sizes), -1)
    rows[alive[order]] = np.arange(len(order))
    rows_of_parts = np.empty(len(members), np.int64)
    rows_of_parts[members] = rows[reads]
    return fragments.take(order), rows_of_parts


def thin(fragments: Fragments, max_depth: int) -> Bools:
    """(R,) the fragments to keep so that no site has more than `max_depth`.

    Like fragments are neighbours, so dropping them at even steps keeps each kind's share, with no
    random choice. Those that lie wholly in deep sites go first, which spares the long links.
    """
    kept = np.ones(len(fragments), bool)
    if np.bincount(fragments.sites).max(initial=0) <= max_depth:
        return kept
    for depth_of_fragment in (np.minimum, np.maximum):
        while True:
            depths = np.bincount(fragments.sites, np.repeat(kept, fragments.sizes))
            depth = depth_of_fragment.reduceat(depths[fragments.sites], fragments.offsets[:-1])
            dropped = _at_even_steps(kept * (1 - max_depth / np.maximum(depth, max_depth)))
            if not dropped.any():
                break
            kept &= ~dropped
    return kept


def _at_even_steps(shares: Floats) -> Bools:
    return np.diff(np.floor(np.cumsum(shares) + 0.5), prepend=0) > 0


def _origins(parts: Parts, grouping: Grouping) -> UInt16s:
    """(P,) each part's bits for Fragments.origins."""
    members, opens_read = grouping.members, grouping.opens_read
    apart = np.append(True, parts.starts[members[1:]] >= parts.ends[members[:-1]])
    origins = parts.strands * REVERSE | (parts.roles == 0) * SUPPLEMENTARY
    origins[members] |= _number_within(apart | opens_read, opens_read) << PART_SHIFT & PART_BITS
    origins[members] |= (
        _number_within(opens_read, grouping.opens_fragment) << READ_SHIFT & READ_BITS
    )
    return origins.astype(np.uint16)


def _number_within(steps: Bools, restarts: Bools) -> Int64s:
    """A count that goes up at each step, and back to 0 at each restart."""
    numbers = np.cumsum(steps)
    return numbers - np.maximum.accumulate(numbers * restarts)


def _count_once(
    parts: Parts, members: Int64s, reads: Int64s, min_quality: int
) -> tuple[Int64s, Int64s, Int8s, UInt8s]:
    """Read, entry, allele and quality, by read and site.

    Where parts overlap, the best observation stays, with the quality of any dissent taken off.
    """
    sizes = parts.sizes[members]
    entries = spread((np.cumsum(parts.sizes) - parts.sizes)[members], sizes)
    codes = np.repeat(reads << 32, sizes) | parts.sites.take(entries)
    order = np.argsort(codes, kind="stable")
    codes, entries = codes[order], entries[order]
    alleles, qualities = parts.alleles.take(entries), parts.qualities.take(entries)
    again = np.append(False, codes[1:] == codes[:-1])
    if again.any():
        shared = np.flatnonzero(again | np.roll(again, -1))
        starts, groups = np.flatnonzero(~again[shared]), np.cumsum(~again[shared]) - 1
        best = np.maximum.reduceat(qualities[shared].astype(int) << 7 | alleles[shared], starts)
        against = qualities[shared] * (alleles[shared] != best[groups] & 127)
        dissent, leaders = np.maximum.reduceat(against, starts), shared[starts]
        alleles[leaders], qualities[leaders] = best & 127, (best >> 7) - dissent
        kept = ~again
        kept[leaders] = (dissent == 0) | (qualities[leaders] >= max(min_quality, _MIN_MARGIN))
        rows = np.flatnonzero(kept)
        codes, entries = codes.take(rows), entries.take(rows)
        alleles, qualities = alleles.take(rows), qualities.take(rows)
    return codes >> 32, entries, alleles, qualities


def _content_order(fragments: Fragments) -> Int64s:
    """By first site, then by hashes of the alleles and of the rest: never by name or file."""
    if not len(fragments):
        return np.zeros(0, np.int64)
    starts, first_sites = fragments.offsets[:-1], fragments.first_sites
    steps = fragments.sites - np.repeat(first_sites, fragments.sizes)
    hashes = scramble(steps.astype(np.int64) << 7 | fragments.alleles)
    pattern = np.add.reduceat(hashes, starts)
    rest = np.add.reduceat(hashes * fragments.qualities, starts)
    for column in fragments.extents.T:
        rest = scramble(rest + column)
    order = np.argsort(pattern >> 32 << 32 | rest & 0xFFFFFFFF)
    return order[np.argsort(first_sites[order], kind="stable")]
