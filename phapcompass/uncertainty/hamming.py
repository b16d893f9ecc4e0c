"""The paper's two summaries: Hamming distance of draws by SNP distance, and by genotype pair.

The Hamming distance of a pair of sites is the number of entries in which two K × 2 phasings
differ, once their rows are matched in the best way. Pairs are sampled, never all built.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.core.fragments import Fragments
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.uncertainty.pair_sampling import (
    Pairs,
    pairs_apart,
    pairs_in_blocks,
    pairs_in_reads,
)
from phapcompass.uncertainty.pairs import connected

# The sizes of the samples trade noise for time: with these a plot takes about a tenth of a second.
MAX_BINS = 24
PAIRS_A_BIN = 300
GENOTYPE_PAIRS = 6_000
DRAWS_USED = 100
MULTIALLELIC = -1  # stands for both dosages of a pair in which a site has a second ALT allele


@dataclass(frozen=True, eq=False)
class DistanceCurve:
    """Hamming distance in N bins of distance. Every field is (N,).

    Attributes:
        lows, highs: the least and greatest distance of the bin, in SNPs or in bases.
        means: over the bin's pairs and the draws.
        spreads: standard deviation, over draws, of a draw's mean.
        counts: how many pairs were compared.
        connected: the share of them that reads connect.
    """

    lows: Int64s
    highs: Int64s
    means: Floats
    spreads: Floats
    counts: Int64s
    connected: Floats


class GenotypePair(NamedTuple):
    """Hamming distance of the connected pairs that have one unordered pair of dosages."""

    dosages: tuple[int, int]
    phasings: int | None  # how many are valid; None for MULTIALLELIC, where it varies
    mean: float
    deviation: float  # over pairs, of a pair's mean over draws
    pairs: int


def hamming_by_distance(
    posterior: Posterior,
    truth: Phasing | None = None,
    positions: Int64s | None = None,
    sites: Int64s | None = None,
) -> DistanceCurve:
    """The first plot: Hamming distance by how far apart two sites are.

    Args:
        truth: on the same sites. Without one, draws are compared with the best phasing.
        positions: given these, distances are in bases and not in SNPs.
        sites: only pairs of these. The bins stay those of the whole region.
    """
    places = np.arange(len(posterior.best.blocks)) if positions is None else positions
    usable = np.flatnonzero(comparable_sites(posterior, truth, sites))
    longest = int(np.ptp(places[usable])) if len(usable) else 0
    rng = np.random.default_rng(0)
    rows = []
    for low, high in distance_bins(int(np.ptp(places)) if longest else 0):
        pairs = _pairs_apart(usable, places, truth, (low, high), PAIRS_A_BIN, rng)
        if len(pairs.left):
            by_draw = draw_distances(posterior, truth, pairs, rng).mean(axis=1)
            share = connected(posterior.best, *pairs).mean()
            high = min(high, longest)
            rows.append((low, high, by_draw.mean(), by_draw.std(), len(pairs.left), share))
    lows, highs, means, spreads, counts, shares = np.array(rows, float).reshape(-1, 6).T
    return DistanceCurve(
        lows.astype(int), highs.astype(int), means, spreads, counts.astype(int), shares
    )


def hamming_by_genotypes(
    posterior: Posterior,
    truth: Phasing | None = None,
    sites: Int64s | None = None,
    reads: Fragments | None = None,
) -> list[GenotypePair]:
    """The second plot: an entry a pair of dosages, ordered by the number of valid phasings.

    Args:
        truth, sites: as for hamming_by_distance.
        reads: only pairs that one of these covers, as the paper has it for short reads. Without
            them, all pairs that a chain of reads connects.
    """
    best = posterior.best
    pairs = _connected_pairs(posterior, truth, sites, reads)
    by_pair = mean_distances(posterior, truth, pairs)
    classes, members = np.unique(dosage_pairs(best, pairs), axis=0, return_inverse=True)
    entries = []
    for index, (low, high) in enumerate(classes.tolist()):
        values = by_pair[members == index]
        count = None if low == MULTIALLELIC else count_phasings(low, high, best.haplotypes.shape[1])
        entries.append(GenotypePair((low, high), count, values.mean(), values.std(), len(values)))
    return sorted(entries, key=lambda entry: (entry.phasings or np.inf, entry.dosages))


def pairs_at_distance(
    posterior: Posterior,
    bounds: tuple[int, int],
    truth: Phasing | None = None,
    positions: Int64s | None = None,
    sites: Int64s | None = None,
) -> Pairs:
    """A sample of the pairs in one bin of hamming_by_distance."""
    places = np.arange(len(posterior.best.blocks)) if positions is None else positions
    usable = np.flatnonzero(comparable_sites(posterior, truth, sites))
    return _pairs_apart(usable, places, truth, bounds, GENOTYPE_PAIRS, np.random.default_rng(0))


def pairs_with_dosages(
    posterior: Posterior,
    dosages: tuple[int, int],
    truth: Phasing | None = None,
    sites: Int64s | None = None,
    reads: Fragments | None = None,
) -> Pairs:
    """The pairs behind one entry of hamming_by_genotypes."""
    pairs = _connected_pairs(posterior, truth, sites, reads)
    found = (dosage_pairs(posterior.best, pairs) == dosages).all(axis=1)
    return Pairs(pairs.left[found], pairs.right[found])


def most_doubtful(
    posterior: Posterior, truth: Phasing | None, pairs: Pairs, limit: int
) -> tuple[Pairs, Floats]:
    """The pairs with the greatest mean distance, and that mean. Of equals, the nearer is first."""
    means = mean_distances(posterior, truth, pairs)
    order = np.lexsort((pairs.right - pairs.left, -means))[:limit]
    return Pairs(pairs.left[order], pairs.right[order]), means[order]


def mean_distances(posterior: Posterior, truth: Phasing | None, pairs: Pairs) -> Floats:
    """(P,) each pair's Hamming distance, averaged over the draws."""
    return draw_distances(posterior, truth, pairs, np.random.default_rng(0)).mean(axis=0)


