"""Gibbs moves that swap haplotypes over a bounded stretch, which may be a single site."""

from numba import uint64

from phapcompass.core.arrays import Int64s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.joint.chain import COLUMN, STRETCH, Chain, Target, penalty_of
from phapcompass.models.joint.evidence import Evidence
from phapcompass.models.joint.likelihood import Split, weigh
from phapcompass.models.joint.proposals import propose_swaps
from phapcompass.models.joint.swaps import all_alike


@lean_kernel
def sweep_stretches(
    evidence: Evidence, target: Target, chain: Chain, split: Split, starts: Int64s, ends: Int64s
) -> None:
    """Propose each swap in these stretches. One at a component's end is left to the tail swaps."""
    components = target.linkage.components
    for index in range(len(starts)):
        start, end = starts[index], ends[index]
        if start == components[start, 0] or end == components[end - 1, 1]:
            continue
        if all_alike(chain.haplotypes, start, end):
            continue
        count = gather(evidence, target, chain, split, start, end)
        gain = propose_swaps(target, chain, split, count, (start, end), chain.haplotypes)
        kind = COLUMN if end - start == 1 else STRETCH
        chain.best_gains[kind, start] = max(chain.best_gains[kind, start], gain)


@inner
def gather(
    evidence: Evidence, target: Target, chain: Chain, split: Split, start: int, end: int
) -> int:
    """Fill the table with the fragments seen in a stretch, which is their moving part."""
    components = target.linkage.components
    if start == components[start, 0] and end == components[start, 1]:
        count = _take_component(evidence, chain, split, start, end)
    elif end - start == 1:
        count = _take_site(evidence, target, chain, split, start)
    else:
        count = 0
        for site in range(start, end):
            count = add_site(evidence, target, chain, split, count, site)
    finish_table(target, chain, split, count, start)
    return count


@inner
def _take_component(evidence: Evidence, chain: Chain, split: Split, start: int, end: int) -> int:
    """A component's fragments are consecutive and lie wholly in it, so their totals serve."""
    first, count = evidence.fragment_offsets[start], 0
    for fragment in range(first, evidence.fragment_offsets[end]):
        split.fragments[count], split.copies[count] = fragment, evidence.copies[uint64(fragment)]
        count += 1
    for row in range(len(split.moving)):
        for slot in range(count):
            split.moving_penalties[row, slot] = chain.totals[uint64(first + slot), row]
    return count


@inner
def _take_site(evidence: Evidence, target: Target, chain: Chain, split: Split, site: int) -> int:
    """One site's fragments take the order of its observations."""
    first = evidence.site_offsets[site]
    count = evidence.site_offsets[site + 1] - first
    for slot in range(count):
        fragment = evidence.site_fragments[uint64(first + slot)]
        split.fragments[slot], split.copies[slot] = fragment, evidence.copies[uint64(fragment)]
    for row in range(len(split.moving)):
        allele = chain.haplotypes[site, row]
        for slot in range(count):
            split.moving_penalties[row, slot] = penalty_of(evidence, target, first + slot, allele)
    return count


@inner
def add_site(
    evidence: Evidence, target: Target, chain: Chain, split: Split, count: int, site: int
) -> int:
    """Add a site to the moving part of a table of `count` fragments; returns the new count."""
    first, slots = evidence.site_offsets[site], split.least[0]  # free until the table is finished
    depth = evidence.site_offsets[site + 1] - first
    for row in range(len(split.moving)):
        for slot in range(min(depth, len(slots) - count)):
            split.moving_penalties[row, uint64(count + slot)] = 0
    for index in range(depth):
        fragment = uint64(evidence.site_fragments[uint64(first + index)])
        if chain.places[fragment] < 0:
            split.fragments[count], split.copies[count] = fragment, evidence.copies[fragment]
            chain.places[fragment] = count
            count += 1
        slots[index] = chain.places[fragment]
    for row in range(len(split.moving)):
        allele = chain.haplotypes[site, row]
        for index in range(depth):
            penalty = penalty_of(evidence, target, first + index, allele)
            split.moving_penalties[row, uint64(slots[index])] += penalty
    return count


@inner
def finish_table(target: Target, chain: Chain, split: Split, count: int, site: int) -> None:
    """Make the table ready once its sites, of which this is one, have been added."""
    for slot in range(count):
        fragment = uint64(split.fragments[slot])
        chain.places[fragment] = -1
        for row in range(len(split.moving)):
            rest = chain.totals[fragment, row] - split.moving_penalties[row, slot]
            split.staying_penalties[row, slot] = rest
    weigh(split, count, chain.floors, target.powers[site])
