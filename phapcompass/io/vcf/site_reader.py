"""Reading one or more samples' calls as Sites."""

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
from phapcompass.io.vcf.overlaps import JoinedSite
from phapcompass.io.vcf.site_choice import NO_CALL, Chooser, ContigState, is_called
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection

_HIGHEST_COST = 1e4  # Phred; stands in for a likelihood of 0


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

    def read(self, contig: ContigState, calls: list[Call], counts: Counts) -> Sites | None:
        """The sites in a contig's next batch of calls, if it has any."""
        if not (contig.called_ploidy and contig.has_sites):
            # Until there is a site it is open: merging pads polyploids with diploid 0/0.
            contig.called_ploidy = usual_ploidy(calls) or contig.called_ploidy
        ploidy = self.ploidy or contig.called_ploidy or 0
        check_ploidy(self.file, contig.name, ploidy)
        estimate = self.ploidy is not None and self.ploidy != contig.called_ploidy
        chooser = Chooser(self.file, self.snps_only, contig, ploidy, estimate, counts)
        chooser.add_all(calls)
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


def read_sites(
    readers: Sequence[SiteReader], counts: Mapping[str, Counts], monitor: Monitor
) -> Iterator[tuple[str, Sites]]:
    """The samples' batches of sites, in one pass over the file.

    The readers share a file and a region. Each sample gets the batches that it would get alone.
    """
    file, scope = readers[0].file, readers[0].chosen.region
    whole_file = any(reader.chosen.counts_all for reader in readers)
    columns = [FIRST_SAMPLE + file.column(reader.chosen.sample) for reader in readers]
    contigs: list[ContigState] = []
    done = 0
    for name, records in record_batches(file, scope, whole_file):
        if not contigs or contigs[0].name != name:
            contigs = [ContigState(name) for _ in readers]
        in_scope = list(enumerate((record for _, record in records), done))
        done += len(records)
        for reader, column, contig in zip(readers, columns, contigs, strict=True):
            if monitor.cancel.is_set():
                raise Cancelled
            sample, ranked = reader.chosen.sample, records if reader.chosen.counts_all else in_scope
            calls = list(parse_calls(file, column, ranked))
            if sites := reader.read(contig, calls, counts[sample]):
                yield sample, sites
    for each in counts.values():
        if file.unended_line:
            each.note(
                f"The last line of {file.path} has no line ending, so the file may be cut short. "
                "Check that the step which wrote or copied it finished."
            )
        if not each.sites_used and each.sites_dropped[NO_CALL]:
            each.note("Records have no genotype. Give --ploidy to estimate them from the reads.")


def _first_guess(call: Call, ploidy: int) -> list[int]:
    """A genotype for a call of another ploidy: homozygous only if the call is."""
    genotype = call.genotype.alleles
    if genotype[0] == genotype[-1] != MISSING:
        return [genotype[0]] * ploidy
    return sorted(copy % call.alleles.number for copy in range(ploidy))


def _sites(contig: str, kept: list[Call | JoinedSite], ploidy: int) -> Sites:
    joined = {row: site for row, site in enumerate(kept) if isinstance(site, JoinedSite)}
    calls = [site if isinstance(site, Call) else site.as_call() for site in kept]
    called = [is_called(call.genotype.alleles, ploidy) for call in calls]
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
    keys = set().union(*(calls[row].keys for row in rows))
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