def _pairs_apart(
    usable: Int64s,
    places: Int64s,
    truth: Phasing | None,
    bounds: tuple[int, int],
    limit: int,
    rng: np.random.Generator,
) -> Pairs:
    left, right = (usable[side] for side in pairs_apart(places[usable], *bounds, limit, rng))
    known = slice(None) if truth is None else connected(truth, left, right)
    return Pairs(left[known], right[known])


def _connected_pairs(
    posterior: Posterior, truth: Phasing | None, sites: Int64s | None, reads: Fragments | None
) -> Pairs:
    best = posterior.best
    blocks = best.blocks if truth is None else best.blocks * len(best.blocks) + truth.blocks
    blocks = np.where(comparable_sites(posterior, truth, sites) & (best.blocks >= 0), blocks, -1)
    rng = np.random.default_rng(0)
    if reads is None:
        return pairs_in_blocks(blocks, GENOTYPE_PAIRS, rng)
    return pairs_in_reads(reads, blocks, GENOTYPE_PAIRS, rng)


def count_phasings(first_dosage: int, second_dosage: int, ploidy: int) -> int:
    """How many phasings two biallelic genotypes allow."""
    return min(first_dosage, second_dosage) - max(0, first_dosage + second_dosage - ploidy) + 1


def dosage_pairs(phasing: Phasing, pairs: Pairs) -> Int64s:
    """(P, 2) each pair's dosages, the lower first."""
    columns = phasing.haplotypes[np.stack(pairs, axis=1)]
    dosages = np.sort((columns > 0).sum(axis=2), axis=1)
    return np.where(columns.max(axis=(1, 2))[:, None] > 1, MULTIALLELIC, dosages)


