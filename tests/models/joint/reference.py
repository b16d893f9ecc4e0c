"""The joint posterior written out plainly, and enumerated."""

import itertools
import math
from collections import Counter

import numpy as np

from phapcompass.models.joint.evidence import UNITS_PER_NAT


def canonical(haplotypes):
    """(L, K) haplotypes as a key that ignores the order of rows."""
    return tuple(sorted(map(tuple, np.asarray(haplotypes).T.tolist())))


def log_likelihood(haplotypes, fragments, target):
    """Each fragment's power mean over the haplotypes, with its floor; `fragments` is Evidence."""
    total, ploidy = 0.0, haplotypes.shape[1]
    for number, (start, end) in enumerate(itertools.pairwise(fragments.offsets)):
        differs = haplotypes[fragments.sites[start:end]] != fragments.alleles[start:end, None]
        penalties = np.append(
            target.penalties[start:end].astype(int) @ differs, target.floors[number]
        )
        power = target.powers[fragments.first[number]] * fragments.copies[number]
        total += power * math.log(np.exp(-penalties / UNITS_PER_NAT).sum() / ploidy)
    return total


def log_prior(haplotypes, linkage):
    """Each column's probability given its allele counts and the columns before it."""
    ploidy, total, patterns = haplotypes.shape[1], 0.0, []
    for column in haplotypes.tolist():
        counts = Counter(column)
        uniform = math.prod(map(math.factorial, counts.values())) / math.factorial(ploidy)
        carriers = {row for row in range(ploidy) if column[row] == max(column)}
        pattern = carriers if len(counts) == 2 else set()
        size, urn = len(pattern), []
        novelty, place = linkage.novelties[size], (linkage.kinds[size], len(patterns))
        weights = (table[place][::-1].tolist() for table in (linkage.weights, linkage.complements))
        for earlier, weight, less in zip(reversed(patterns), *weights, strict=False):
            if (pattern and earlier) or linkage.with_dosage:
                urn += [(earlier, weight), (set(range(ploidy)) - earlier, less)]
        matching = sum(weight for ball, weight in urn if ball == pattern)
        possible = sum(weight for ball, weight in urn if len(ball) == len(pattern))
        if linkage.with_dosage:
            possible = sum(weight for _, weight in urn) / (ploidy + 1)
        odds = (novelty + matching * math.comb(ploidy, size)) / (novelty + possible)
        total += math.log(uniform) + linkage.power * math.log(odds)
        patterns.append(pattern)
    return total


def log_posterior(haplotypes, sites, fragments, target, step_cost=None):
    changed = sum(
        (Counter(column) - Counter(called)).total()
        for column, called in zip(haplotypes.tolist(), sites.genotypes.tolist(), strict=True)
    )
    fit = log_likelihood(haplotypes, fragments, target)
    return fit + log_prior(haplotypes, target.linkage) - changed * (step_cost or 0)


def enumerate_posterior(sites, fragments, target, step_cost=None):
    """The probability of every phasing, up to the order of rows."""
    if step_cost is None:
        columns = [set(itertools.permutations(genotype)) for genotype in sites.genotypes.tolist()]
    else:
        columns = [itertools.product(range(n), repeat=sites.ploidy) for n in sites.allele_counts]
    known, weights = {}, Counter()
    for phasing in itertools.product(*columns):
        key = canonical(phasing)
        if key not in known:
            known[key] = log_posterior(np.array(phasing), sites, fragments, target, step_cost)
        weights[key] += math.exp(known[key])
    total = weights.total()
    return {key: weight / total for key, weight in weights.items()}
