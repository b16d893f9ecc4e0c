"""The one way in: the files of a run, opened and checked against each other."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice

from phapcompass.core import limits
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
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


class Dataset:
    """One sample's variants and reads.

    Attributes:
        variants: what the writers need; it stays valid after the dataset is closed.
        counts: those of sites grow as the batches are consumed.
    """

    reads: ReadSource

    def __init__(
        self, inputs: Inputs, reader: SiteReader, counts: Counts, monitor: Monitor
    ) -> None:
        self.inputs = inputs
        self.variants = reader.chosen
        self.sample = reader.chosen.sample
        self.region = reader.chosen.region
        self.counts = counts
        self._reader = reader
        self._monitor = monitor
        batches = reader.batches(counts, monitor)
        # Reading the first batch now refuses an empty region or too high a ploidy at once.
        self._unread: Iterator[Sites] | None = chain(list(islice(batches, 1)), batches)

    def site_batches(self) -> Iterator[Sites]:
        """The sites in the file's order, in non-empty batches of one contig each."""
        batches, self._unread = self._unread, None
        return batches or self._reader.batches(Counts(), self._monitor)

    def progress_hint(self) -> int | None:
        """About how many sites there are in all."""
        seen = self.counts.sites_used + self.counts.sites_dropped.total()
        return self._reader.file.count(self.region) * self.counts.sites_used // seen or None


@contextmanager
def open_dataset(
    inputs: Inputs, settings: Settings, monitor: Monitor | None = None
) -> Iterator[Dataset]:
    """Check a run's files and choices, and give its sites and reads."""
    monitor = monitor or Monitor()
    _check_choices(inputs)
    counts = Counts()
    file = VariantFile(inputs.variants)
    chosen = select_variants(file, inputs, counts)
    _describe(file, inputs, counts)
    reader = SiteReader(file, chosen, inputs.ploidy, snps_only=settings.chosen_model != "joint")
    dataset = Dataset(inputs, reader, counts, monitor)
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
    ) as dataset.reads:
        dataset.reads.check_contigs([chosen.region.contig] if chosen.region else file.contigs)
        if chosen.counts_all:
            dataset.reads.check_record_count(sum(1 for _ in file.records()), file.path)
        yield dataset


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
