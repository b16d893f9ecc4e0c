"""Reads sorted by haplotype."""

from pathlib import Path

from phapcompass.writers.subject import Subject
from phapcompass.writers.tagged_bam import write_tagged_bam


def write_bam(path: Path, subject: Subject) -> None:
    """The tagged BAM. A read on the edge of the region is tagged as it is in the whole."""
    write_tagged_bam(path, subject.inputs, subject.contigs(), subject.settings, subject.region)
