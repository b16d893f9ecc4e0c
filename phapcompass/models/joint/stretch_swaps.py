"""Gibbs moves that swap haplotypes over a bounded stretch, which may be a single site."""

from phapcompass.core.arrays import Int64s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.joint.chain import COLUMN, STRETCH, Chain, Target
from phapcompass.models.joint.evidence import Evidence
from phapcompass.models.joint.likelihood import Split, weigh
from phapcompass.models.joint.proposals import propose_swaps


@lean_kernel
def sweep_stretches(
    evidence: Evidence, target: Target, chain: Chain, split: Split, starts: Int64s, ends: Int64s
) -> None:
    """Propose each swap in each of these stretches."""
    for index in range(len(starts)):
        start, end = starts[index], ends[index]
        count = gather(evidence, target, chain, split, start, end)
        gain = propose_swaps(target, chain, split, count, (start, end), chain.haplotypes)
        kind = COLUMN if end - start == 1 else STRETCH
        chain.best_gains[kind, start] = max(chain.best_gains[kind, start], gain)


@inner
def gather(
    evidence: Evidence, target: Target, chain: Chain, split: Split, start: int, end: int
) -> int:
    """Fill the table with the fragments seen in a stretch, which is their moving part."""
    count = 0
    for site in range(start, end):
        count = add_site(evidence, target, chain, split, count, site)
    finish_table(target, chain, split, count, start)
    return count


@inner
def add_site(
    evidence: Evidence, target: Target, chain: Chain, split: Split, count: int, site: int
) -> int:
    """Add a site to the moving part of a table of `count` fragments; returns the new count."""
    for entry in range(evidence.site_offsets[site], evidence.site_offsets[site + 1]):
        fragment, seen = evidence.site_fragments[entry], evidence.site_alleles[entry]
        if chain.places[fragment] < 0:
            split.fragments[count], split.copies[count] = fragment, evidence.copies[fragment]
            for row in range(len(split.moving)):
                split.moving_penalties[row, count] = 0
            chain.places[fragment] = count
            count += 1
        slot, penalty = chain.places[fragment], target.site_penalties[entry]
        for row in range(len(split.moving)):
            split.moving_penalties[row, slot] += penalty * (chain.haplotypes[site, row] != seen)
    return count


@inner
def finish_table(target: Target, chain: Chain, split: Split, count: int, site: int) -> None:
    """Make the table ready once its sites, of which this is one, have been added."""
    for slot in range(count):
        fragment = split.fragments[slot]
        chain.places[fragment] = -1
        for row in range(len(split.moving)):
            rest = chain.totals[fragment, row] - split.moving_penalties[row, slot]
            split.staying_penalties[row, slot] = rest
    weigh(split, count, chain.floors, target.powers[site])
