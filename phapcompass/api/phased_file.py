"""Any tool's phased VCF as a Result: as it is, or with our confidence in its phasing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from phapcompass.api.phasing import one_contig, phase_in_memory
from phapcompass.api.result import Result
from phapcompass.core.arrays import Int8s, Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.diagnostics import Diagnostics
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
from phapcompass.core.monitor import Monitor
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.posterior import Posterior
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.io.dataset import no_fragments, open_dataset, select_variants
from phapcompass.io.vcf.calls import parse_genotype
from phapcompass.io.vcf.phased import read_calls, read_phasings, read_selected
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection
from phapcompass.pipeline.phase_sets import PhaseSets, WholeContigs
from phapcompass.pipeline.summaries import Outline, outline_of
from phapcompass.uncertainty import confidence


def open_phased(
    inputs: Inputs,
    settings: Settings,
    *,
    assess: bool = False,
    max_sites: int | None = None,
    monitor: Monitor | None = None,
) -> Result:
    """One contig of the phased VCF `inputs.variants`, with the file's own blocks and their names.

    With `assess`, the joint model draws phasings from the reads, and the confidence is their
    agreement with the file. A threshold above 0, the Result's own, then cuts the blocks further.
    """
    monitor, counts = monitor or Monitor(), Counts()
    settings = replace(settings, model="auto", min_confidence=0)
    variants = select_variants(VariantFile(inputs.variants), inputs, counts)
    inputs = replace(inputs, sample=variants.sample, ploidy=None)
    contigs = read_selected(variants)
    phased = next(contigs, None)
    if phased is None:
        raise InputError(
            f"{variants.path} has no heterozygous site of sample '{variants.sample}'"
            f"{f' in {inputs.region}' if inputs.region else ''}. Choose another region or sample."
        )
    one_contig((each.sites for each in chain([phased], contigs)), variants.path, max_sites, monitor)
    count, best = len(phased), phased.phasing
    counts.sites_used = count
    posterior = Posterior("file", best, best.haplotypes[None], np.zeros(1), np.ones(count, bool))
    if phased.warnings is not None:
        posterior.diagnostics.warnings[:] = phased.warnings
    written = PhaseSets(phased.phase_sets, phased.confidence)
    result = Result(
        inputs=inputs,
        settings=settings,
        variants=variants,
        sites=phased.sites,
        fragments=no_fragments(),
        posterior=posterior,
        confidence=confidence.assess(posterior, phased.sites.positions),
        counts=counts,
        region=variants.region if isinstance(variants.region, Region) else None,
        origin="file",
        has_reads=False,
        has_draws=False,
        phase_sets=lambda _: written,
        first_calls=_first_calls(variants, phased.sites),
    )
    return _with_reads(result, phased, assess, monitor) if inputs.reads or assess else result


def outline_phased(path: Path, sample: str | None = None) -> Iterator[tuple[str, Outline]]:
    """Each contig of any tool's phased VCF, for a genome view."""
    return ((each.sites.contig, outline_of(each, None)) for each in read_phasings(path, sample))


def _first_calls(variants: VariantSelection, sites: Sites) -> Int8s | None:
    """The sites' genotypes, with those that OGT gives in their place; None without that key."""
    if "OGT" not in VariantFile(variants.path).header.declarations("FORMAT"):
        return None
    genotypes, rows = sites.genotypes.copy(), {rank: row for row, rank in enumerate(sites.records)}
    for call in next(calls for contig, calls in read_calls(variants) if contig == sites.contig):
        first = parse_genotype(call.field("OGT"))
        is_whole = first and len(first.alleles) == sites.ploidy and first.alleles[0] >= 0
        if first and is_whole and first.alleles[-1] < call.alleles.number and call.rank in rows:
            genotypes[rows[call.rank]] = first.alleles
    return genotypes


def _with_reads(result: Result, phased: PhasedSites, assess: bool, monitor: Monitor) -> Result:
    # Reads are matched to sites that do not overlap, and to genotypes that are whole.
    free = phased.sites.positions >= np.maximum.accumulate(np.append(0, phased.ends[:-1]))
    rows = np.flatnonzero(free)
    sites = replace(phased.sites, genotypes=np.maximum(phased.sites.genotypes, 0))[rows]
    with open_dataset(result.inputs, result.settings, monitor) as dataset:
        sample = replace(dataset.samples[0], sites=[sites], counts=result.counts)
        if assess:
            ours = phase_in_memory(
                replace(dataset, samples=[sample]), result.inputs, result.settings, monitor
            )
            result, fragments = _assessed(result, phased, ours.posterior, rows), ours.fragments
        else:
            fragments = sample.reads.fragments(sites, result.counts, None, monitor)
    fragments = replace(fragments, sites=rows[fragments.sites].astype(np.int32))
    return replace(result, fragments=fragments, has_reads=True)


def _assessed(result: Result, phased: PhasedSites, ours: Posterior, rows: Int64s) -> Result:
    """The file's phasing, with the draws that the model made at some of its rows."""
    best, count = phased.phasing, len(phased)
    draws = np.repeat(np.maximum(best.haplotypes, 0)[None], len(ours.draws), axis=0)
    draws[:, rows] = ours.draws
    groups = np.arange(count)
    groups[rows] = np.where(ours.best.blocks >= 0, rows[ours.best.blocks], rows)
    converged, diagnostics = np.ones(count, bool), Diagnostics.even(count, phased.sites.ploidy)
    converged[rows], diagnostics.warnings[rows] = ours.converged, ours.diagnostics.warnings
    draws = _shuffled(draws, groups, result.settings.seed)
    posterior = Posterior("file", best, draws, ours.scores, converged, diagnostics, ours.statistics)
    result = result.with_posterior(posterior)
    whole = WholeContigs(phased.sites.positions, best, result.confidence)
    return replace(result, has_draws=True, phase_sets=_FileSets(whole, phased.phase_sets))


def _shuffled(draws: Int8s, groups: Int64s, seed: int) -> Int8s:
    """A row order of its own for each group of each draw: no read says how groups combine."""
    rng = np.random.default_rng(seed)
    _, group = np.unique(groups, return_inverse=True)
    orders = np.tile(np.arange(draws.shape[2]), (group.max() + 1, 1))
    for draw in draws:
        draw[:] = np.take_along_axis(draw, rng.permuted(orders, axis=1)[group], axis=1)
    return draws


@dataclass(frozen=True, eq=False)
class _FileSets:
    """Our cut of a file's blocks, which at 0 are the file's own and keep their names."""

    whole: WholeContigs
    names: Int64s

    def __call__(self, min_confidence: float) -> PhaseSets:
        sets = self.whole.cut(min_confidence)
        return sets if min_confidence else sets._replace(names=self.names)
