"""The one way in: the files of a run, opened and checked against each other."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phapcompass.core import limits
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.fragments import Fragments
from phapcompass.core.inputs import Inputs, Targets
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.io.locus import parse_locus
from phapcompass.io.reads.source import ReadSource, is_frag, open_reads, read_sample_names
from phapcompass.io.text import check_file
from phapcompass.io.vcf.header import FIRST_SAMPLE
from phapcompass.io.vcf.index import indexes_beside
from phapcompass.io.vcf.site_reader import SiteReader
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection


class Locus(NamedTuple):
    """A region that the user asked for, with the name that its file gives it, or its place."""

    name: str
    region: Region


@dataclass(frozen=True, eq=False)
class Sample:
    """One sample's variants and reads.

    Attributes:
        variants: what the writers need; it stays valid after the dataset is closed.
        sites: in the file's order, in non-empty batches of one contig each. They can be read once.
        counts: those of sites grow as the batches are consumed.
    """

    variants: VariantSelection
    sites: Iterable[Sites]
    reads: ReadSource
    read_files: tuple[Path, ...]
    counts: Counts

    @property
    def name(self) -> str:
        """As the variants have it."""
        return self.variants.sample


@dataclass(frozen=True, eq=False)
class Dataset:
    """What a run phases.

    Attributes:
        loci: none if it is the whole file.
        counts: notes that concern no one sample.
    """

    file: VariantFile
    samples: list[Sample]
    loci: list[Locus]
    counts: Counts

    def expected_sites(self) -> int:
        """About how many sites there are in all, judging by those read so far."""
        counts = self.samples[0].counts
        seen = max(counts.sites_used + counts.sites_dropped.total(), 1)
        return self.file.count(self.samples[0].variants.region) * counts.sites_used // seen


@contextmanager
def open_dataset(
    inputs: Inputs, settings: Settings, monitor: Monitor, targets: Targets | None = None
) -> Iterator[Dataset]:
    """Check a run's files and choices, and give its sites and reads."""
    _check_choices(inputs)
    counts = Counts()
    file = VariantFile(inputs.variants)
    chosen = select_variants(file, inputs, counts)
    _describe(file, inputs, counts)
    reader = SiteReader(file, chosen, inputs.ploidy, snps_only=settings.chosen_model != "joint")
    batches = reader.batches(counts, monitor)
    # Reading the first batch now refuses too high a ploidy at once.
    sites = chain(list(islice(batches, 1)), batches)
    only_sample = len(file.samples) == 1
    with open_reads(
        inputs.reads,
        chosen.sample,
        only_sample,
        inputs.reference,
        settings,
        counts,
        chosen.region,
        monitor,
    ) as reads:
        reads.check_contigs([chosen.region.contig] if chosen.region else file.contigs)
        if chosen.counts_all:
            reads.check_record_count(sum(1 for _ in file.records()), file.path)
        used = tuple(path for path in inputs.reads if path in reads.alignments or is_frag(path))
        loci = [Locus(str(chosen.region), chosen.region)] if chosen.region else []
        yield Dataset(file, [Sample(chosen, sites, reads, used, counts)], loci, Counts())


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


def select_variants(file: VariantFile, inputs: Inputs, counts: Counts) -> VariantSelection:
    """The sample and the region that a user's choices name, once every file is found."""
    for path in inputs.files:
        check_file(path)
    return VariantSelection(
        file.path,
        _choose_sample(file, inputs, counts),
        find_region(file, inputs.region),
        counts_all=any(map(is_frag, inputs.reads)),
        other_inputs=tuple(inputs.files[1:]),
    )


def find_region(file: VariantFile, locus: str | None) -> Region | None:
    """The region of a file that a typed locus names."""
    if locus is None:
        return None
    contigs = file.contigs
    try:
        return parse_locus(locus, contigs)
    except InputError as error:
        raise InputError(f"{file.path}: {error}") from None


def _check_choices(inputs: Inputs) -> None:
    if inputs.ploidy is not None and not 2 <= inputs.ploidy <= limits.MAX_PLOIDY:
        raise InputError(
            f"--ploidy is {inputs.ploidy}, outside its limits. "
            f"Give a value from 2 to {limits.MAX_PLOIDY}."
        )
    if not inputs.reads:
        raise InputError("No reads were given. Give a BAM, CRAM, SAM or .frag file.")


def _choose_sample(file: VariantFile, inputs: Inputs, counts: Counts) -> str:
    if inputs.sample is not None:
        file.column(inputs.sample)
        return inputs.sample
    if len(file.samples) > 1:
        in_reads = set(read_sample_names(inputs.reads)).intersection(file.samples)
        if len(in_reads) == 1:
            (sample,) = in_reads
            counts.note(f"Sample '{sample}' was chosen, because the read groups name it.")
            return sample
    return file.samples[file.column(None)]


def _describe(file: VariantFile, inputs: Inputs, counts: Counts) -> None:
    """Tell the user what is unusual about the variant file."""
    if file.header.width <= FIRST_SAMPLE and inputs.ploidy is None:
        raise InputError(
            f"{file.path} has no sample column, and so no genotypes. "
            "Give --ploidy to estimate them from the reads."
        )
    if file.header.width > FIRST_SAMPLE and not file.header.named:
        counts.note(
            f"Warning: {file.path.name} has no header that names its samples. "
            "Its tenth column is read as one sample."
        )
    if inputs.region is not None and indexes_beside(file.path) and not file.index:
        counts.note(
            f"The index of {file.path.name} does not fit it, so the whole file was read. "
            "`bcftools index -f` makes regions quick again."
        )
