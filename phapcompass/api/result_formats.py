"""The export formats that a Result or a saved run makes itself."""

from collections.abc import Sequence
from pathlib import Path

from phapcompass.api.result import Result
from phapcompass.api.subjects import RunSubject, Subject
from phapcompass.core.errors import InputError
from phapcompass.writers.atomic import write_lines
from phapcompass.writers.graphml import write_graphml


def write_vcf(path: Path, subjects: Sequence[Subject]) -> None:
    """The phased VCF, cut at the export's threshold."""
    first, samples = subjects[0], [subject.sample for subject in subjects]
    threshold = first.settings.min_confidence
    if isinstance(first, RunSubject):
        first.run.write_vcf(path, samples, threshold, list(first.scope or ()))
    else:
        first.load(first.region).write_vcf(path, threshold, first.region)


def write_draws(path: Path, subject: Subject) -> None:
    """The draws VCF."""
    if isinstance(subject, RunSubject):
        subject.run.write_draws(path, subject.sample, list(subject.scope or ()))
    else:
        subject.load(subject.region).write_draws(path, subject.region)


def write_command(path: Path, subjects: Sequence[Subject]) -> None:
    """A shell script that repeats the whole run."""
    first = subjects[0]
    source = first.run if isinstance(first, RunSubject) else first.load(first.region)
    write_lines(
        path, ["#!/bin/sh", source.command_line(first.settings.min_confidence)], first.files
    )


def write_snp_graph(path: Path, subject: Subject) -> None:
    """The SNP graph as GraphML."""
    graph = _one_region(subject).snp_graph(subject.settings.min_confidence, subject.region)
    write_graphml(path, graph, subject.files)


def write_line_graph(path: Path, subject: Subject) -> None:
    """The line graph as GraphML."""
    graph = _one_region(subject).line_graph(subject.settings.min_confidence, subject.region)
    write_graphml(path, graph, subject.files)


def _one_region(subject: Subject) -> Result:
    if subject.region is None and (subject.scope or sum(1 for _ in subject.contigs()) > 1):
        raise InputError(
            "A graph is of one region, and this export has several regions or contigs. "
            "Give one --region."
        )
    return subject.load(subject.region)
