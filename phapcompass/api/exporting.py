"""From a phasing to the formats of the table."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from phapcompass.api.result import Result
from phapcompass.api.subjects import ResultSubject, VcfSubject
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import AnyPath, Inputs, as_path, as_paths
from phapcompass.core.region import Region
from phapcompass.writers.atomic import check_output, check_text_output
from phapcompass.writers.formats import FORMATS, Format
from phapcompass.writers.subject import Subject

__all__ = ["FORMATS", "Format", "export", "lacking", "write_format"]

_REMEDIES = {
    "reads": "needs the reads. Name them after the phased VCF.",
    "draws": "needs the draws, which a phased VCF lacks. Export from a saved run.",
}


def export(
    phased: AnyPath,
    reads: AnyPath | Sequence[AnyPath] = (),
    *,
    reference: AnyPath | None = None,
    region: str | None = None,
    sample: str | None = None,
    **outputs: AnyPath | None,
) -> list[Path]:
    """Write the named outputs from any tool's phased VCF, as `phapcompass export` does.

    Args:
        outputs: a path for each format that is wanted, as in `bed="blocks.bed"`.

    Raises:
        InputError: a file cannot be read or written, or the region has no phased block.
    """
    if unknown := outputs.keys() - FORMATS.keys():
        raise TypeError(f"export() got an unexpected keyword argument '{min(unknown)}'")
    inputs = Inputs(Path(phased), as_paths(reads), as_path(reference), region, sample)
    paths = {row: Path(path) for row in FORMATS.values() if (path := outputs.get(row.name))}
    _check(inputs, paths)
    subject = VcfSubject.of(inputs)
    for row in paths:
        _check_needs(row, subject)
    for row, path in paths.items():
        row.write(path, subject)
    return list(paths.values())


def write_format(
    name: str,
    path: Path,
    source: Result,
    min_confidence: float | None = None,
    region: Region | None = None,
) -> list[str]:
    """Write one format of a source, or of a region of it, and return what to tell the user."""
    subject = ResultSubject.of(source, min_confidence, region)
    _check_needs(FORMATS[name], subject)
    FORMATS[name].write(path, subject)
    return subject.notes


def lacking(name: str, source: Result) -> str | None:
    """What a format needs and the source lacks: "reads", "draws" or nothing."""
    return _lacking(FORMATS[name], ResultSubject.of(source, None, None))


def _lacking(row: Format, subject: Subject) -> str | None:
    present = {"reads": subject.has_reads, "draws": subject.has_draws}
    return next((need for need in row.needs if not present[need]), None)


def _check_needs(row: Format, subject: Subject) -> None:
    if need := _lacking(row, subject):
        raise InputError(f"{row.flag} {_REMEDIES[need]}")


def _check(inputs: Inputs, paths: Mapping[Format, Path]) -> None:
    if not paths:
        raise InputError(
            "There is nothing to write. Name an output, as with --bam, --fasta or --bed."
        )
    if len({path.resolve() for path in paths.values()}) < len(paths):
        raise InputError("Two outputs have the same name. Give each a name of its own.")
    if inputs.reads and not any("reads" in row.needs or row.uses_reads for row in paths):
        raise InputError(
            f"{inputs.reads[0]} would not be used: none of these outputs takes reads. "
            "If it is an output, put its option before it."
        )
    for row, path in paths.items():
        if row.kind != "folder":
            (check_text_output if row.kind == "text" else check_output)(path, inputs.files)
