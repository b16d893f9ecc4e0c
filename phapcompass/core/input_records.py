"""From phased sites back to the records of the VCF that they were read from.

A site lists only the alleles that its sample carries, and may stand for several records. Its
entry in `Sites.record_maps` says which records those are, and how their alleles are numbered.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Int8s
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing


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


def encode_maps(maps: Iterable[RecordMap]) -> str:
    """An entry of Sites.record_maps: one line of ASCII."""
    return json.dumps(list(maps), separators=(",", ":"))


def decode_maps(text: str) -> list[RecordMap]:
    """The records of an entry of Sites.record_maps; none if the site equals its record."""
    return [RecordMap(*fields) for fields in json.loads(text or "[]")]


def as_records(phased: PhasedSites) -> PhasedSites:
    """The same phasing with a row for each input record, in that record's own allele numbers.

    This is what reading the phased VCF gives, and so what exports should be made from.
    """
    sites = phased.sites
    mapped = np.flatnonzero(sites.record_maps != "").tolist()
    if not mapped:
        return phased
    maps = [(site, entry) for site in mapped for entry in decode_maps(sites.record_maps[site])]
    rows = np.append([site for site, _ in maps], np.flatnonzero(sites.record_maps == ""))
    ranks = sites.records[rows]
    ranks[: len(maps)] += [entry.rank for _, entry in maps]
    order = np.argsort(ranks)
    records = phased[rows[order]]
    sites, haplotypes = records.sites, records.phasing.haplotypes
    sites.records[:], sites.record_maps[:] = ranks[order], ""
    for row, (_, entry) in zip(np.argsort(order).tolist(), maps, strict=False):
        numbers: Int8s = np.array([*entry.numbers, -1], np.int8)
        sites.positions[row] += entry.position
        sites.alleles[row], sites.allele_counts[row] = entry.alleles, entry.alleles.count(",") + 1
        sites.genotypes[row] = np.sort(numbers[sites.genotypes[row]])
        sites.dosage_costs[row] = np.nan
        haplotypes[row] = numbers[haplotypes[row]]
        if records.draws is not None:
            records.draws[:, row] = numbers[records.draws[:, row]]
    return replace(records, phasing=Phasing(haplotypes, records.phasing.blocks))
