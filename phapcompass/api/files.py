"""What the explorer asks of a visitor's files, short of phasing them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.arrays import Int64s
from phapcompass.core.errors import InputError
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.region import Region
from phapcompass.io.annotations import Feature, read_features
from phapcompass.io.locus import parse_locus
from phapcompass.io.reads.source import read_sample_names
from phapcompass.io.text import check_file
from phapcompass.io.vcf.header import CHROM, FIRST_SAMPLE, FORMAT
from phapcompass.io.vcf.phased import read_phasings
from phapcompass.io.vcf.variant_file import Record, VariantFile
from phapcompass.writers.atomic import INDEX_SUFFIXES

__all__ = [
    "INDEX_SUFFIXES",
    "PART_RECORDS",
    "Feature",
    "VariantChoices",
    "check_file",
    "describe_variants",
    "parse_locus",
    "read_features",
    "read_other_phasing",
    "read_sample_names",
    "variant_positions",
]

PART_RECORDS = 5_000  # of a contig that are offered at once: a few seconds of phasing

_PHASE_SET_KEYS = ("PS", "PSL", "HP")
_PHASED_PAIR = re.compile(r"(?<![0-9])([0-9]+)\|(?!\1\b)[0-9]")  # of two different alleles


@dataclass(frozen=True)
class VariantChoices:
    """What a variant file offers.

    Attributes:
        contigs: with their lengths, where declared.
        region: where to start: a contig, or PART_RECORDS of it. None if there is no record.
        phased: the samples that have phased genotypes there.
    """

    samples: list[str]
    contigs: dict[str, int | None]
    region: Region | None
    phased: list[str]


def describe_variants(path: Path) -> VariantChoices:
    """Look at the file's start, or at its first phased records if it declares phase sets."""
    file = VariantFile(path)
    declared = file.header.declarations("FORMAT")
    may_be_phased = "PGT" not in declared and any(key in declared for key in _PHASE_SET_KEYS)
    first = None
    for region, records in _parts(file):
        first = first or region
        if columns := {column for record in records for column in _phased_columns(record[2])}:
            phased = [file.samples[column] for column in sorted(columns)]
            return VariantChoices(file.samples, file.contigs, region, phased)
        if not may_be_phased:
            break
    return VariantChoices(file.samples, file.contigs, first, [])


def variant_positions(path: Path, contig: str) -> Int64s:
    """The 0-based position of each record on a contig."""
    return np.fromiter(
        (record[1] for record in VariantFile(path).records(Region(contig))), np.int64
    )


def read_other_phasing(path: Path, result: Result) -> PhasedSites:
    """A result's sample and region in another file; a file's only sample may have any name."""
    sample = result.variants.sample if len(VariantFile(path).samples) > 1 else None
    region = result.variants.region or Region(result.sites.contig)
    phased = next(read_phasings(path, sample, region), None)
    if phased is None or (phased.phasing.blocks < 0).all():
        raise InputError(
            f"{path} has no phased genotypes in {region}. Choose a phased VCF of this sample."
        )
    return phased


def _parts(file: VariantFile) -> Iterator[tuple[Region, list[Record]]]:
    """The records in runs of at most PART_RECORDS on one contig, with the region of each."""
    records, start = file.records(), 0
    following = next(records, None)
    while following:
        contig, part = following[2][CHROM], [following]
        while (following := next(records, None)) and following[2][CHROM] == contig:
            if len(part) >= PART_RECORDS and following[1] > part[-1][1]:
                break
            part.append(following)
        end = following[1] if following and following[2][CHROM] == contig else None
        yield Region(contig, start, end), part
        start = end or 0


def _phased_columns(cells: list[str]) -> Iterator[int]:
    """The samples of a record that are phased. A caller's own short-range phase (PGT) is not."""
    keys = cells[FORMAT].split(":") if len(cells) > FIRST_SAMPLE else []
    if "PGT" in keys or "GT" not in keys:
        return
    for column, cell in enumerate(cells[FIRST_SAMPLE:]):
        if "|" in cell or "HP" in keys:
            call = dict(zip(keys, cell.split(":"), strict=False))
            if _PHASED_PAIR.search(call.get("GT", "")) or "-" in call.get("HP", ""):
                yield column
