"""One sample's calls: the cells of a record that phasing needs, and what they mean."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.core.region import Scope, as_regions
from phapcompass.core.sites import Sites
from phapcompass.io.vcf.header import ALT, CHROM, FILTER, FIRST_SAMPLE, FORMAT, REF
from phapcompass.io.vcf.variant_file import Record, VariantFile, VariantSelection

BATCH_RECORDS = 4_096
CACHED = 2**14
MISSING = -1
MAX_LISTED_ALLELES = 127  # in a record; their numbers are held in one byte
_GENOTYPE = re.compile(r"[/|]?(?:\.|[0-9]{1,6})(?:[/|](?:\.|[0-9]{1,6}))*")
_PASSED = frozenset({"PASS", "Pass", "pass", ".", ""})
_ANY_OTHER_ALLELE = ("<NON_REF>", "<*>", "<X>")


class Genotype(NamedTuple):
    """A GT field. A missing allele is -1."""

    written: tuple[int, ...]
    alleles: tuple[int, ...]  # sorted
    phased: tuple[bool, ...]  # for each allele as written


class Alleles(NamedTuple):
    """REF and ALT. `fault` is why they cannot all be one site's alleles, or empty."""

    text: str
    number: int
    span: int  # bases of the reference
    is_snp: bool  # and biallelic
    listed: int  # with the allele that stands for any other in a gVCF
    fault: str


class Call(NamedTuple):
    """What one record says of one sample."""

    rank: int
    line: int
    position: int
    alleles: Alleles
    passed: bool
    genotype: Genotype
    keys: dict[str, int]
    values: list[str]

    def field(self, key: str) -> str:
        """The value of a FORMAT key; "." if it is absent or dropped from the end."""
        slot = self.keys.get(key, len(self.values))
        return self.values[slot] or "." if slot < len(self.values) else "."


@lru_cache(CACHED)
def parse_genotype(text: str) -> Genotype | None:
    """None if the text is not a genotype."""
    text = text or "."
    if not _GENOTYPE.fullmatch(text):
        return None
    if text[0] not in "/|":
        # By VCF 4.4, the first allele is phased if all the others are.
        text = ("|" if "|" in text and "/" not in text else "/") + text
    copies = re.findall(r"([/|])([^/|]+)", text)
    written = tuple(MISSING if allele == "." else int(allele) for _, allele in copies)
    return Genotype(written, tuple(sorted(written)), tuple(mark == "|" for mark, _ in copies))


@lru_cache(CACHED)
def parse_keys(text: str) -> dict[str, int]:
    """The slot of each key in a FORMAT cell."""
    return {key: slot for slot, key in enumerate(text.split(":")) if key not in ("", ".")}


@lru_cache(CACHED)
def parse_alleles(ref: str, alt: str) -> Alleles:
    """A record's alleles in upper case."""
    listed = [ref.upper()] + ([] if alt in ("", ".") else alt.upper().split(","))
    alleles = listed[:-1] if listed[-1] in _ANY_OTHER_ALLELE and len(listed) > 1 else listed
    is_snp = (
        len(alleles) == 2 and all(len(allele) == 1 for allele in alleles) and "*" not in alleles
    )
    fault = allele_fault(alleles)
    if len(alleles) == 1:
        fault = "gVCF block" if len(listed) > 1 else "no ALT allele"
    return Alleles(",".join(alleles), len(alleles), len(ref), is_snp, len(listed), fault)


def allele_fault(alleles: list[str]) -> str:
    """Why no model can phase REF and these ALTs, or nothing."""
    if "*" in alleles:
        return "spanning deletion (*)"
    if not all(map(str.isalpha, alleles)):
        return "symbolic allele"
    if any(allele.strip("ACGT") for allele in alleles):
        return "base other than A, C, G or T"
    if len(set(alleles)) < len(alleles):
        return "allele listed twice"
    if len(alleles) > limits.MAX_ALLELES:
        return f"over the limit of {limits.MAX_ALLELES} alleles"
    if max(map(len, alleles)) > limits.MAX_ALLELE_LENGTH:
        return f"allele over the limit of {limits.MAX_ALLELE_LENGTH} bases"
    return ""


