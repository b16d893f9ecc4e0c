"""One sample's haplotypes at one locus, with the confidence in each and its reads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from phapcompass.core.arrays import Bools, Int8s, Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.core.input_records import as_records
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing
from phapcompass.core.region import Region
from phapcompass.io.reads.source import ReadSource
from phapcompass.writers.locus_reads import assigned_fragments, count_fragments, differ_from_calls
from phapcompass.writers.sample_calls import Variant
from phapcompass.writers.subject import Fitted

Key = tuple[int, str]  # a record's position and alleles


class Found(NamedTuple):
    """A distinct haplotype: its (S,) alleles at the genotype's keys, and then as in Carried."""

    alleles: Int8s
    slots: tuple[int, ...]
    confidence: float
    copies_confidence: float
    reads: int | None
    warnings: tuple[str, ...]


class Genotype(NamedTuple):
    """`keys` are the records at which any of the haplotypes may differ from the reference."""

    keys: list[Key]
    haplotypes: list[Found]
    ploidy: int
    confidence: float
    phase_sets: int
    warnings: tuple[str, ...]


class Calls(NamedTuple):
    """What the variants say of a locus.

    Attributes:
        variants: the sample's own calls there that may differ from the reference.
        snps: the biallelic SNPs that any of the samples has there, in order.
    """

    region: Region
    ploidy: int
    variants: Sequence[Variant]
    snps: Sequence[Key]


def locus_genotype(
    calls: Calls, around: Fitted | None, source: ReadSource | None, has_draws: bool
) -> Genotype:
    """The best phasing of the sites in a region, with the sample's other calls there."""
    fitted = _within(around, calls.region) if around else None
    warnings = _site_warnings(fitted.phased) if fitted else []
    fitted = fitted._replace(phased=_likeliest(fitted.phased)) if fitted else None
    phased = fitted.phased if fitted else None
    columns = _columns(calls, phased, has_draws)
    matrix = np.array([*columns.values()], np.int8).reshape(-1, calls.ploidy)
    slots: dict[bytes, list[int]] = {}
    for slot, alleles in enumerate(matrix.T):
        slots.setdefault(alleles.tobytes(), []).append(slot)
    groups = list(slots.values())

    depth = count_fragments(source, calls.region) if source else None
    exists, as_many, whole = _confidences(phased, groups, has_draws and depth != 0)
    reads, differ, assigned = [depth] * len(groups), [False] * len(groups), None
    if source and fitted and len(groups) > 1:
        known = _known_alleles(fitted.phased, has_draws)
        assigned = assigned_fragments(source, fitted, known, groups)
        reads = [len(keys) for keys in assigned]
    if source and not source.frag_files and (snps := _homozygous_snps(calls.snps, columns, phased)):
        differ = differ_from_calls(source, calls.region.contig, snps, assigned)

    warnings += ["unknown_allele"] * bool((matrix < 0).any()) + ["no_reads"] * (depth == 0)
    haplotypes = [
        Found(
            matrix[:, group[0]],
            tuple(slot + 1 for slot in group),
            exists[at],
            as_many[at],
            reads[at],
            (*warnings, *["reads_differ"] * differ[at]),
        )
        for at, group in enumerate(groups)
    ]
    sets = len(np.unique(phased.phase_sets[phased.phase_sets >= 0])) if phased else 0
    return Genotype(list(columns), haplotypes, calls.ploidy, whole, sets, tuple(warnings))


def _columns(calls: Calls, phased: PhasedSites | None, has_draws: bool) -> dict[Key, Sequence[int]]:
    """Each haplotype's allele at each record at which they are not all REF."""
    columns: dict[Key, Sequence[int]] = {
        (each.position, each.alleles): [each.homozygous] * calls.ploidy for each in calls.variants
    }
    if phased:
        records = as_records(replace(phased, draws=None))
        keys = zip(records.sites.positions.tolist(), records.sites.alleles, strict=True)
        columns |= zip(keys, _known_alleles(records, has_draws).tolist(), strict=True)
    return {key: column for key, column in columns.items() if any(column)}


def _within(fitted: Fitted, region: Region) -> Fitted | None:
    ends = [region.start, region.end or np.inf]
    rows = slice(*np.searchsorted(fitted.phased.sites.positions, ends).tolist())
    if rows.start == rows.stop:
        return None
    return Fitted(fitted.phased[rows], fitted.diagnostics and fitted.diagnostics[rows])


