"""The samples and regions that a user's choices name."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs, Targets
from phapcompass.core.region import Locus, Region, Regions, Scope
from phapcompass.io.annotations import read_loci
from phapcompass.io.locus import bare_contig, parse_locus
from phapcompass.io.reads.header import detect_format, read_header
from phapcompass.io.reads.source import is_frag, read_sample_names
from phapcompass.io.text import list_names
from phapcompass.io.vcf.variant_file import VariantFile


def choose_samples(
    file: VariantFile, reads: Sequence[Path], targets: Targets, counts: Counts
) -> list[str]:
    """The samples that are named, or all, or else the only one that the reads can be of."""
    if targets.all_samples and targets.samples:
        raise InputError("--all-samples and --sample contradict each other. Give one of them.")
    for sample in targets.samples:
        file.column(sample)
    if targets.samples or targets.all_samples:
        return list(dict.fromkeys(targets.samples or file.samples))
    if len(file.samples) > 1:
        in_reads = set(read_sample_names(reads)).intersection(file.samples)
        if len(in_reads) == 1:
            (sample,) = in_reads
            counts.note(f"Sample '{sample}' was chosen, because the read groups name it.")
            return [sample]
    return [file.samples[file.column(None)]]


def choose_loci(file: VariantFile, inputs: Inputs, targets: Targets, counts: Counts) -> list[Locus]:
    """The typed regions, then those of the regions file; none stands for the whole file."""
    typed = dict.fromkeys(find_region(file, locus, inputs.reads) for locus in targets.regions)
    loci = [Locus(str(region), region) for region in typed if region]
    if targets.regions_file:
        listed = read_loci(targets.regions_file)
        _check_listed(targets.regions_file, listed, file, inputs.reads, counts)
        loci += [locus for locus in listed if locus not in loci[: len(typed)]]
    return loci


def scope_of(loci: Sequence[Locus]) -> Scope:
    """The bases that the loci cover."""
    regions = [locus.region for locus in loci]
    return Regions(regions) if len(regions) > 1 else next(iter(regions), None)


def find_region(file: VariantFile, locus: str | None, reads: Sequence[Path] = ()) -> Region | None:
    """The region of a file that a typed locus names.

    A VCF need not declare a contig on which it has no record, so one of the reads' will do too.
    """
    if locus is None:
        return None
    try:
        return parse_locus(locus, file.contigs)
    except InputError as error:
        with suppress(InputError):
            return parse_locus(locus, _contigs_without_records(file, reads))
        raise InputError(f"{file.path}: {error}") from None


def _contigs_without_records(file: VariantFile, reads: Iterable[Path]) -> Collection[str]:
    """Those of the reads that the variants do not have, even in another spelling."""
    headers = (read_header(path, detect_format(path)) for path in reads if not is_frag(path))
    taken = set(map(bare_contig, file.contigs))
    return {name for each in headers for name in each.contigs if bare_contig(name) not in taken}


def _check_listed(
    path: Path, loci: list[Locus], file: VariantFile, reads: Sequence[Path], counts: Counts
) -> None:
    contigs = dict.fromkeys(locus.region.contig for locus in loci)
    unknown = [name for name in contigs if name not in file.contigs]
    if len(unknown) == len(contigs) and not contigs.keys() & _contigs_without_records(file, reads):
        raise InputError(
            f"The contigs of {path} ({list_names(contigs, 3)}) are not those of {file.path} "
            f"({list_names(file.contigs, 3)}). Use the same assembly and the same names."
        )
    if unknown:
        counts.note(f"{file.path.name} has nothing on {list_names(unknown)}, which {path} names.")
