"""Reading any tool's phased VCF, or a truth."""

import re
from collections.abc import Iterator
from itertools import chain, groupby
from pathlib import Path

import numpy as np

from phapcompass.core.arrays import Float32s, Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.core.phased_sites import PhasedSites, name_sets
from phapcompass.core.phasing import UNPHASED, Phasing, label_blocks
from phapcompass.core.region import Scope
from phapcompass.io.vcf.calls import (
    MAX_LISTED_ALLELES,
    MISSING,
    Call,
    call_batches,
    check_ploidy,
    make_sites,
    to_number,
    usual_ploidy,
)
from phapcompass.io.vcf.changes import carried_changes, parse_changes
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection

_HP_ENTRY = re.compile(r"(.+)-([0-9]{1,2})")
_WARNING_BITS = {warning.words[0]: int(warning) for warning in SiteWarning}
_NUMBERED_SET = re.compile(r"[1-9][0-9]{0,9}")


def read_phasings(
    path: Path, sample: str | None = None, region: Scope = None
) -> Iterator[PhasedSites]:
    """A sample's heterozygous sites, phased or not, as one PhasedSites a contig.

    Phase is read from GT with PS or PSL, or from HP. Phased genotypes without a PS are one block a
    contig. An allele that a partly phased genotype leaves open is -1.
    """
    file = VariantFile(path)
    return read_selected(VariantSelection(file.path, file.samples[file.column(sample)], region))


def read_selected(chosen: VariantSelection) -> Iterator[PhasedSites]:
    """As read_phasings, with records counted as the selection's reads count them."""
    foreign = VariantFile(chosen.path).header.foreign_keys
    for contig, plain in read_calls(chosen):
        calls = [call for call in plain if _is_heterozygous(call)]
        ploidy = usual_ploidy(calls)
        if calls := [call for call in calls if len(call.genotype.alleles) == ploidy]:
            yield _phased_sites(contig, calls, foreign)


def read_calls(chosen: VariantSelection) -> Iterator[tuple[str, Iterator[Call]]]:
    """Each contig's calls that name some allele, and only alleles that can be phased."""
    file = VariantFile(chosen.path)
    for contig, batches in groupby(call_batches(file, chosen), lambda batch: batch[0]):
        yield contig, chain.from_iterable(_plain(file, *batch) for batch in batches)


def _plain(file: VariantFile, contig: str, calls: list[Call]) -> list[Call]:
    check_ploidy(file, contig, usual_ploidy(calls) or 0)
    return [
        call
        for call in calls
        if MISSING < call.genotype.alleles[-1] < call.alleles.number <= MAX_LISTED_ALLELES
        and call.position >= 0
        and not (call.alleles.fault and _carries_fault(call))
    ]


def _carries_fault(call: Call) -> bool:
    """An allele that cannot be phased does not matter if only other samples carry it."""
    faults = (change.fault for change in carried_changes(call).values())
    return any(faults) or all(change.fault for change in parse_changes(call.alleles.text).values())


def _is_heterozygous(call: Call) -> bool:
    """A genotype with missing alleles counts only if the others are phased."""
    alleles = call.genotype.alleles
    return alleles[0] != alleles[-1] and (alleles[0] != MISSING or any(call.genotype.phased))


def _phase(call: Call) -> tuple[str | None, tuple[int, ...]]:
    """The name of a call's phase set, or None, and its alleles in the order of haplotypes."""
    written, alleles, phased = call.genotype
    if any(phased) and call.field("PS") == "." and call.field("PSL").strip(".,"):
        return _listed_phase(call)
    if all(phased):
        return call.field("PS"), written
    if any(phased):
        placed = (a if known else MISSING for a, known in zip(written, phased, strict=True))
        return call.field("PS"), tuple(placed)
    if "HP" in call.keys:
        # In "100-2,100-1", GT's first allele is on haplotype 2 of set 100.
        entries = [m for m in map(_HP_ENTRY.fullmatch, call.field("HP").split(",")) if m]
        slots = [int(entry[2]) for entry in entries]
        if sorted(slots) == list(range(1, len(written) + 1)) and len({e[1] for e in entries}) == 1:
            return entries[0][1], tuple(a for _, a in sorted(zip(slots, written, strict=True)))
    return None, alleles


def _listed_phase(call: Call) -> tuple[str | None, tuple[int, ...]]:
    """The phase by VCF 4.4's PSL, which names each allele's haplotype, in whatever slot it is.

    Records that name the same haplotypes are one block.
    """
    written, alleles, phased = call.genotype
    names = call.field("PSL").split(",")
    if len(names) != len(written):
        return None, alleles
    names = [
        name if known and name != "." else "" for name, known in zip(names, phased, strict=True)
    ]
    slots = list(range(len(names)))
    named = [name for name in names if name]
    if len(set(named)) == len(named):
        slots.sort(key=lambda slot: (not names[slot], len(names[slot]), names[slot]))
    row = tuple(written[slot] if names[slot] else MISSING for slot in slots)
    return ",".join(names[slot] for slot in slots) if named else None, row


def _phased_sites(contig: str, calls: list[Call], foreign: frozenset[str]) -> PhasedSites:
    genotypes = [call.genotype.alleles for call in calls]
    sites = make_sites(contig, calls, genotypes, [row[0] != MISSING for row in genotypes])
    names, rows = zip(*map(_phase, calls), strict=True)
    groups: dict[str | None, int] = {None: UNPHASED}
    blocks = label_blocks(np.array([groups.setdefault(name, len(groups)) for name in names]))
    haplotypes = np.where(blocks[:, None] >= 0, np.array(rows, np.int8), sites.genotypes)
    keys = {key for key in {"DQ", "PW", "PN"} - foreign if any(key in call.keys for call in calls)}
    return PhasedSites(
        sites,
        Phasing(haplotypes, blocks),
        _phase_sets(names, sites.positions, blocks),
        _confidence(calls, "PQ"),
        dosage_confidence=_confidence(calls, "DQ") if "DQ" in keys else None,
        warnings=np.array([_warnings(call) for call in calls], np.uint8) if "PW" in keys else None,
        pinned=np.array([call.field("PN") == "1" for call in calls]) if "PN" in keys else None,
    )


def _confidence(calls: list[Call], key: str) -> Float32s:
    qualities = np.array([to_number(call.field(key)) for call in calls])
    return (1 - 10 ** (-np.maximum(qualities, 0) / 10)).astype(np.float32)


def _warnings(call: Call) -> int:
    return sum(_WARNING_BITS.get(word, 0) for word in set(call.field("PW").split(",")))


def _phase_sets(names: tuple[str | None, ...], positions: Int64s, blocks: Int64s) -> Int64s:
    """The file's own numbers where it has them, so that an export agrees with it."""
    firsts = np.unique(blocks[blocks >= 0])
    stated = [str(names[first]) for first in firsts]
    if not all(_NUMBERED_SET.fullmatch(name) and int(name) < 2**31 for name in stated):
        return name_sets(positions, blocks)
    numbers = np.full(len(blocks), UNPHASED, np.int64)
    numbers[firsts] = [int(name) - 1 for name in stated]
    return np.where(blocks >= 0, numbers[blocks], UNPHASED)