def record_batches(
    file: VariantFile, scope: Scope, counts_all: bool
) -> Iterator[tuple[str, list[tuple[int, Record]]]]:
    """The records in a scope, with their ranks, in batches of one contig and whole positions."""
    ranked: Iterable[tuple[int, Record]] = enumerate(file.records(None if counts_all else scope))
    if counts_all and (regions := as_regions(scope)):
        ranked = (pair for pair in ranked if regions.holds(pair[1][2][CHROM], pair[1][1]))
    for contig, records in groupby(ranked, lambda pair: pair[1][2][CHROM]):
        batch: list[tuple[int, Record]] = []
        for pair in records:
            if len(batch) >= BATCH_RECORDS and pair[1][1] != batch[-1][1][1]:
                yield contig, batch
                batch = []
            batch.append(pair)
        yield contig, batch


def call_batches(file: VariantFile, chosen: VariantSelection) -> Iterator[tuple[str, list[Call]]]:
    """The calls of the chosen sample and region, in batches that keep to one contig."""
    column = FIRST_SAMPLE + file.column(chosen.sample)
    for contig, records in record_batches(file, chosen.region, chosen.counts_all):
        yield contig, list(parse_calls(file, column, records))


def parse_calls(
    file: VariantFile, column: int, records: Iterable[tuple[int, Record]]
) -> Iterator[Call]:
    """What ranked records say of the sample in a column."""
    has_calls = column < file.header.width
    for rank, (line, position, cells) in records:
        keys = parse_keys(cells[FORMAT] if has_calls else "")
        values = cells[column].split(":") if has_calls else []
        slot = keys.get("GT", len(values))
        text = values[slot] if slot < len(values) else "."
        genotype = parse_genotype(text)
        alleles = parse_alleles(cells[REF], cells[ALT])
        if genotype is None or (genotype.alleles[-1] >= alleles.listed and not alleles.fault):
            remedy = "Mend the line, or call the variants again."
            if line == file.unended_line:
                remedy = "The file ends within this line, so it is truncated; make it again."
            raise InputError(
                f"{file.place(line, cells[CHROM], position)}: '{text[:40]}' is not a genotype of "
                f"this record's alleles. {remedy}"
            )
        if len(values) > len(keys) > 0 and len(values) > cells[FORMAT].count(":") + 1:
            raise InputError(
                f"{file.place(line, cells[CHROM], position)}: the sample has more fields than "
                "FORMAT names. Mend the line, or call the variants again."
            )
        yield Call(rank, line, position, alleles, cells[FILTER] in _PASSED, genotype, keys, values)


def usual_ploidy(calls: Sequence[Call]) -> int | None:
    """The commonest ploidy of the heterozygous calls, or else of any; None if none is called."""
    ploidies = {len(alleles) for call in calls if (alleles := call.genotype.alleles)[-1] != MISSING}
    if len(ploidies) < 2:
        return max(ploidies, default=None)
    genotypes = Counter(call.genotype.alleles for call in calls)
    votes: Counter[tuple[bool, int]] = Counter()
    for alleles, count in genotypes.items():
        if alleles[-1] != MISSING:
            votes[alleles[0] != alleles[-1], len(alleles)] += count
    return max(votes, key=lambda vote: (vote[0], votes[vote], vote[1]))[1]


def check_ploidy(file: VariantFile, contig: str, ploidy: int) -> None:
    """Refuse a contig whose ploidy is over the limit."""
    if ploidy > limits.MAX_PLOIDY:
        raise InputError(
            f"{file.path}: the genotypes on {contig} have ploidy {ploidy}, over the limit of "
            f"{limits.MAX_PLOIDY}. Check the ploidy that the variants were called with."
        )


def make_sites(
    contig: str, calls: Sequence[Call], genotypes: Sequence[Sequence[int]], called: Sequence[bool]
) -> Sites:
    """Sites without qualities."""
    count, ploidy = len(calls), len(genotypes[0])
    return Sites(
        contig=contig,
        positions=np.array([call.position for call in calls], np.int64),
        records=np.array([call.rank for call in calls], np.int64),
        alleles=np.array([call.alleles.text for call in calls], object),
        allele_counts=np.array([call.alleles.number for call in calls], np.int8),
        genotypes=np.array(genotypes, np.int8),
        called=np.array(called, bool),
        call_qualities=np.full(count, np.nan, np.float32),
        dosage_costs=np.full((count, ploidy + 1), np.nan, np.float32),
        record_maps=np.array([""] * count, object),
    )


def to_number(text: str) -> float:
    """A field's value, held within the range of a float32; NaN if it is no number."""
    if text == ".":
        return np.nan
    try:
        return min(max(float(text), -1e30), 1e30)
    except ValueError:
        return np.nan
