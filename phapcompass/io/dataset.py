"""The one way in: the files of a run, opened and checked against each other."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import IO

import numpy as np

from phapcompass.core import limits
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.fragments import Fragments
from phapcompass.core.inputs import Inputs, Targets
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Locus, Region, Scope, as_regions
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.io.choices import choose_loci, choose_samples, find_region, scope_of
from phapcompass.io.reads.source import ReadSource, is_frag, open_reads, open_samples
from phapcompass.io.text import check_file, list_names
from phapcompass.io.vcf.header import FIRST_SAMPLE
from phapcompass.io.vcf.index import indexes_beside
from phapcompass.io.vcf.site_reader import SiteReader, read_sites
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection


@dataclass(frozen=True, eq=False)
class Sample:
    """One sample's variants and reads.

    Attributes:
        variants: what the writers need; it stays valid after the dataset is closed.
        sites: in the file's order, in non-empty batches of one contig each. They can be read once.
        counts: those of sites are complete once the batches are consumed.
    """

    variants: VariantSelection
    sites: Iterable[Sites]
    reads: ReadSource
    counts: Counts

    @property
    def name(self) -> str:
        """As the variants have it."""
        return self.variants.sample


@dataclass(frozen=True, eq=False)
class Dataset:
    """What a run phases.

    Attributes:
        samples: those that have reads; at least one.
        loci: none if it is the whole file.
        counts: notes that concern no one sample.
    """

    inputs: Inputs
    file: VariantFile
    samples: list[Sample]
    loci: list[Locus]
    counts: Counts

    def expected_sites(self) -> int:
        """About how many sites there are in all, judging by those read so far."""
        used = sum(sample.counts.sites_used for sample in self.samples)
        if len(self.samples) > 1:
            return used
        seen = max(used + self.samples[0].counts.sites_dropped.total(), 1)
        return self.file.count(self.samples[0].variants.region) * used // seen


@contextmanager
def open_dataset(
    inputs: Inputs, settings: Settings, monitor: Monitor, targets: Targets | None = None
) -> Iterator[Dataset]:
    """Check a run's files and choices, and give each sample's sites and reads."""
    _check_inputs(inputs)
    targets, notes = (targets or Targets()).including(inputs), Counts()
    file = VariantFile(inputs.variants)
    names = choose_samples(file, inputs.reads, targets, notes)
    loci = choose_loci(file, inputs, targets, notes)
    scope, counts = scope_of(loci), {name: Counts() for name in names}
    _describe(file, inputs, notes)
    with ExitStack() as stack:
        only_sample = len(file.samples) == 1
        choices = only_sample, inputs.reference, settings, counts, scope, monitor
        sources = stack.enter_context(open_samples(inputs.reads, names, *choices))
        if unread := [name for name in names if name not in sources]:
            notes.note(
                f"No read group names {list_names(unread, 30)}, so those calls are unchanged."
            )
        snps_only = settings.chosen_model != "joint"
        chosen = _selection(inputs, names[0], scope)
        readers = [
            SiteReader(file, replace(chosen, sample=name), inputs.ploidy, snps_only)
            for name in sources
        ]
        counts = {name: counts[name] for name in sources}
        sites = _sites_by_sample(read_sites(readers, counts, monitor), list(sources), stack)
        samples = [
            Sample(reader.chosen, sites[name], sources[name], counts[name])
            for name, reader in zip(sources, readers, strict=True)
        ]
        _check_reads(file, samples, scope)
        yield Dataset(inputs, file, samples, loci, notes)


def select_variants(file: VariantFile, inputs: Inputs, counts: Counts) -> VariantSelection:
    """The one sample and region that a user's choices name, once every file is found."""
    for path in inputs.files:
        check_file(path)
    [sample] = choose_samples(file, inputs.reads, Targets().including(inputs), counts)
    return _selection(inputs, sample, find_region(file, inputs.region, inputs.reads))


