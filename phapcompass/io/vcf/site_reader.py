"""Which calls become sites to phase, and why the others do not."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import comb
from operator import attrgetter

import numpy as np

from phapcompass.core import limits
from phapcompass.core.arrays import Float32s
from phapcompass.core.counts import Counts
from phapcompass.core.errors import Cancelled
from phapcompass.core.monitor import Monitor
from phapcompass.core.sites import Sites
from phapcompass.io.vcf.calls import (
    MAX_LISTED_ALLELES,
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
from phapcompass.io.vcf.overlaps import (
    CONTRADICTION,
    HALF_MISSING,
    JoinedSite,
    alternatives,
    attach,
    join_records,
    taken_by,
)
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection

NO_CALL = "no genotype"
_NOT_A_SNP = "not a biallelic SNP (needs --model joint)"
_CUT_SHORT = "last line cut short"
_MAX_RECORDS_A_POSITION = 256  # bounds the time that comparing them with each other takes
_HIGHEST_COST = 1e4  # Phred; stands in for a likelihood of 0


@dataclass
class _Contig:
    """What is remembered from one batch of a contig to the next."""

    name: str
    called_ploidy: int | None = None
    has_sites: bool = False
    spanning: list[JoinedSite] = field(default_factory=list)  # sites that may reach later records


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

    def read(self, contig: _Contig, calls: list[Call], counts: Counts) -> Sites | None:
        """The sites in a contig's next batch of calls, if it has any."""
        if not (contig.called_ploidy and contig.has_sites):
            # Until there is a site it is open: merging pads polyploids with diploid 0/0.
            contig.called_ploidy = usual_ploidy(calls) or contig.called_ploidy
        ploidy = self.ploidy or contig.called_ploidy or 0
        check_ploidy(self.file, contig.name, ploidy)
        estimate = self.ploidy is not None and self.ploidy != contig.called_ploidy
        chooser = _Chooser(self, contig, ploidy, estimate, counts)
        for position, group in groupby(calls, attrgetter("position")):
            chooser.add(position, list(group))
        if not chooser.kept:
            return None
        contig.has_sites = True
        counts.sites_used += len(chooser.kept)
        if estimate:
            found = (
                f"calls of ploidy {contig.called_ploidy}" if contig.called_ploidy else "no calls"
            )
            counts.note(
                f"{self.file.path.name} has {found} and --ploidy is {ploidy}, "
                "so dosages are estimated from the reads."
            )
        return _sites(contig.name, chooser.kept, ploidy)