def _known_alleles(phased: PhasedSites, has_draws: bool) -> Int8s:
    """(L, K) the best phasing. Without draws to judge a guess, only its largest phase set."""
    haplotypes = phased.phasing.haplotypes
    if has_draws or not _is_broken(phased):
        return haplotypes
    known = np.ptp(haplotypes, axis=1) == 0
    known[max(phased.members(), key=len, default=[])] = True
    return np.where(known[:, None], haplotypes, -1).astype(np.int8)


def _is_broken(phased: PhasedSites) -> bool:
    """Whether there are two or more heterozygous sites that are not all in one phase set."""
    sets = phased.phase_sets[np.ptp(phased.phasing.haplotypes, axis=1) > 0]
    return len(sets) > 1 and bool(sets.min() < 0 or sets.min() < sets.max())


def _site_warnings(phased: PhasedSites) -> list[str]:
    bits = 0 if phased.warnings is None else int(np.bitwise_or.reduce(phased.warnings))
    pinned = phased.pinned is not None and bool(phased.pinned.any())
    return SiteWarning(bits).words + ["pinned"] * pinned + ["phase_break"] * _is_broken(phased)


def _confidences(
    phased: PhasedSites | None, groups: list[list[int]], trust_calls: bool
) -> tuple[list[float], list[float], float]:
    """The shares of the draws with each haplotype, with as many copies of it, and with all."""
    if not phased or phased.draws is None:
        # With no heterozygous call there is nothing to draw.
        share = 1.0 if trust_calls else np.nan
        return [share] * len(groups), [share] * len(groups), share
    draws, best = phased.draws, phased.phasing.haplotypes
    copies = np.array([(draws == best[:, group[:1]]).all(axis=1).sum(axis=1) for group in groups])
    same = copies == np.array([len(group) for group in groups])[:, None]
    # As every confidence is: D draws that all agree cannot show certainty.
    cap = 1 - 0.5 / len(draws)
    exists, as_many = (np.minimum(each.mean(axis=1), cap).tolist() for each in (copies > 0, same))
    return exists, as_many, min(float(same.all(axis=0).mean()), cap)


def _likeliest(phased: PhasedSites) -> PhasedSites:
    """With draws of the whole locus, and where phase breaks, the commonest as the phasing.

    The best phasing is put together site by site, so across a break no draw need have it.
    """
    if phased.draws is None or phased.draw_sets is None:
        return phased
    best = phased.phasing.haplotypes
    draws = _combined_at_random(phased.draws, phased.draw_sets, np.ptp(best, axis=1) > 0)
    if _is_broken(phased):
        own, *drawn = (tuple(sorted(map(bytes, each.T))) for each in (best, *draws))
        counts = Counter(drawn)
        [(commonest, count)] = counts.most_common(1)
        if count > counts[own]:
            chosen = draws[drawn.index(commonest)]
            distances = (best[:, :, None] != chosen[:, None, :]).sum(axis=0)
            best = chosen[:, linear_sum_assignment(distances)[1]]
    return replace(phased, phasing=Phasing(best, phased.phasing.blocks), draws=draws)


def _combined_at_random(draws: Int8s, blocks: Int64s, heterozygous: Bools) -> Int8s:
    """Give each part that no read links to the others a row order of its own in each draw.

    A site that the best phasing has homozygous is in no block, and goes with the site before it.
    """
    if not heterozygous.any():
        return draws
    sites = np.arange(len(blocks))
    labels = np.where(blocks >= 0, blocks, blocks.max() + 1 + sites)
    followed = np.maximum.accumulate(np.where(heterozygous, sites, heterozygous.argmax()))
    parts, part = np.unique(labels[followed], return_inverse=True)
    if len(parts) == 1:
        return draws
    count, _, ploidy = draws.shape
    orders = np.tile(np.arange(ploidy, dtype=np.int8), (count, len(parts), 1))
    return np.take_along_axis(draws, np.random.default_rng(0).permuted(orders, axis=2)[:, part], 2)


def _homozygous_snps(
    snps: Sequence[Key], columns: dict[Key, Sequence[int]], phased: PhasedSites | None
) -> dict[Key, int]:
    """The sample's allele at those SNPs that none of its sites or other variants overlaps."""
    spans = [(at, at + alleles.index(",")) for at, alleles in columns.keys() - set(snps)]
    spans += (
        zip(phased.sites.positions.tolist(), phased.ends.tolist(), strict=True) if phased else []
    )
    taken = {position for start, end in spans for position in range(start, end)}
    alone = Counter(position for position, _ in snps)
    calls = {key: columns.get(key, [0])[0] for key in snps if alone[key[0]] == 1}
    return {key: allele for key, allele in calls.items() if allele >= 0 and key[0] not in taken}
