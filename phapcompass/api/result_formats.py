"""The export formats that a Result or a saved run makes itself."""

from collections.abc import Sequence
from pathlib import Path

from phapcompass.api.subjects import RunSubject, Subject
from phapcompass.writers.atomic import write_lines
from phapcompass.writers.graphml import Kind, empty_graph, write_graphml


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
    _write_graph(path, subject, "snp")


def write_line_graph(path: Path, subject: Subject) -> None:
    """The line graph as GraphML."""
    _write_graph(path, subject, "line")


def _write_graph(path: Path, subject: Subject, kind: Kind) -> None:
    if next(subject.phased(), None) is not None:
        result = subject.load(subject.region)
        make = result.snp_graph if kind == "snp" else result.line_graph
        graph = make(subject.settings.min_confidence, subject.region)
    else:
        graph = empty_graph(kind, subject.sample)
        subject.notes.append(f"The graph of '{subject.sample}' is empty: it has no site there.")
    write_graphml(path, graph, subject.files)