@dataclass
class _Chooser:
    """Sorts one batch's calls into sites and those that are passed through.

    Attributes:
        estimate: whether calls of another ploidy, or none, become sites.
        kept: a plain Call for a SNP that nothing overlaps, which is most sites.
    """

    reader: SiteReader
    contig: _Contig
    ploidy: int
    estimate: bool
    counts: Counts
    kept: list[Call | JoinedSite] = field(default_factory=list)

    def add(self, position: int, calls: list[Call]) -> None:
        """Take the calls at one position."""
        contig = self.contig
        if len(calls) == 1 and calls[0].alleles.is_snp and not contig.spanning:
            self._add_snp(calls[0])
            return
        if contig.spanning:
            contig.spanning = [s for s in contig.spanning if s.position + len(s.ref) > position]
        usable = []
        for call in calls:
            if reason := self._reason(call):
                self._drop([call], reason)
            else:
                usable.append(call)
        filtered = (
            [c for c in calls if not c.passed and c.genotype.alleles[-1] > 0]
            if len(calls) > 1
            else []
        )
        if len(usable) == 1 and usable[0].alleles.is_snp and not (contig.spanning or filtered):
            self._add_snp(usable[0])
        elif len(usable) + len(filtered) > _MAX_RECORDS_A_POSITION:
            self._drop(usable, f"over the limit of {limits.MAX_ALLELES} alleles")
        elif usable:
            sites = [self._add_joined(group, filtered) for group in alternatives(usable)]
            if not self.reader.snps_only:
                contig.spanning += [
                    s for s in sites if len(s.ref) > 1 and s.reason != CONTRADICTION
                ]

    def _reason(self, call: Call) -> str:
        """Why a record is not phased, whatever others overlap it; or nothing."""
        alleles, genotype = call.alleles, call.genotype.alleles
        if alleles.number == 1:
            return alleles.fault
        if genotype[-1] >= alleles.number or call.position < 0:
            return "symbolic allele"
        if not call.passed:
            return "filtered"
        if alleles.number > MAX_LISTED_ALLELES:
            return f"over the limit of {MAX_LISTED_ALLELES} listed alleles"
        if self.estimate and not _is_called(genotype, self.ploidy):
            return ""
        if genotype[-1] == MISSING:
            return NO_CALL
        if len(genotype) != self.ploidy:
            return "other ploidy than its contig"
        if genotype[-1] == 0:
            return HALF_MISSING if genotype[0] == MISSING else self._homozygous
        return ""

    def _add_snp(self, call: Call) -> None:
        genotype = call.genotype.alleles
        if reason := self._reason(call) or call.alleles.fault:
            self._drop([call], reason)
        elif genotype[0] == MISSING and not self.estimate:
            self._drop([call], HALF_MISSING)
        elif genotype[0] == genotype[-1] and _is_called(genotype, self.ploidy):
            self._drop([call], self._homozygous)
        else:
            self.kept.append(call)

    def _add_joined(self, calls: list[Call], filtered: list[Call]) -> JoinedSite:
        called = not self.estimate or all(
            _is_called(c.genotype.alleles, self.ploidy) for c in calls
        )
        earlier = self.contig.spanning
        site = join_records(calls, called, earlier)
        site.map = site.map._replace(taken=taken_by(filtered, site))
        if called and all(len(set(call.genotype.alleles)) == 1 for call in calls):
            site.reason = self._homozygous
        elif not site.reason and not site.changes and site.star is None:
            site.reason = calls[0].alleles.fault
        elif not site.reason and self.reader.snps_only and not _is_plain_snp(site):
            site.reason = _NOT_A_SNP
        if site.reason == CONTRADICTION and not self.counts.sites_dropped[CONTRADICTION]:
            self.counts.note(
                f"{self.reader.file.place(calls[0].line, self.contig.name, site.position)} is the "
                "first call that contradicts an overlapping record: together they need more "
                "haplotypes than the ploidy, or differ in REF. Such calls are left as they are; "
                "call them again in one run, or filter one of them."
            )
        if site.reason:
            self._drop(calls, site.reason)
        elif site.changes or not any(attach(site, other) for other in self._in_batch(earlier)):
            self.kept.append(site)
        return site

    def _in_batch(self, sites: list[JoinedSite]) -> list[JoinedSite]:
        first = _first_call(self.kept[0]).rank if self.kept else np.inf
        return [s for s in sites if not s.reason and s.changes and s.calls[0].rank >= first]

    @property
    def _homozygous(self) -> str:
        return "homozygous" if self.ploidy > 1 else "haploid"

    def _drop(self, calls: list[Call], reason: str) -> None:
        for call in calls:
            is_cut = call.line == self.reader.file.unended_line
            is_cut &= len(call.genotype.alleles) < self.ploidy
            self.counts.sites_dropped[_CUT_SHORT if is_cut else reason] += 1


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
            if sites := reader.read(
                contig, list(parse_calls(file, column, ranked)), counts[sample]
            ):
                yield sample, sites
    for each in counts.values():
        if file.unended_line:
            each.note(
                f"The last line of {file.path} has no line ending, so the file may be cut short. "
                "Check that the step which wrote or copied it finished."
            )
        if not each.sites_used and each.sites_dropped[NO_CALL]:
            each.note("Records have no genotype. Give --ploidy to estimate them from the reads.")


def _is_called(genotype: tuple[int, ...], ploidy: int) -> bool:
    return len(genotype) == ploidy and genotype[0] != MISSING


def _is_plain_snp(site: JoinedSite) -> bool:
    return site.star is None and site.as_call().alleles.is_snp


def _first_call(site: Call | JoinedSite) -> Call:
    return site if isinstance(site, Call) else site.calls[0]


def _first_guess(call: Call, ploidy: int) -> list[int]:
    """A genotype for a call of another ploidy: homozygous only if the call is."""
    genotype = call.genotype.alleles
    if genotype[0] == genotype[-1] != MISSING:
        return [genotype[0]] * ploidy
    return sorted(copy % call.alleles.number for copy in range(ploidy))


def _sites(contig: str, kept: list[Call | JoinedSite], ploidy: int) -> Sites:
    joined = {row: site for row, site in enumerate(kept) if isinstance(site, JoinedSite)}
    calls = [site if isinstance(site, Call) else site.as_call() for site in kept]
    called = [_is_called(call.genotype.alleles, ploidy) for call in calls]
    for row, site in joined.items():
        called[row] = site.called
    genotypes = [
        call.genotype.alleles if known else _first_guess(call, ploidy)
        for call, known in zip(calls, called, strict=True)
    ]
    sites = make_sites(contig, calls, genotypes, called)
    for row, site in joined.items():
        sites.record_maps[row] = site.encoded_map()
    rows = [row for row, known in enumerate(called) if known]
    keys = {key for row in rows for key in calls[row].keys}
    if "GQ" in keys:
        stated = (to_number(call.field("GQ")) for call in calls)
        pairs = zip(stated, called, strict=True)
        sites.call_qualities[:] = [gq if known and gq >= 0 else np.nan for gq, known in pairs]
    for key, scale in (pair for pair in (("GL", -10), ("PL", 1)) if pair[0] in keys):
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
