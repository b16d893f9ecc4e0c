"""Finding the stretches whose reads show more haplotypes than the ploidy."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.core.monitor import Monitor
from phapcompass.models.joint.coverage import UNEVEN
from phapcompass.models.joint.extra_hints import Hints, excess_errors
from phapcompass.models.joint.fit import Fit
from phapcompass.models.joint.other_ploidy import Trial, try_ploidy
from phapcompass.models.joint.runs import best_path, high_runs, true_runs

_MARGIN = 120  # sites on each side of a hint that are phased with one more haplotype
_LEAST_CORRELATION = 0.02  # an extra haplotype need not be covered as the others are
_NEEDED = 0.9  # the probability with which a read must be from one haplotype to show it
_FEWEST_READS, _LEAST_SHARE = 2, 0.02  # that must show each haplotype
_LEAST_OF_AMPLICON = 0.05  # PCR chimeras that are alike come to 3%
# The share of the errors that one more haplotype may leave. A paralog leaves next to none, and
# errors that repeat on a strand over two thirds.
_LEFT_OVER = 0.4
# A stretch runs on while the extra haplotype has alleles of its own at half of the sites, as a
# diverged locus does and a true haplotype seldom does; at a quarter, if every haplotype is shown.
_OWN, _NOT_OWN, _ALL_SHOWN, _LEAST_SUM = 1.0, -0.9, 0.4, 3.0
_STRAY = 0.2  # unexplained reads a site; fewer do not speak for a run that a true haplotype marks
_ROW_CHANGE = 3.0  # in rare alleles; fewer are often together on a true haplotype


@dataclass(frozen=True, eq=False)
class FoundExtras:
    """Where extra haplotypes were found.

    Attributes:
        stretches: (S, 2) start and end.
        shown: (S,) whether reads show K + 1 haplotypes there; if not, only their shares may.
        seeds: (L,) marks the sites where reads show K + 1 haplotypes and did not fit K.
        alleles: (L,) the extra haplotype's, or -1.
        haplotypes: (L, K) the others, within the stretches.
    """

    stretches: Int64s
    shown: Bools
    seeds: Bools
    alleles: Int8s
    haplotypes: Int8s


def find_extras(fit: Fit, hints: Hints, monitor: Monitor) -> FoundExtras:
    """Phase around the hints with K + 1 haplotypes, and see where the reads need them all."""
    length, ploidy = fit.sites.genotypes.shape
    chosen = _around(hints, fit.observed.components)
    alleles, others = np.full(length, -1, np.int8), fit.sites.genotypes.copy()
    haplotypes = np.zeros((length, ploidy + 1), np.int8)
    all_shown, left = np.zeros(length, np.bool_), np.zeros(length)
    if not chosen.any():
        return FoundExtras(np.empty((0, 2), np.int64), all_shown[:0], all_shown, alleles, others)
    trial = try_ploidy(fit, chosen, ploidy + 1, max(fit.correlation, _LEAST_CORRELATION), monitor)
    haplotypes[chosen], all_shown[chosen] = trial.haplotypes, _all_shown(trial)
    left[chosen] = excess_errors(trial.observed, trial.origins)
    seeds = all_shown & (hints.errors > 0)
    scores = _score_rows(haplotypes, hints.diverged) + _ALL_SHOWN * all_shown[:, None]
    stretches = []
    for start, end, row in _choose_stretches(fit, scores, seeds | hints.diverged):
        part = slice(start, end)
        errors, diverged = hints.errors[part], hints.diverged[part].any()
        shown = seeds[part].any() and left[part][errors > 0].sum() <= _LEFT_OVER * errors.sum()
        if not shown and not diverged:
            continue
        rests = np.array([np.delete(haplotypes[part], k, axis=1) for k in range(ploidy + 1)])
        if not fit.same_reads:  # the calls then say which haplotypes are the sample's
            row = int((np.sort(rests) != fit.sites.genotypes[part]).sum(axis=(1, 2)).argmin())
            if (
                scores[part, row].sum() < 0
                and not diverged
                and errors.sum() < _STRAY * (end - start)
            ):
                continue
        alleles[part], others[part] = haplotypes[part, row], rests[row]
        if diverged:
            alleles[part], others[part] = _take_most_diverged(haplotypes[part])
        stretches.append((start, end, shown))
    table = np.array(sorted(stretches), np.int64).reshape(-1, 3)
    return FoundExtras(table[:, :2].copy(), table[:, 2] > 0, seeds, alleles, others)


def refine(fit: Fit, found: FoundExtras, kept: Bools) -> FoundExtras:
    """The `kept` stretches as the pilot now has them; diverged ones end with their own alleles."""
    haplotypes, extra = fit.pilot.chain.haplotypes.copy(), fit.pilot.extra
    assert extra is not None
    held = extra.alleles.copy()
    for start, end in found.stretches:
        part = slice(start, end)
        if not extra.copies[start]:
            held[part], haplotypes[part] = found.alleles[part], found.haplotypes[part]
        elif fit.diverged[part].any():
            every = np.column_stack([haplotypes[part], held[part]])
            held[part], haplotypes[part] = _take_most_diverged(every)
    own = (held > 0) & (haplotypes != held[:, None]).all(axis=1)
    own &= fit.pilot_origins().shares[:, -1] >= _FEWEST_READS
    runs = high_runs(np.where(own, _OWN, _NOT_OWN), _LEAST_SUM, fit.observed.components)
    stretches, alleles = found.stretches[kept], np.full_like(found.alleles, -1)
    for stretch in stretches:
        start, end = stretch
        within = runs[(runs[:, 0] < end) & (runs[:, 1] > start)]
        if fit.diverged[start:end].any() and len(within):
            stretch[:] = max(start, within.min()), min(end, within.max())
        alleles[slice(*stretch)] = held[slice(*stretch)]
    return FoundExtras(stretches, found.shown[kept], found.seeds, alleles, haplotypes)


def _around(hints: Hints, components: Int64s) -> Bools:
    """(L,) the hinted sites, the dense runs that hold one, and a margin within their components."""
    hinted = (hints.errors > 0) | hints.diverged
    for start, end in true_runs(hints.dense):
        hinted[start:end] = hinted[start:end].any()
    sites, size = np.flatnonzero(hinted), len(hinted) + 1
    starts = np.maximum(sites - _MARGIN, components[sites, 0])
    ends = np.minimum(sites + _MARGIN + 1, components[sites, 1])
    return np.cumsum(np.bincount(starts, None, size) - np.bincount(ends, None, size))[:-1] > 0


def _all_shown(trial: Trial) -> Bools:
    """(n,) the sites at which each haplotype is shown by reads that no other explains."""
    evidence, depths = trial.observed.evidence, trial.observed.depths
    showing = (trial.origins.rows[:, :-1] >= _NEEDED) * evidence.copies[:, None]
    sizes = np.diff(evidence.offsets)
    counts = [np.bincount(evidence.sites, np.repeat(row, sizes), len(depths)) for row in showing.T]
    share = _LEAST_OF_AMPLICON if trial.observed.amplicons else _LEAST_SHARE
    return np.min(counts, axis=0) >= np.maximum(_FEWEST_READS, share * depths)


def _score_rows(haplotypes: Int8s, diverged: Bools) -> Floats:
    """(L, K + 1) high where a haplotype has an ALT allele that no other has.

    A diverged run is given whole to its row with most ALT alleles.
    """
    own = (_carriers(haplotypes) == 1) & (haplotypes > 0)
    for start, end in true_runs(diverged):
        own[start:end, (haplotypes[start:end] > 0).sum(axis=0).argmax()] = True
    return np.where(own, _OWN, _NOT_OWN)


def _take_most_diverged(haplotypes: Int8s) -> tuple[Int8s, Int8s]:
    """Split (n, K + 1) haplotypes into the one with most rare ALT alleles, and the K others.

    It may change rows on the way, since short reads do not hold a row together. Where one of the
    others is a second copy of it, that one loses those alleles.
    """
    carriers, length = _carriers(haplotypes), len(haplotypes)
    rare = (haplotypes > 0) * (carriers <= 2) / np.sqrt(carriers)
    taken = best_path(rare, np.full(length, _ROW_CHANGE))[:, None] == np.arange(rare.shape[1])
    alleles, others = haplotypes[taken], haplotypes[~taken].reshape(length, -1)
    # The two states are one copy and two.
    copies = (carriers[taken][:, None] == [1, 2]) * (alleles[:, None] > 0)
    twice = (best_path(copies, np.full(length, _ROW_CHANGE)) > 0) & copies[:, 1]
    others[twice[:, None] & (others == alleles[:, None])] = 0
    return alleles, others


def _carriers(haplotypes: Int8s) -> Int64s:
    """(n, N) how many of N haplotypes have each one's allele."""
    return (haplotypes[:, :, None] == haplotypes[:, None]).sum(axis=2)


def _choose_stretches(fit: Fit, scores: Floats, seeds: Bools) -> list[tuple[int, int, int]]:
    """Start, end and the row that is extra, for the best runs that hold a seed."""
    observed, candidates = fit.observed, []
    for row, column in enumerate(scores.T):
        runs = high_runs(column, _LEAST_SUM, observed.components)
        if fit.same_reads and fit.power < UNEVEN:  # a captured locus or an amplicon is taken whole
            long = runs[observed.in_long_component[runs[:, 0]]]
            runs = np.concatenate([observed.short_components, long])
        for start, end in runs.tolist():
            if seeds[start:end].any():
                candidates.append((-column[start:end].sum(), start, end, row))
    taken, chosen = np.zeros(len(seeds), np.bool_), []
    for _, start, end, row in sorted(candidates):
        if not taken[start:end].any():
            taken[start:end] = True
            chosen.append((start, end, row))
    return chosen
