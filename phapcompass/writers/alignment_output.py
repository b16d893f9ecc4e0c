"""Writing sorted alignments in the format that the output's name asks for."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pysam

from phapcompass.core.errors import InputError
from phapcompass.core.monitor import Monitor
from phapcompass.io.reads.header import Header
from phapcompass.io.reads.samtools import run_samtools
from phapcompass.writers.atomic import atomic_path, check_output

_MAX_BAI_BASES = 2**29
_OTHER_FORMATS = (
    ".gz .bgz .bz2 .xz .zst .zip .vcf .bcf .bed .tsv .csv .txt .fa .fasta .fq .fastq "
    ".bai .csi .crai"
)


def check_alignment_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a name that cannot be written, or that promises another format."""
    check_output(path, inputs)
    if Path(path).suffix.lower() in _OTHER_FORMATS.split():
        raise InputError(f"{path} would hold alignments. End its name in .bam, .cram or .sam.")


@contextmanager
def open_alignment_output(
    path: Path, header: Header, inputs: Iterable[Path]
) -> Iterator[pysam.AlignmentFile]:
    """Write SAM, or an indexed CRAM, by the name's ending; else an indexed BAM.

    A CRAM stores every base, so that no reference is looked for when it is written or read.
    """
    check_alignment_output(path)
    suffix = Path(path).suffix.lower()
    parsed = pysam.AlignmentHeader.from_text("\n".join(header.lines) + "\n")
    mode = {".sam": "w", ".cram": "wc"}.get(suffix, "wb")
    options = [b"no_ref=1", b"version=3.0"] if mode == "wc" else []
    with atomic_path(path, inputs) as partial:
        with pysam.AlignmentFile(str(partial), mode, header=parsed, format_options=options) as file:  # type: ignore[arg-type]
            yield file
        if mode != "w":
            kind = "-c" if max(header.contigs.values()) >= _MAX_BAI_BASES else "-b"
            run_samtools("index", kind, partial, monitor=Monitor())
