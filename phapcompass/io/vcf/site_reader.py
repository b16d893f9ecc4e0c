"""Which calls become sites to phase, and why the others do not."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import comb

import numpy as np

from phapcompass.core.arrays import Float32s
from phapcompass.core.counts import Counts
from phapcompass.core.errors import Cancelled
from phapcompass.core.monitor import Monitor
from phapcompass.core.sites import Sites
from phapcompass.io.vcf.calls import (
    MISSING,
    Call,
    check_ploidy,
    make_sites,
    parse_calls,
    record_batches,
    to_number,
    usual_ploidy,
)
from phapcompass.io.vcf.header import FIRST_SAMPLE
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection

OVERLAP = "overlaps an earlier site"
NO_CALL = "no genotype"
_HIGHEST_COST = 1e4  # Phred; stands in for a likelihood of 0


@dataclass
class _Contig:
    """What is remembered from one batch of a contig to the next."""

    name: str
    called_ploidy: int | None = None
    covered_to: int = 0  # the end of the last site's REF allele


@dataclass(frozen=True)
class SiteReader:
    """Turns a sample's records into Sites, and counts those left out.

    Attributes:
        ploidy: None takes each contig's from its calls.
        snps_only: whether the model takes only biallelic SNPs.
    """

    file: VariantFile
    chosen: VariantSelection
    ploidy: int | None = None
    snps_only: bool = False

    def batches(self, counts: Counts, monitor: Monitor) -> Iterator[Sites]:
        """Non-empty batches in the file's order, each on one contig."""
        for _, sites in read_sites([self], {self.chosen.sample: counts}, monitor):
            yield sites
        if not counts.sites_used and not counts.sites_dropped:
            raise self.file.empty(self.chosen.region)

    def _read(self, contig: _Contig, calls: list[Call], counts: Counts) -> Sites | None:
        if not (contig.called_ploidy and contig.covered_to):
            # Until there is a site it is open: merging pads polyploids with diploid 0/0.
            contig.called_ploidy = usual_ploidy(calls) or contig.called_ploidy
        ploidy = self.ploidy or contig.called_ploidy or 0
        check_ploidy(self.file, contig.name, ploidy)
        kept = self._choose(contig, calls, ploidy, counts)
        return _sites(contig.name, kept, ploidy) if kept else None

    def _choose(
        self, contig: _Contig, calls: list[Call], ploidy: int, counts: Counts
    ) -> list[Call]:
        estimate = self.ploidy is not None and self.ploidy != contig.called_ploidy
        kept = []
        for call in calls:
            reason = self._reason(call, ploidy, estimate)
            if not reason and call.position < contig.covered_to:
                # Phased apart, two records could put both their alleles on one haplotype.
                reason = OVERLAP
                self._note_overlap(contig, call, counts)
            if reason:
                counts.sites_dropped[reason] += 1
            else:
                contig.covered_to = call.position + call.alleles.span
                kept.append(call)
        counts.sites_used += len(kept)
        if estimate and kept:
            found = (
                f"calls of ploidy {contig.called_ploidy}" if contig.called_ploidy else "no calls"
            )
            counts.note(
                f"{self.file.path.name} has {found} and --ploidy is {ploidy}, "
                "so dosages are estimated from the reads."
            )
        return kept

    def _reason(self, call: Call, ploidy: int, estimate: bool) -> str:
        """Why a call is not phased, or nothing."""
        alleles, genotype = call.alleles, call.genotype.alleles
        if alleles.fault:
            return alleles.fault
        if genotype[-1] >= alleles.number or call.position < 0:
            return "symbolic allele"
        if not call.passed:
            return "filtered"
        if not estimate or _is_called(genotype, ploidy):
            if genotype[0] == MISSING:
                return NO_CALL if genotype[-1] == MISSING else "half-missing genotype"
            if len(genotype) != ploidy:
                return "other ploidy than its contig"
            if genotype[0] == genotype[-1]:
                return "homozygous" if ploidy > 1 else "haploid"
        if self.snps_only and not alleles.is_snp:
            return "not a biallelic SNP (needs --model joint)"
        return ""

    def _note_overlap(self, contig: _Contig, call: Call, counts: Counts) -> None:
        if not counts.sites_dropped[OVERLAP]:
            counts.note(
                f"{self.file.place(call.line, contig.name, call.position)} is the first record "
                "that overlaps an earlier site. Such records stay unphased; "
                "`bcftools norm -m +any` joins those at one position."
            )


