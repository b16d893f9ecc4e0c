"""Gibbs moves that swap two haplotypes from a site onward.

Up to relabelling, that is swapping them before the site, which touches only the fragments that
span the junction and the last WINDOW patterns. The sweep does so, notes the running permutation,
and relabels everything once at its end.
"""

from numba import int64, uint64

from phapcompass.core.arrays import Bools, Int8s, Int32s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.models.joint.chain import TAIL, Chain, Target, random_bits, update_pattern
from phapcompass.models.joint.evidence import Evidence
from phapcompass.models.joint.likelihood import Split, weigh
from phapcompass.models.joint.proposals import propose_swaps


@lean_kernel
def sweep_tails(
    evidence: Evidence, target: Target, chain: Chain, split: Split, labels: Int8s, wanted: Bools
) -> None:
    """Propose each swap at each wanted site. `labels` is (L, K) work space."""
    length, ploidy = chain.haplotypes.shape
    count = reached = 0
    for site in range(length):
        for row in range(ploidy):
            labels[site, row] = labels[site - 1, row] if site else row
        if site == target.linkage.components[site, 0]:  # nothing joins it to the site before
            for row in range(1, ploidy):
                other = random_bits(chain) % (row + 1)
                labels[site, row], labels[site, other] = labels[site, other], labels[site, row]
            continue
        if not wanted[site]:
            continue
        count = _open(evidence, chain, split, _close(evidence, split, count, site), reached, site)
        _advance(evidence, target, chain, split, count, site)
        gain = propose_swaps(target, chain, split, count, (site, site), labels)
        chain.best_gains[TAIL, site], reached = max(chain.best_gains[TAIL, site], gain), site
    _relabel(evidence, chain, labels, split.least[0])


@inner
def _open(evidence: Evidence, chain: Chain, split: Split, count: int, start: int, site: int) -> int:
    """Add the fragments that begin at `start` or later and span the junction before the site."""
    for fragment in range(evidence.fragment_offsets[start], evidence.fragment_offsets[site]):
        if evidence.last[uint64(fragment)] >= site:
            split.fragments[count], split.copies[count] = fragment, evidence.copies[fragment]
            for row in range(len(split.moving)):
                split.moving_penalties[row, count] = 0
            chain.places[fragment] = evidence.offsets[fragment]
            count += 1
    return count


@inner
def _close(evidence: Evidence, split: Split, count: int, site: int) -> int:
    """Drop the fragments that end before the site."""
    for slot in range(count - 1, -1, -1):
        if evidence.last[split.fragments[slot]] < site:
            count -= 1
            split.fragments[slot], split.copies[slot] = split.fragments[count], split.copies[count]
            for row in range(len(split.moving)):
                split.moving_penalties[row, slot] = split.moving_penalties[row, count]
    return count


@inner
def _advance(
    evidence: Evidence, target: Target, chain: Chain, split: Split, count: int, site: int
) -> None:
    """Bring the open fragments' moving parts up to the junction before the site."""
    ploidy = len(split.moving)
    for slot in range(count):
        fragment = uint64(split.fragments[slot])
        entry = int64(chain.places[fragment])
        while evidence.sites[uint64(entry)] < site:
            passed = uint64(evidence.sites[uint64(entry)])
            seen, penalty = evidence.alleles[uint64(entry)], target.penalties[uint64(entry)]
            for row in range(ploidy):
                split.moving_penalties[row, slot] += penalty * (
                    chain.haplotypes[passed, row] != seen
                )
            entry += 1
        chain.places[fragment] = entry
        for row in range(ploidy):
            rest = chain.totals[fragment, row] - split.moving_penalties[row, slot]
            split.staying_penalties[row, slot] = rest
    weigh(split, count, chain.floors, target.powers[site])


@inner
def _relabel(evidence: Evidence, chain: Chain, labels: Int8s, held: Int32s) -> None:
    length, ploidy = chain.haplotypes.shape
    for site in range(length):
        for row in range(ploidy):
            held[uint64(labels[site, row])] = chain.haplotypes[site, row]
        for row in range(ploidy):
            chain.haplotypes[site, row] = held[row]
        update_pattern(chain, site)
    for fragment in range(len(evidence.last)):
        last = uint64(evidence.last[fragment])
        for row in range(ploidy):
            held[uint64(labels[last, row])] = chain.totals[fragment, row]
        for row in range(ploidy):
            chain.totals[fragment, row] = held[row]
        chain.places[fragment] = -1
