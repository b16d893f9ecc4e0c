"""The haplotype table: a row for each locus, sample and distinct haplotype."""

from collections.abc import Iterator, Sequence
from itertools import chain
from math import isnan
from pathlib import Path

import numpy as np

from phapcompass.core.region import Locus, Region, Regions
from phapcompass.writers.atomic import write_lines
from phapcompass.writers.locus_haplotypes import Haplotype, LocusHaplotypes, find_haplotypes
from phapcompass.writers.matrix_tsv import spreadsheet_text
from phapcompass.writers.subject import Subject
from phapcompass.writers.tagging import open_sources

FORMAT_VERSION = 1
_COLUMNS = (
    "locus contig start end sample haplotype copies confidence copies_confidence reads warnings "
    "phase_sets slots alleles"
)


def write(path: Path, subjects: Sequence[Subject]) -> None:
    """The loci are the export's, or else the run's, or else the spans of the phase sets."""
    first = subjects[0]
    loci = first.loci or first.run_loci or _phased_spans(subjects)
    with_reads = [subject for subject in subjects if subject.has_reads]
    if len(with_reads) < len(subjects):
        first.notes.append("The table counts no reads of a sample whose reads are not at hand.")
    if not first.has_draws:
        first.notes.append(
            "The table has no confidences, since a VCF holds no draws. Export a saved run for them."
        )
    header = [f"#phapcompass-haplotypes version {FORMAT_VERSION}", "\t".join(_COLUMNS.split())]
    with open_sources(with_reads) as sources:
        rows = chain.from_iterable(map(_rows, find_haplotypes(subjects, loci, sources)))
        write_lines(path, chain(header, rows), first.files)


def _phased_spans(subjects: Sequence[Subject]) -> list[Locus]:
    spans: list[Region] = []
    for phased in chain.from_iterable(subject.phased() for subject in subjects):
        contig, starts, ends = phased.sites.contig, phased.sites.positions, phased.ends
        spans += [Region(contig, int(starts[m[0]]), int(ends[m].max())) for m in phased.members()]
    subjects[0].notes.append(
        "The table's loci are the spans of the phase sets. Name genes or amplicons with --regions."
    )
    return [Locus(str(region), region) for region in Regions(spans)]


def _rows(locus: LocusHaplotypes) -> Iterator[str]:
    region = locus.region
    place = [locus.name, region.contig, str(region.start + 1), str(region.end or "")]
    alleles = {each.name: _differences(locus, each) for each in locus.haplotypes}
    for row in locus.rows:
        cells = [
            *map(spreadsheet_text, [*place, row.sample]),
            row.haplotype,
            str(row.copies),
            *(
                "" if isnan(share) else f"{share:.4g}"
                for share in (row.confidence, row.copies_confidence)
            ),
            "" if row.reads is None else str(row.reads),
            ",".join(row.warnings),
            str(locus.samples[row.sample].phase_sets),
            ",".join(f"H{slot}" for slot in row.slots),
            alleles[row.haplotype],
        ]
        yield "\t".join(cells)


def _differences(locus: LocusHaplotypes, haplotype: Haplotype) -> str:
    """As in "1201A>G;1230C>?", which does not depend on the other samples."""
    words = []
    for site in np.flatnonzero(haplotype.alleles).tolist():
        listed, number = locus.alleles[site].split(","), haplotype.alleles[site]
        words.append(
            f"{locus.positions[site] + 1}{listed[0]}>{listed[number] if number > 0 else '?'}"
        )
    return ";".join(words) or "reference"
