"""Every call that may differ from the reference, whether or not a model could phase it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from phapcompass.core.region import Region, Regions
from phapcompass.io.vcf.calls import MISSING, Call, parse_calls, record_batches, to_number
from phapcompass.io.vcf.header import FIRST_SAMPLE, INFO, REF
from phapcompass.io.vcf.variant_file import Record, VariantFile

_END = re.compile(r"(?:^|;)END=([0-9]{1,12})")
_LENGTH = re.compile(r"(?:^|;)SVLEN=-?([0-9]{1,12})")
# Symbolic alleles that take away or rewrite the bases that they span; an insertion does not.
_REPLACING = ("<DEL", "<INV", "<CNV")


class Variant(NamedTuple):
    """One sample's call at one record.

    Attributes:
        end: the position after the last base that it may change.
        alleles: as in Sites.alleles.
        genotype: sorted, with -1 for a missing allele.
    """

    position: int
    end: int
    alleles: str
    genotype: tuple[int, ...]
    passed: bool

    @property
    def homozygous(self) -> int:
        """The allele that every haplotype is known to have, or -1."""
        first = self.genotype[0]
        known = self.passed and first == self.genotype[-1] and first <= self.alleles.count(",")
        return first if known else MISSING


@dataclass
class ContigCalls:
    """One sample's calls on one contig, in order of position, without those of only REF."""

    variants: list[Variant] = field(default_factory=list)
    ploidies: Counter[int] = field(default_factory=Counter)

    @property
    def ploidy(self) -> int | None:
        """The commonest, among all calls."""
        return self.ploidies.most_common(1)[0][0] if self.ploidies else None


class Spans:
    """Finds the items that overlap a range, among items in order of their starts."""

    def __init__(self, starts: Sequence[int], ends: Sequence[int]) -> None:
        self._starts, self._ends = np.array(starts, np.int64), np.array(ends, np.int64)
        self._reach = np.maximum.accumulate(self._ends)

    def overlapping(self, start: int, end: int | None) -> list[int]:
        """Their indices."""
        first = np.searchsorted(self._reach, start, "right")
        stop = len(self._starts) if end is None else np.searchsorted(self._starts, end)
        return (first + np.flatnonzero(self._ends[first:stop] > start)).tolist()


def read_variants(
    file: VariantFile,
    samples: Sequence[str],
    scope: Regions | None,
    min_quality: int,
    reaching_in: bool = False,
) -> Iterator[tuple[str, list[ContigCalls]]]:
    """Each contig's calls that start in the scope, for each sample.

    A call whose DQ is under `min_quality` counts as missing.

    With `reaching_in`, also those that start before it and overlap it. A deletion may start far
    away, so each contig is then read from its start.
    """
    columns = [FIRST_SAMPLE + file.column(sample) for sample in samples]
    regions, read = scope.by_contig if scope else {}, scope
    min_quality *= "DQ" not in file.header.foreign_keys
    if scope and reaching_in:
        read = Regions(Region(name, 0, each[-1].end) for name, each in regions.items())
    for contig, batches in groupby(record_batches(file, read, False), lambda batch: batch[0]):
        found = [ContigCalls() for _ in samples]
        for _, batch in batches:
            records = _touching(batch, regions[contig]) if scope else batch
            for column, calls in zip(columns, found, strict=True):
                for call, (_, record) in zip(
                    parse_calls(file, column, records), records, strict=True
                ):
                    _add(calls, call, record, min_quality)
        yield contig, found


def _touching(batch: list[tuple[int, Record]], regions: list[Region]) -> list[tuple[int, Record]]:
    bounds = np.array([(each.start, each.end or np.inf) for each in regions] + [(np.inf, np.inf)])
    following = np.searchsorted(bounds[:, 1], [record[1] for _, record in batch], "right")
    return [
        (rank, record)
        for (rank, record), start in zip(batch, bounds[following, 0].tolist(), strict=True)
        if _stated_end(record) > start
    ]


def _stated_end(record: Record) -> int:
    _, position, cells = record
    ends = [position + len(cells[REF])]
    if "<" in cells[REF + 1] and len(cells) > INFO:
        ends += [int(end) for end in _END.findall(cells[INFO])]
        ends += [position + 1 + int(length) for length in _LENGTH.findall(cells[INFO])]
    return max(ends)


def _add(calls: ContigCalls, call: Call, record: Record, min_quality: int) -> None:
    genotype, alleles = call.genotype.alleles, call.alleles
    if genotype[-1] != MISSING:
        calls.ploidies[len(genotype)] += 1
    if min_quality and to_number(call.field("DQ")) < min_quality:
        genotype = (MISSING,) * len(genotype)
    if alleles.number == 1 or call.position < 0 or genotype[0] == genotype[-1] == 0:
        return
    bases = alleles.text.split(",")
    replaces = any(bases[a].startswith(_REPLACING) for a in genotype if 0 < a < len(bases))
    end = _stated_end(record) if replaces else call.position + alleles.span
    calls.variants.append(Variant(call.position, end, alleles.text, genotype, call.passed))
