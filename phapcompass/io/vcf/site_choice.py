"""Which calls become sites to phase, and why the others do not."""

from dataclasses import dataclass, field

import numpy as np

from phapcompass.core import limits
from phapcompass.core.counts import Counts
from phapcompass.io.vcf.calls import (
    MAX_LISTED_ALLELES,
    MISSING,
    Call,
)
from phapcompass.io.vcf.overlaps import (
    CONTRADICTION,
    HALF_MISSING,
    JoinedSite,
    alternatives,
    attach,
    join_records,
    leave_room,
    taken_by,
)
from phapcompass.io.vcf.variant_file import VariantFile

NO_CALL = "no genotype"
_NOT_A_SNP = "not a biallelic SNP (needs --model joint)"
_CUT_SHORT = "last line cut short"
_MAX_RECORDS_A_POSITION = 256  # bounds the time that comparing them with each other takes


@dataclass
class ContigState:
    """What is remembered from one batch of a contig to the next."""

    name: str
    called_ploidy: int | None = None
    has_sites: bool = False
    spanning: list[JoinedSite] = field(default_factory=list)  # sites that may reach later records


@dataclass
class Chooser:
    """Sorts one batch's calls into sites and those that are passed through.

    Attributes:
        estimate: whether calls of another ploidy, or none, become sites.
        kept: a plain Call for a SNP that nothing overlaps, which is most sites.
    """

    file: VariantFile
    snps_only: bool
    contig: ContigState
    ploidy: int
    estimate: bool
    counts: Counts
    kept: list[Call | JoinedSite] = field(default_factory=list)

    def add_all(self, calls: list[Call]) -> None:
        """Take a batch's calls, in order of position."""
        start = 0
        for stop, call in enumerate(calls, 1):
            if stop < len(calls) and calls[stop].position == call.position:
                continue
            if stop - start == 1 and call.alleles.is_snp and not self.contig.spanning:
                self._add_snp(call)
            else:
                self._add(call.position, calls[start:stop])
            start = stop

    def _add(self, position: int, calls: list[Call]) -> None:
        """Take the calls at one position."""
        contig = self.contig
        contig.spanning = [s for s in contig.spanning if s.position + len(s.ref) > position]
        usable = []
        for call in calls:
            if reason := self._reason(call):
                self._drop([call], reason)
            else:
                usable.append(call)
        filtered = [call for call in calls if not call.passed and call.genotype.alleles[-1] > 0]
        if len(usable) == 1 and usable[0].alleles.is_snp and not (contig.spanning or filtered):
            self._add_snp(usable[0])
        elif len(usable) + len(filtered) > _MAX_RECORDS_A_POSITION:
            self._drop(usable, f"over the limit of {limits.MAX_ALLELES} alleles")
        elif usable:
            sites = [self._add_joined(group, filtered) for group in alternatives(usable)]
            if not self.snps_only:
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
        if self.estimate and not is_called(genotype, self.ploidy):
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
        elif genotype[0] == genotype[-1] and is_called(genotype, self.ploidy):
            self._drop([call], self._homozygous)
        else:
            self.kept.append(call)

    def _add_joined(self, calls: list[Call], filtered: list[Call]) -> JoinedSite:
        called = not self.estimate or all(is_called(c.genotype.alleles, self.ploidy) for c in calls)
        earlier = self.contig.spanning
        site = join_records(calls, called, earlier)
        site.map = site.map._replace(taken=taken_by(filtered, site))
        for other in earlier:
            if other.reason and not site.star:
                leave_room(site, other.calls)
        if called and all(len(set(call.genotype.alleles)) == 1 for call in calls):
            site.reason = self._homozygous
        elif not site.reason and not site.changes and site.star is None:
            site.reason = calls[0].alleles.fault
        elif not site.reason and self.snps_only and not _is_plain_snp(site):
            site.reason = _NOT_A_SNP
        if site.reason == CONTRADICTION and not self.counts.sites_dropped[CONTRADICTION]:
            self.counts.note(
                f"{self.file.place(calls[0].line, self.contig.name, site.position)} is the "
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
        for site in self.contig.spanning:
            leave_room(site, calls)
        for call in calls:
            is_cut = call.line == self.file.unended_line
            is_cut &= len(call.genotype.alleles) < self.ploidy
            self.counts.sites_dropped[_CUT_SHORT if is_cut else reason] += 1


def is_called(genotype: tuple[int, ...], ploidy: int) -> bool:
    """Whether a sorted genotype is complete, and of this ploidy."""
    return len(genotype) == ploidy and genotype[0] != MISSING


def _is_plain_snp(site: JoinedSite) -> bool:
    return site.star is None and site.as_call().alleles.is_snp


def _first_call(site: Call | JoinedSite) -> Call:
    return site if isinstance(site, Call) else site.calls[0]
