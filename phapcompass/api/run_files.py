"""The export formats that `phase` itself writes, and the command that repeats it."""

from pathlib import Path

from phapcompass.api.subjects import ResultSubject
from phapcompass.writers.atomic import write_lines
from phapcompass.writers.draws_vcf import write_draws_vcf


def write_vcf(path: Path, subject: ResultSubject) -> None:
    """The phased VCF, cut at the export's threshold."""
    subject.result.write_vcf(path, subject.settings.min_confidence, subject.region)


def write_draws(path: Path, subject: ResultSubject) -> None:
    """The draws VCF."""
    result = subject.result
    write_draws_vcf(path, result.variants, result.sites, result.posterior, subject.region)


def write_command(path: Path, subject: ResultSubject) -> None:
    """A shell script."""
    command = subject.result.command_line(subject.settings.min_confidence)
    write_lines(path, ["#!/bin/sh", command], subject.inputs.files)
