"""The phased VCF: the input's text, with one sample's phase set."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from phapcompass.core.errors import InputError
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.region import Region
from phapcompass.io.vcf.header import CHROM
from phapcompass.io.vcf.variant_file import Record, VariantFile, VariantSelection, holds
from phapcompass.writers.vcf.declarations import Declarations, column_line
from phapcompass.writers.vcf.editor import Edit, Editor
from phapcompass.writers.vcf.output import genotype_texts, open_vcf_output

__all__ = ["PhasedSites", "write_phased_vcf"]

_BATCH_CELLS = 20_000


def write_phased_vcf(
    path: Path,
    variants: VariantSelection,
    stretches: Iterable[PhasedSites],
    only: Region | None = None,
) -> None:
    """Write every record of the input, or those in `only`, with the phase of the stretches.

    The stretches come in the file's order, and are pulled one at a time.
    """
    file = VariantFile(variants.path)
    sample = file.column(variants.sample)
    declarations = Declarations(file.header)
    editor = Editor(file.header, sample, declarations)
    edits = chain.from_iterable(_edits(stretch.within(only)) for stretch in stretches)
    whole = variants.region is None and only is None
    records = enumerate(file.records()) if whole else _ranked(file, variants, only)
    with open_vcf_output(path, variants.inputs) as output:
        batch: list[list[str]] = []

        def flush() -> None:
            declarations.see(batch)
            output.write(["\t".join(cells) for cells in batch])
            batch.clear()

        for position, cells in _edited(file, records, edits, editor):
            if position > output.reach:
                output.reach = position
            batch.append(cells)
            if len(batch) * len(cells) >= _BATCH_CELLS:
                flush()
        flush()
        samples = file.samples
        samples[sample] = variants.sample
        output.header = [*declarations.meta(), column_line(samples)]


def _edits(stretch: PhasedSites) -> Iterator[Edit]:
    sites, haplotypes = stretch.sites, stretch.phasing.haplotypes
    known = (haplotypes >= 0).any(axis=1) & (sites.genotypes >= 0).any(axis=1)
    phase_sets = stretch.phase_sets[known]
    return map(
        Edit,
        sites.records[known].tolist(),
        sites.positions[known].tolist(),
        genotype_texts(haplotypes[known, np.newaxis], phase_sets >= 0),
        [str(start + 1) if start >= 0 else "." for start in phase_sets.tolist()],
        [str(quality) if quality >= 0 else "." for quality in stretch.qualities[known].tolist()],
    )


def _ranked(
    file: VariantFile, variants: VariantSelection, only: Region | None
) -> Iterator[tuple[int, Record]]:
    """The records to write, each with its rank as Sites.records has it, or -1."""
    counted = None if variants.counts_all else variants.region
    read = None
    if only is not None and counted is not None:
        start = min(only.start, counted.start) if only.contig == counted.contig else only.start
        read = Region(only.contig, start, only.end)
    rank = -1
    for record in file.records(read):
        _, position, cells = record
        is_counted = holds(counted, cells[CHROM], position)
        rank += is_counted
        if holds(only, cells[CHROM], position):
            yield rank if is_counted else -1, record


def _edited(
    file: VariantFile, records: Iterable[tuple[int, Record]], edits: Iterator[Edit], editor: Editor
) -> Iterator[tuple[int, list[str]]]:
    edit = next(edits, None)
    for rank, (_, position, cells) in records:
        editor.unphase(cells)
        if edit is not None and edit.rank == rank:
            if edit.position != position:
                break
            editor.phase(cells, edit)
            edit = next(edits, None)
        yield position, cells
    if edit is not None:
        raise InputError(f"{file.path} has changed since it was phased. Phase it again.")
