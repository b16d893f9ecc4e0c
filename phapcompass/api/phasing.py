"""Phase a region into memory."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from phapcompass.api.result import Result
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import AnyPath, Inputs, Targets, as_path, as_paths
from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.io.dataset import Dataset, open_dataset
from phapcompass.pipeline.account import Account, PhaseCounts, sample_account
from phapcompass.pipeline.genome import Outputs, phase_files
from phapcompass.pipeline.joining import join_fragments
from phapcompass.pipeline.runner import phase_dataset
from phapcompass.pipeline.window_result import concatenate
from phapcompass.pipeline.workers import thread_workers


def phase(
    variants: AnyPath,
    reads: AnyPath | Sequence[AnyPath],
    *,
    region: str | None = None,
    sample: str | None = None,
    ploidy: int | None = None,
    reference: AnyPath | None = None,
    known_phase: AnyPath | None = None,
    settings: Settings | None = None,
    monitor: Monitor | None = None,
    max_sites: int | None = None,
) -> Result:
    """Phase one sample on one contig, or part of it.

    Args:
        variants: a VCF or BCF file.
        reads: BAM, CRAM, SAM or .frag files.
        region: a locus such as "chr1:1,000-2,000"; needed if the file has several contigs.
        sample: needed if the file has several and the reads do not name just one of them.
        ploidy: overrules the ploidy of the calls; dosages are then estimated from the reads.
        reference: a FASTA file, for realignment and for CRAM.
        known_phase: a VCF whose phase sets are taken as evidence.
        max_sites: refuse a region with more sites than this.

    Raises:
        InputError: a file or option cannot be used, or the region has no site to phase.
        Cancelled: the monitor's `cancel` was set.
    """
    files = Path(variants), as_paths(reads), as_path(reference)
    inputs = Inputs(*files, region, sample, ploidy, as_path(known_phase))
    return phase_inputs(inputs, settings or Settings(), monitor or Monitor(), max_sites)


def phase_inputs(
    inputs: Inputs, settings: Settings, monitor: Monitor, max_sites: int | None = None
) -> Result:
    """As `phase`, given its files and choices as Inputs."""
    monitor.report("Reading variants", 0)
    with open_dataset(inputs, settings, monitor.part(0, 0)) as dataset:
        [sample] = dataset.samples
        batches = one_contig(sample.sites, inputs.variants, max_sites, monitor)
        if not batches:
            account = sample_account(sample.counts, PhaseCounts(), settings.chosen_model)
            raise InputError(
                f"{inputs.variants} has no site to phase"
                f"{f' in {inputs.region}' if inputs.region else ''}. "
                f"{account.lines()[0]}. {account.notes[-1]}"
            )
        loaded = replace(dataset, samples=[replace(sample, sites=batches)])
        return phase_in_memory(loaded, inputs, settings, monitor)


def save_phasing(
    inputs: Inputs,
    settings: Settings,
    path: Path,
    *,
    regions_file: Path | None = None,
    all_samples: bool = True,
    monitor: Monitor | None = None,
) -> Account:
    """Phase any number of contigs and samples into a saved run, and write no VCF."""
    inputs = replace(inputs, sample=None) if all_samples else inputs
    targets = Targets(regions_file=regions_file, all_samples=all_samples)
    outputs = Outputs(None, run=path)
    return phase_files(inputs, outputs, settings, None, monitor or Monitor(), targets)


def phase_in_memory(
    dataset: Dataset, inputs: Inputs, settings: Settings, monitor: Monitor
) -> Result:
    """The Result of a dataset that has one sample, and sites on one contig."""
    [sample] = dataset.samples
    with (
        thread_workers(settings.threads) as workers,
        closing(phase_dataset(dataset, settings, workers, monitor, keep_fragments=True)) as phased,
    ):
        cores = [core for _, core in phased]
    for core in cores:
        sample.counts.add(core.counts)
    dataset.counts.add(sample.counts)
    whole = concatenate(cores)
    assert whole.confidence is not None
    return Result(
        inputs=replace(inputs, sample=sample.name),
        settings=settings,
        variants=sample.variants,
        sites=whole.sites,
        fragments=join_fragments(cores),
        posterior=whole.posterior(settings.chosen_model),
        confidence=whole.confidence,
        counts=dataset.counts,
        region=dataset.loci[0].region if dataset.loci else None,
    )


def one_contig(
    batches: Iterable[Sites], path: Path, max_sites: int | None, monitor: Monitor
) -> list[Sites]:
    """The batches of a file, which must be of one contig and no more than `max_sites` in all."""
    loaded, count = list[Sites](), 0
    for batch in batches:
        monitor.report("Reading variants", 0)
        loaded.append(batch)
        count += len(batch)
        if batch.contig != loaded[0].contig:
            raise InputError(
                f"{path} has sites on several contigs, such as {loaded[0].contig} and "
                f"{batch.contig}. Choose a region, or phase them all with `phapcompass phase`."
            )
        if max_sites is not None and count > max_sites:
            raise InputError(
                f"This region of {path} has more than {max_sites:,} sites, the limit on a region "
                "to load. Choose a smaller one, or phase it with `phapcompass phase`."
            )
    return loaded
