"""From phased sites back to the records of the VCF that they were read from.

A site lists only the alleles that its sample carries, may stand for several records, and may
overlap earlier sites. Its entry in `Sites.record_maps` says how.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Int8s
from phapcompass.core.phased_sites import PhasedSites, join_phased
from phapcompass.core.phasing import UNPHASED, Phasing, label_blocks
from phapcompass.core.sites import Sites


class RecordMap(NamedTuple):
    """One of a site's records.

    Attributes:
        rank, position: the record's, less the site's.
        alleles: the record's REF and ALTs, as in Sites.alleles.
        numbers: the record's number for each of the site's alleles; -1 is a missing allele.
    """

    rank: int
    position: int
    alleles: str
    numbers: Sequence[int]


class Conflict(NamedTuple):
    """An earlier site that this one overlaps.

    Attributes:
        rank: the earlier site's, less this one's.
        pairs: its allele and this one's, where no haplotype can have both.
    """

    rank: int
    pairs: Sequence[Sequence[int]]


class SiteMap(NamedTuple):
    """An entry of Sites.record_maps.

    Attributes:
        taken: the haplotypes that have another ALT here, by overlapping records that are not
            phased.
    """

    records: list[RecordMap]
    conflicts: list[Conflict]
    taken: int = 0

    def encode(self) -> str:
        """As one line of ASCII."""
        return json.dumps(self, separators=(",", ":"))


def site_maps(sites: Sites) -> dict[int, SiteMap]:
    """The map of each site that does not equal one record."""
    maps = {}
    for site in np.flatnonzero(sites.record_maps != "").tolist():
        records, conflicts, taken = json.loads(sites.record_maps[site])
        maps[site] = SiteMap(
            [RecordMap(*r) for r in records], [Conflict(*c) for c in conflicts], taken
        )
    return maps


def as_records(phased: PhasedSites) -> PhasedSites:
    """The same phasing with a row for each input record, in that record's own allele numbers.

    This is what reading the phased VCF gives, and so what exports should be made from.
    """
    return split_into_records(resolve_conflicts(phased))


def batches_as_records(batches: Iterable[PhasedSites]) -> Iterator[PhasedSites]:
    """As as_records, for consecutive batches; those that share a record's span are joined."""
    held: PhasedSites | None = None
    for batch in filter(len, batches):
        if held is not None and _interlock(held.sites, batch.sites):
            held = join_phased([held, batch])
            continue
        if held is not None:
            yield as_records(held)
        held = batch
    if held is not None:
        yield as_records(held)


def resolve_conflicts(phased: PhasedSites) -> PhasedSites:
    """Undo what a model, which takes each site alone, made impossible at overlapping sites.

    If their dosages cannot both hold, both sites get the input's call back. If only the phase puts
    two conflicting alleles on one haplotype, the later site is left unphased.
    """
    maps = site_maps(phased.sites)
    if not maps:
        return phased
    phased = phased[np.arange(len(phased))]
    sites, haplotypes, sets = phased.sites, phased.phasing.haplotypes, phased.phase_sets
    overlaps = [
        (earlier, site, {tuple(pair) for pair in conflict.pairs})
        for site, entry in maps.items()
        for conflict in entry.conflicts
        for earlier in np.searchsorted(sites.records, [sites.records[site] + conflict.rank])
        if sites.records[earlier] == sites.records[site] + conflict.rank
    ]
    restored = {site for site, entry in maps.items() if _defies_other_records(phased, site, entry)}
    for site in restored:
        _restore_call(phased, site)
    # Restoring a call may make a revision at a third site impossible.
    while impossible := {
        site
        for earlier, later, pairs in overlaps
        if not _can_coexist(haplotypes[earlier], haplotypes[later], pairs)
        for site in {int(earlier), later} - restored
    }:
        for site in impossible:
            _restore_call(phased, site)
        restored |= impossible
    for earlier, later, pairs in overlaps:
        together = zip(haplotypes[earlier].tolist(), haplotypes[later].tolist(), strict=True)
        if sets[earlier] == sets[later] != UNPHASED and not pairs.isdisjoint(together):
            sets[later], phased.confidence[later] = UNPHASED, np.nan
    return replace(phased, phasing=Phasing(haplotypes, label_blocks(sets)))


def split_into_records(phased: PhasedSites) -> PhasedSites:
    """A row for each record, with its draws if there are any."""
    sites = phased.sites
    maps = [(site, record) for site, entry in site_maps(sites).items() for record in entry.records]
    if not maps:
        return phased
    rows = np.append([site for site, _ in maps], np.flatnonzero(sites.record_maps == ""))
    ranks = sites.records[rows]
    ranks[: len(maps)] += [record.rank for _, record in maps]
    order = np.argsort(ranks)
    records = phased[rows[order]]
    sites, haplotypes = records.sites, records.phasing.haplotypes
    sites.records[:], sites.record_maps[:] = ranks[order], ""
    for row, (_, record) in zip(np.argsort(order).tolist(), maps, strict=False):
        numbers: Int8s = np.array([*record.numbers, -1], np.int8)
        sites.positions[row] += record.position
        sites.alleles[row], sites.allele_counts[row] = record.alleles, record.alleles.count(",") + 1
        sites.genotypes[row] = np.sort(numbers[sites.genotypes[row]])
        sites.dosage_costs[row] = np.nan
        haplotypes[row] = numbers[haplotypes[row]]
        if records.draws is not None:
            records.draws[:, row] = numbers[records.draws[:, row]]
    return records


def _interlock(before: Sites, after: Sites) -> bool:
    """Whether a site of one batch has a record or a conflict within the other."""
    first = after.records[0]
    return any(
        before.records[site] + record.rank > first
        for site, entry in site_maps(before).items()
        for record in entry.records
    ) or any(
        after.records[site] + conflict.rank < first
        for site, entry in site_maps(after).items()
        for conflict in entry.conflicts
    )


def _defies_other_records(phased: PhasedSites, site: int, entry: SiteMap) -> bool:
    """Whether a revised dosage conflicts with records that are not phased, and so cannot follow."""
    sites = phased.sites
    call, row = sites.genotypes[site], phased.phasing.haplotypes[site]
    if not sites.called[site] or sorted(row) == list(call):
        return False
    last = sites.allele_counts[site] - 1
    if sites.alleles[site].endswith("*") and not entry.conflicts:
        return bool((row == last).sum() != (call == last).sum())
    return bool((row > 0).sum() > max(len(row) - entry.taken, (call > 0).sum()))


def _can_coexist(earlier: Int8s, later: Int8s, pairs: set[tuple[int, ...]]) -> bool:
    """Whether the copies of alleles that all exclude each other fit on the haplotypes."""
    for allele in set(earlier.tolist()):
        excluded = {second for first, second in pairs if first == allele}
        excluding = [all((first, second) in pairs for second in excluded) for first in earlier]
        if sum(excluding) + sum(second in excluded for second in later) > len(later):
            return False
    return True


def _restore_call(phased: PhasedSites, site: int) -> None:
    sites = phased.sites
    if not sites.called[site]:
        sites.genotypes[site] = -1
    phased.phasing.haplotypes[site] = np.maximum(sites.genotypes[site], 0)
    phased.phase_sets[site], phased.confidence[site] = UNPHASED, np.nan
    if phased.dosage_confidence is not None:
        phased.dosage_confidence[site] = np.nan