def distance_bins(longest: int) -> list[tuple[int, int]]:
    """Inclusive bounds of bins that cover 1 to `longest` and widen geometrically."""
    edges = np.unique(np.geomspace(1, longest + 1, MAX_BINS + 1).round().astype(int)).tolist()
    return [(low, beyond - 1) for low, beyond in pairwise(edges)]


def draw_distances(
    posterior: Posterior, truth: Phasing | None, pairs: Pairs, rng: np.random.Generator
) -> Int64s:
    """(D, P) each pair's Hamming distance in up to DRAWS_USED evenly spaced draws."""
    step = -(-len(posterior.draws) // DRAWS_USED)
    first, second = (posterior.draws.take(side, axis=1)[::step] for side in pairs)
    # A model may list unconnected blocks in any fixed order, though all orders are as probable.
    apart = ~connected(posterior.best, *pairs)
    second[:, apart] = rng.permuted(second[:, apart], axis=2)
    reference = (posterior.best if truth is None else truth).haplotypes
    return pair_hamming((first, second), (reference[pairs.left], reference[pairs.right]))


def pair_hamming(drawn: tuple[Int8s, Int8s], reference: tuple[Int8s, Int8s]) -> Int64s:
    """(D, P) distances between two (D, P, K) columns of draws and two (P, K) of a reference."""
    # The four biallelic rows form a ring, 00-01-11-10, with one changed entry between neighbours.
    # The cheapest way to move surplus rows round a ring leaves one of its four links unused.
    flows = _ring_totals(*drawn) - _ring_totals(*reference)[:, None]
    distances = np.abs(flows - flows[:, None]).sum(axis=0, dtype=np.int8).min(axis=0).astype(int)
    highest = np.maximum(np.maximum(*drawn).max(axis=0), np.maximum(*reference))
    others = np.flatnonzero(highest.max(axis=1) > 1)
    if len(others):
        ours = np.stack([column[:, others] for column in drawn], axis=3)
        theirs = np.stack([column[others] for column in reference], axis=2)
        distances[:, others] = _matched_distances(ours, theirs)
    return distances


def _ring_totals(first: Int8s, second: Int8s) -> Int8s:
    """(4, ...) how many rows lie in the first 0, 1, 2 and 3 places of the ring."""
    places = np.where(first > 0, 3 - second, second)
    totals = np.zeros((4, *first.shape[:-1]), np.int8)
    for haplotype in range(first.shape[-1]):
        for place in range(1, 4):
            totals[place] += places[..., haplotype] < place
    return totals


def _matched_distances(drawn: Int8s, reference: Int8s) -> Int64s:
    """(D, P) distances between (D, P, K, 2) and (P, K, 2) phasings with any alleles."""
    from scipy.optimize import linear_sum_assignment

    both = np.stack(np.broadcast_arrays(drawn, reference), axis=2)
    ploidy = reference.shape[1]
    # Each row's two alleles as one number, sorted, so that each distinct case is solved once.
    codes = np.sort(np.ascontiguousarray(both).view(np.int16)[..., 0]).reshape(-1, 2 * ploidy)
    cases, members = np.unique(codes.view(f"V{4 * ploidy}").ravel(), return_inverse=True)
    rows = cases.view(np.int8).reshape(-1, 2, ploidy, 2)
    costs = (rows[:, 0, :, None] != rows[:, 1, None]).sum(axis=3)
    solved = np.array([cost[linear_sum_assignment(cost)].sum() for cost in costs])
    return solved[members].reshape(drawn.shape[:2])


def comparable_sites(
    posterior: Posterior, truth: Phasing | None, sites: Int64s | None = None
) -> Bools:
    """(L,) the heterozygous sites whose true phase is known, if asked, and that are in `sites`."""
    haplotypes = posterior.best.haplotypes
    usable = (haplotypes != haplotypes[:, :1]).any(axis=1)
    if truth is not None:
        usable &= (truth.blocks >= 0) & (truth.haplotypes >= 0).all(axis=1)
    if sites is not None:
        usable &= np.bincount(sites, minlength=len(usable)) > 0
    return usable