def read_fragments(
    inputs: Inputs, settings: Settings, sites: Sites, counts: Counts, monitor: Monitor
) -> Fragments:
    """What a sample's own files show at sites that are already known."""
    assert inputs.sample is not None
    region = Region(sites.contig, int(sites.positions[0]), int(sites.positions[-1]) + 1)
    with open_reads(
        inputs.reads, inputs.sample, True, inputs.reference, settings, counts, region, monitor
    ) as reads:
        return reads.fragments(sites, counts, None, monitor)


def no_fragments() -> Fragments:
    """For sites whose reads are not at hand."""
    return Fragments(
        offsets=np.zeros(1, np.int64),
        sites=np.zeros(0, np.int32),
        alleles=np.zeros(0, np.int8),
        qualities=np.zeros(0, np.uint8),
        extents=np.zeros((0, 4), np.int64),
        keys=np.zeros(0, np.uint64),
    )


def _selection(inputs: Inputs, sample: str, scope: Scope) -> VariantSelection:
    counts_all = any(map(is_frag, inputs.reads))
    return VariantSelection(inputs.variants, sample, scope, counts_all, tuple(inputs.files[1:]))


def _sites_by_sample(
    batches: Iterator[tuple[str, Sites]], samples: list[str], stack: ExitStack
) -> dict[str, Iterable[Sites]]:
    """One sample's sites are read as they are needed. Those of several wait in a temporary file."""
    if len(samples) == 1:
        # Reading the first batch now refuses too high a ploidy at once.
        started = chain(list(islice(batches, 1)), batches)
        return {samples[0]: (sites for _, sites in started)}
    offsets: dict[str, list[int]] = {sample: [] for sample in samples}
    try:
        spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        for sample, sites in batches:
            offsets[sample].append(spool.tell())
            pickle.dump(sites, spool)
        spool.flush()
    except OSError as error:
        raise InputError(
            f"Cannot keep the samples' sites in a temporary file: {error.strerror}. "
            "Set TMPDIR to a folder with room."
        ) from None
    return {sample: _read_back(spool, own) for sample, own in offsets.items()}


def _read_back(spool: IO[bytes], offsets: list[int]) -> Iterator[Sites]:
    for offset in offsets:
        spool.seek(offset)
        yield pickle.load(spool)


def _check_inputs(inputs: Inputs) -> None:
    if inputs.ploidy is not None and not 2 <= inputs.ploidy <= limits.MAX_PLOIDY:
        raise InputError(
            f"--ploidy is {inputs.ploidy}, outside its limits. "
            f"Give a value from 2 to {limits.MAX_PLOIDY}."
        )
    if not inputs.reads:
        raise InputError("No reads were given. Give a BAM, CRAM, SAM or .frag file.")
    for path in inputs.files:
        check_file(path)


def _check_reads(file: VariantFile, samples: list[Sample], scope: Scope) -> None:
    """Refuse reads that cannot be of the sites that there are."""
    regions = as_regions(scope)
    for sample in samples:
        if sample.counts.sites_used:
            # The contigs that a file uses without declaring them take a pass over it to find.
            if regions or not sample.reads.knows_any(file.header.contigs):
                sample.reads.check_contigs(regions.by_contig if regions else file.contigs)
            if sample.variants.counts_all:
                sample.reads.check_record_count(sum(1 for _ in file.records()), file.path)


def _describe(file: VariantFile, inputs: Inputs, counts: Counts) -> None:
    """Tell the user what is unusual about the variant file."""
    has_genotypes = file.header.width > FIRST_SAMPLE
    if not has_genotypes and inputs.ploidy is None and next(file.records(), None):
        raise InputError(
            f"{file.path} has no sample column, and so no genotypes. "
            "Give --ploidy to estimate them from the reads."
        )
    if has_genotypes and not file.header.named:
        counts.note(
            f"Warning: {file.path.name} has no header that names its samples. "
            "Its tenth column is read as one sample."
        )
    if indexes_beside(file.path) and not file.index:
        counts.note(
            f"The index of {file.path.name} does not fit it: it is stale or damaged, and was not "
            "used. Make it again with `bcftools index -f`."
        )