def read_sites(
    readers: Sequence[SiteReader], counts: Mapping[str, Counts], monitor: Monitor
) -> Iterator[tuple[str, Sites]]:
    """The samples' batches of sites, in one pass over the file.

    The readers share a file and a region. Each sample gets the batches that it would get alone.
    """
    file, scope = readers[0].file, readers[0].chosen.region
    whole_file = any(reader.chosen.counts_all for reader in readers)
    columns = [FIRST_SAMPLE + file.column(reader.chosen.sample) for reader in readers]
    contigs: list[_Contig] = []
    done = 0
    for name, records in record_batches(file, scope, whole_file):
        if not contigs or contigs[0].name != name:
            contigs = [_Contig(name) for _ in readers]
        in_scope = list(enumerate((record for _, record in records), done))
        done += len(records)
        for reader, column, contig in zip(readers, columns, contigs, strict=True):
            if monitor.cancel.is_set():
                raise Cancelled
            sample, ranked = reader.chosen.sample, records if reader.chosen.counts_all else in_scope
            if sites := reader._read(
                contig, list(parse_calls(file, column, ranked)), counts[sample]
            ):
                yield sample, sites
    for each in counts.values():
        if not each.sites_used and each.sites_dropped[NO_CALL]:
            each.note("Records have no genotype. Give --ploidy to estimate them from the reads.")


def _is_called(genotype: tuple[int, ...], ploidy: int) -> bool:
    return len(genotype) == ploidy and genotype[0] != MISSING


def _sites(contig: str, calls: list[Call], ploidy: int) -> Sites:
    called = [_is_called(call.genotype.alleles, ploidy) for call in calls]
    genotypes = [
        call.genotype.alleles if known else sorted(k % call.alleles.number for k in range(ploidy))
        for call, known in zip(calls, called, strict=True)
    ]
    sites = make_sites(contig, calls, genotypes)
    sites.called[:] = called
    rows = np.flatnonzero(sites.called).tolist()
    if rated := [row for row in rows if "GQ" in calls[row].keys]:
        sites.call_qualities[rated] = [to_number(calls[row].field("GQ")) for row in rated]
        sites.call_qualities[sites.call_qualities < 0] = np.nan
    for key, scale in (("GL", -10), ("PL", 1)):
        rated = [row for row in rows if key in calls[row].keys and calls[row].alleles.number == 2]
        if rated:
            costs = _dosage_costs([calls[row] for row in rated], key, scale)
            known = ~np.isnan(costs[:, 0])
            sites.dosage_costs[np.array(rated)[known]] = costs[known]
    return sites


def _dosage_costs(calls: list[Call], key: str, scale: int) -> Float32s:
    """(calls, K + 1) from PL or GL, in which the genotypes of REF and the first ALT come first."""
    ploidy = len(calls[0].genotype.alleles)
    texts: list[str] = []
    for call in calls:
        values = call.field(key).split(",")
        whole = len(values) == comb(ploidy + call.alleles.listed - 1, ploidy)
        texts += values[: ploidy + 1] if whole else ["."] * (ploidy + 1)
    costs = scale * np.array([to_number(text) for text in texts]).reshape(-1, ploidy + 1)
    return np.minimum(costs - costs.min(axis=1, keepdims=True), _HIGHEST_COST).astype(np.float32)
