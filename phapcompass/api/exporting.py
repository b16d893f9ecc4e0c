"""From a saved run, a phased VCF or a Result to the formats of the table."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from phapcompass.api.export_sources import Choices, run_subjects, subjects_in_memory, vcf_subjects
from phapcompass.api.result import Result
from phapcompass.api.saved import is_run, open_run
from phapcompass.api.saved_run import SavedRun
from phapcompass.api.subjects import Subject
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import AnyPath, Targets, as_path, as_paths
from phapcompass.core.region import Region
from phapcompass.io.pipes import as_file, is_pipe
from phapcompass.io.text import check_file, list_names
from phapcompass.writers.folders import make_folder
from phapcompass.writers.formats import FORMATS, Format
from phapcompass.writers.names import is_packed
from phapcompass.writers.subject import file_names

__all__ = ["FORMATS", "Format", "export", "lacking", "write_format"]

_REMEDIES = {
    "reads": "needs the reads. Name them after the phased VCF or the run.",
    "draws": "needs the draws, which a phased VCF lacks. Phase with --save RUN, and export that.",
}


class Exported(NamedTuple):
    """The files and folders that were written, and what to tell the user."""

    paths: list[Path]
    notes: list[str]


def export(
    phased: AnyPath,
    reads: AnyPath | Sequence[AnyPath] = (),
    *,
    reference: AnyPath | None = None,
    region: str | Sequence[str] | None = None,
    regions: AnyPath | None = None,
    sample: str | Sequence[str] | None = None,
    min_confidence: float | None = None,
    min_mapq: int | None = None,
    min_base_quality: int | None = None,
    whole_contigs: bool = False,
    **outputs: AnyPath | None,
) -> list[Path]:
    """Write the named outputs, as `phapcompass export` does, and return their paths.

    Args:
        phased: a saved run, or any tool's phased VCF.
        reads, reference: by default, those that a saved run names.
        region, sample: one or several; by default everything.
        regions: a BED, GFF3 or GTF file of loci.
        min_confidence: cuts a saved run's blocks afresh.
        whole_contigs: whether each sequence of the FASTA is a whole contig.
        outputs: a path for each format that is wanted, as in `bed="blocks.bed"`.

    Raises:
        InputError: a file cannot be read or written, or lacks what an output needs.

    Warns where the command does, as when there is no phased block or no read gets a haplotype.
    """
    if unknown := outputs.keys() - FORMATS.keys():
        raise TypeError(f"export() got an unexpected keyword argument '{min(unknown)}'")
    targets = Targets(_several(region), as_path(regions), _several(sample))
    limits = min_confidence, min_mapq, min_base_quality
    choices = Choices(as_paths(reads), as_path(reference), targets, whole_contigs, *limits)
    paths, notes = export_files(Path(phased), choices, outputs)
    for note in notes:
        if note.startswith("Warning: "):
            warnings.warn(note.removeprefix("Warning: "), stacklevel=2)
    return paths


def export_files(source: Path, choices: Choices, outputs: Mapping[str, AnyPath | None]) -> Exported:
    """What `export` does, with the notes that the command prints."""
    paths = {row: Path(path) for row in FORMATS.values() if (path := outputs.get(row.name))}
    _check_choices(choices, paths)
    with as_file(source) as file:
        if is_run(file):
            return _write(run_subjects(open_run(file), choices), paths)
        return _write(vcf_subjects(file, choices), paths, bool(choices.targets.samples))


def write_format(
    name: str,
    path: Path,
    source: Result | SavedRun,
    min_confidence: float | None = None,
    region: Region | None = None,
    sample: str | None = None,
) -> list[str]:
    """Write one format of a source, or of a part of it, and return what to tell the user."""
    subjects = subjects_in_memory(source, min_confidence, region, _several(sample))
    return _write(subjects, {FORMATS[name]: path}).notes


def lacking(name: str, source: Result | SavedRun) -> str | None:
    """What a format needs and the source lacks: "reads", "draws" or nothing."""
    missing = (_lacking(FORMATS[name], each) for each in subjects_in_memory(source, None, None))
    return next(filter(None, missing), None)


def _several(names: str | Sequence[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names or ())


def _check_choices(choices: Choices, paths: Mapping[Format, Path]) -> None:
    if not paths:
        raise InputError(
            "There is nothing to write. Name an output, as with --bam, --fasta or --haplotypes."
        )
    if choices.reads and not any("reads" in row.needs or row.uses_reads for row in paths):
        raise InputError(
            f"{choices.reads[0]} would not be used: none of these outputs takes reads. "
            "If it is an output, put its option before it."
        )
    if choices.whole_contigs and FORMATS["fasta"] not in paths:
        raise InputError("--whole-contigs is for the FASTA. Add --fasta, or leave it out.")
    for path in choices.files:
        check_file(path)


def _write(subjects: list[Subject], paths: Mapping[Format, Path], named: bool = False) -> Exported:
    """Check every output before the first is written. `named`: the user listed the samples."""
    first = subjects[0]
    phased = [each for each in subjects if _has_block(each)]
    if not phased:
        place = f" in {first.scope}" if first.scope else ""
        remedy = "Lower --min-confidence" if first.has_draws else "Check that the VCF is phased"
        first.notes.append(
            f"Warning: there is no phased block of {list_names([s.sample for s in subjects])}"
            f"{place}. {remedy}, or choose another sample or region."
        )
    # A format that holds one sample skips a VCF's unphased samples, unless they were asked for.
    apart = subjects if first.has_draws or named else phased or subjects[:1]
    tasks = [task for row, path in paths.items() for task in _tasks(row, path, subjects, apart)]
    if len({path.resolve() for _, path, _ in tasks}) < len(tasks):
        raise InputError("Two outputs have the same name. Give each a name of its own.")
    for row, path in paths.items():
        for subject in subjects:
            _check_needs(row, subject)
        row.check(path, first.files)
    for row, path, _ in tasks:
        if row.kind != "folder":
            row.check(path, first.files)
    for row, path, written in tasks:
        if row.kind == "folder" and path != paths[row]:
            make_folder(paths[row])
        row.write(path, written)
    return Exported([path for _, path, _ in tasks], list(dict.fromkeys(first.notes)))


def _has_block(subject: Subject) -> bool:
    return any((phased.phase_sets >= 0).any() for phased in subject.phased())


def _tasks(
    row: Format, path: Path, subjects: list[Subject], apart: list[Subject]
) -> list[tuple[Format, Path, Subject | list[Subject]]]:
    """A format that holds one sample gets a file for each, with its name before the ending."""
    if row.joins_samples:
        return [(row, path, subjects)]
    if len(apart) == 1:
        return [(row, path, apart[0])]
    if is_pipe(path):
        raise InputError(f"{row.flag} writes a file for each sample. Name a file, or one --sample.")
    ending = "".join(path.suffixes[-2 if is_packed(path) else -1 :])
    stem = path.name.removesuffix(ending)
    return [
        (row, path / name if row.kind == "folder" else path.parent / f"{stem}.{name}{ending}", each)
        for name, each in zip(file_names(apart), apart, strict=True)
    ]


def _lacking(row: Format, subject: Subject) -> str | None:
    present = {"reads": subject.has_reads, "draws": subject.has_draws}
    return next((need for need in row.needs if not present[need]), None)


def _check_needs(row: Format, subject: Subject) -> None:
    if need := _lacking(row, subject):
        subject.require(*subject.inputs.reads, subject.inputs.reference)
        raise InputError(f"{row.flag} {_REMEDIES[need]}")
    if row.one_region and _is_in_pieces(subject):
        raise InputError(
            f"{row.label}: a file holds one region, and this export has several regions or "
            "contigs. Give one --region."
        )


def _is_in_pieces(subject: Subject) -> bool:
    if subject.scope:
        return subject.region is None
    return len(list(islice(subject.contigs(), 2))) > 1
