"""Gibbs moves that swap haplotypes over a bounded stretch, which may be a single site."""

from phapcompass.core.arrays import Int32s, Int64s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.joint.chain import COLUMN, STRETCH, Chain, Target
from phapcompass.models.joint.evidence import Evidence
from phapcompass.models.joint.likelihood import Split, weigh
from phapcompass.models.joint.proposals import offer_swaps


@lean_kernel
def sweep_stretches(
    evidence: Evidence, target: Target, chain: Chain, split: Split, starts: Int64s, ends: Int64s
) -> None:
    """Offer each swap in each of these stretches."""
    for index in range(len(starts)):
        start, end = starts[index], ends[index]
        count = gather(evidence, target.penalties, chain, split, start, end)
        gain = offer_swaps(target, chain, split, count, (start, end), chain.haplotypes)
        kind = COLUMN if end - start == 1 else STRETCH
        chain.best_gains[kind, start] = max(chain.best_gains[kind, start], gain)


@inner
def gather(
    evidence: Evidence, penalties: Int32s, chain: Chain, split: Split, start: int, end: int
) -> int:
    """Fill the table with the fragments seen in a stretch, which is their moving part."""
    ploidy, count = len(split.moving), 0
    for site in range(start, end):
        for entry in range(evidence.site_offsets[site], evidence.site_offsets[site + 1]):
            fragment, seen = evidence.site_fragments[entry], evidence.site_alleles[entry]
            if chain.places[fragment] < 0:
                split.fragments[count], split.copies[count] = fragment, evidence.copies[fragment]
                for row in range(ploidy):
                    split.moving_penalties[row, count] = 0
                chain.places[fragment] = count
                count += 1
            slot, penalty = chain.places[fragment], penalties[evidence.site_grades[entry]]
            for row in range(ploidy):
                split.moving_penalties[row, slot] += penalty * (chain.haplotypes[site, row] != seen)
    for slot in range(count):
        fragment = split.fragments[slot]
        chain.places[fragment] = -1
        for row in range(ploidy):
            rest = chain.totals[fragment, row] - split.moving_penalties[row, slot]
            split.staying_penalties[row, slot] = rest
    weigh(split, count)
    return count
