"""Phase a region into memory."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from phapcompass.api.result import Result
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import AnyPath, Inputs, as_path, as_paths
from phapcompass.core.monitor import Monitor
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites, join_sites
from phapcompass.io.dataset import Dataset, open_dataset
from phapcompass.pipeline.account import Ledger
from phapcompass.pipeline.joining import concatenate, join_pieces
from phapcompass.pipeline.windows import cut_pieces
from phapcompass.pipeline.workers import Runner, thread_workers
from phapcompass.uncertainty.confidence import assess


def phase(
    variants: AnyPath,
    reads: AnyPath | Sequence[AnyPath],
    *,
    region: str | None = None,
    sample: str | None = None,
    ploidy: int | None = None,
    reference: AnyPath | None = None,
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
        max_sites: refuse a region with more sites than this.

    Raises:
        InputError: a file or option cannot be used, or the region has no site to phase.
        Cancelled: the monitor's `cancel` was set.
    """
    settings, monitor = settings or Settings(), monitor or Monitor()
    inputs = Inputs(Path(variants), as_paths(reads), as_path(reference), region, sample, ploidy)
    monitor.report("Reading variants", 0)
    with open_dataset(inputs, settings, monitor.part(0, 0)) as dataset:
        sites = _load_sites(dataset, max_sites, monitor)
        pieces = cut_pieces([sites], dataset.reads.reach)
        with thread_workers(settings.threads) as workers:
            runner = Runner(workers, dataset, settings)
            with closing(runner.run(pieces, len(sites), monitor.part(0, 0.95))) as running:
                outcomes = list(running)
        fragments = outcomes[0][1].fragments
        if fragments is None or len(outcomes) > 1:
            fragments = dataset.reads.fragments(sites, Counts(), None, monitor.part(0.95, 0.99))
    monitor.report("Measuring confidence", 0.99)
    whole = concatenate(list(join_pieces(outcomes)))
    posterior = whole.posterior(settings.chosen_model)
    return Result(
        inputs=replace(inputs, sample=dataset.sample),
        settings=settings,
        variants=dataset.variants,
        sites=whole.sites,
        fragments=fragments,
        posterior=posterior,
        confidence=assess(posterior),
        counts=dataset.counts,
    )


def _load_sites(dataset: Dataset, max_sites: int | None, monitor: Monitor) -> Sites:
    path, loaded, count = dataset.inputs.variants, list[Sites](), 0
    for batch in dataset.site_batches():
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
    if not loaded:
        account = Ledger().close(dataset.counts)
        raise InputError(f"{path} has no site to phase. {account.lines()[0]}. {account.notes[-1]}")
    return join_sites(loaded)
