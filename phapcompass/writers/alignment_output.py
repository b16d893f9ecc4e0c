"""Writing sorted alignments in the format that the output's name asks for."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pysam

from phapcompass.core.monitor import Monitor
from phapcompass.io.pipes import is_pipe
from phapcompass.io.reads.header import Header
from phapcompass.io.reads.samtools import run_samtools
from phapcompass.writers.atomic import check_file_or_pipe, staged_output
from phapcompass.writers.names import check_ending

_MAX_BAI_BASES = 2**29


def check_alignment_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a name that cannot be written, or that promises another format."""
    check_file_or_pipe(path, inputs)
    check_ending(path, "alignments", ".bam", ".cram", ".sam")


@contextmanager
def open_alignment_output(
    path: Path, header: Header, inputs: Iterable[Path]
) -> Iterator[pysam.AlignmentFile]:
    """Write SAM or CRAM by the name's ending, or else BAM. As files, the last two are indexed.

    A CRAM stores every base, so that no reference is looked for when it is written or read.
    """
    check_alignment_output(path)
    suffix = Path(path).suffix.lower()
    parsed = pysam.AlignmentHeader.from_text("\n".join(header.lines) + "\n")
    mode = {".sam": "w", ".cram": "wc"}.get(suffix, "wb")
    options = [b"no_ref=1", b"version=3.0"] if mode == "wc" else []
    with staged_output(path, inputs) as partial:
        with pysam.AlignmentFile(str(partial), mode, header=parsed, format_options=options) as file:  # type: ignore[arg-type]
            yield file
        if mode != "w" and not is_pipe(Path(path)):
            kind = "-c" if max(header.contigs.values()) >= _MAX_BAI_BASES else "-b"
            run_samtools("index", kind, partial, monitor=Monitor())
