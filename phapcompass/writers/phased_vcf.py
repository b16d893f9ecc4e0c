"""The phased VCF: the input's text, with the phase of some samples set."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from pathlib import Path

import numpy as np

from phapcompass.core.diagnostics import SiteWarning
from phapcompass.core.errors import InputError
from phapcompass.core.input_records import batches_as_records
from phapcompass.core.phased_sites import PhasedSites, to_phred
from phapcompass.core.region import Regions, Scope, as_regions
from phapcompass.io.vcf.header import CHROM, FIRST_SAMPLE
from phapcompass.io.vcf.variant_file import Record, VariantFile, VariantSelection
from phapcompass.writers.vcf.declarations import Declarations, column_line
from phapcompass.writers.vcf.editor import Edit, Editor
from phapcompass.writers.vcf.output import genotype_texts, open_vcf_output

_BATCH_CELLS = 20_000
_WARNING_TEXTS = [",".join(SiteWarning(bits).words) for bits in range(2 ** len(SiteWarning))]
_NO_EDIT = Edit(2**62, 0, "", "", "", "", "", False)


def write_phased_vcf(
    path: Path,
    variants: VariantSelection,
    batches: Iterable[PhasedSites],
    only: Scope = None,
    header_lines: Sequence[str] = (),
) -> None:
    """As write_phased_samples, for one sample."""
    write_phased_samples(path, [(variants, batches)], only, header_lines)


def write_phased_samples(
    path: Path,
    samples: Sequence[tuple[VariantSelection, Iterable[PhasedSites]]],
    only: Scope = None,
    header_lines: Sequence[str] = (),
) -> None:
    """Write every record of the input, or those in `only`, in one pass.

    Old phase is removed from these samples within the selections' region, and kept elsewhere.

    Args:
        samples: at least one selection, all of one file and region, each with its sites in the
            file's order. These are pulled one batch at a time.
        header_lines: further lines, each like "##key=value".
    """
    variants, written = samples[0][0], as_regions(only)
    file = VariantFile(variants.path)
    columns = [FIRST_SAMPLE + file.column(chosen.sample) for chosen, _ in samples]
    declarations = Declarations(file.header)
    editor = Editor(file.header, columns, declarations)
    streams = [
        _EditStream(file, column, chosen, batches)
        for column, (chosen, batches) in zip(columns, samples, strict=True)
    ]
    inputs = dict.fromkeys(path for chosen, _ in samples for path in chosen.inputs)
    with open_vcf_output(path, inputs) as output:
        batch: list[list[str]] = []

        def flush() -> None:
            declarations.see(batch)
            output.write(["\t".join(cells) for cells in batch])
            batch.clear()

        for _, position, cells in _edited(file, variants.region, written, streams, editor):
            if position > output.reach:
                output.reach = position
            batch.append(cells)
            if len(batch) * len(cells) >= _BATCH_CELLS:
                flush()
        flush()
        names = file.samples
        for column, (chosen, _) in zip(columns, samples, strict=True):
            names[column - FIRST_SAMPLE] = chosen.sample
        output.header = [*declarations.meta(header_lines), column_line(names)]


class _EditStream:
    """One sample's edits, in order of rank."""

    def __init__(
        self,
        file: VariantFile,
        column: int,
        chosen: VariantSelection,
        batches: Iterable[PhasedSites],
    ) -> None:
        self.column, self.counts_all, self._file = column, chosen.counts_all, file
        self._edits = chain.from_iterable(map(_edits, batches_as_records(batches)))
        self._next: Edit | None = None

    def take(self, rank: int, position: int) -> Edit | None:
        """The edit for the record of this rank, if it has one."""
        edit = self._next = self._next or next(self._edits, _NO_EDIT)
        if edit.rank > rank:
            return None
        if edit.position != position:
            raise self._changed()
        self._next = None
        return edit

    def finish(self) -> None:
        """Refuse an edit that is left over."""
        if (self._next or next(self._edits, _NO_EDIT)) is not _NO_EDIT:
            raise self._changed()

    def _changed(self) -> InputError:
        return InputError(f"{self._file.path} has changed since it was phased. Phase it again.")


def _edits(phased: PhasedSites) -> Iterator[Edit]:
    sites, haplotypes = phased.sites, phased.phasing.haplotypes
    # A called record may lose its last allele to another record, which it spells as missing.
    known = ((haplotypes.max(axis=1) >= 0) | sites.called) & (sites.genotypes[:, -1] >= 0)
    phase_sets = phased.phase_sets[known]
    dosage_qualities = warnings = [""] * len(phase_sets)
    if phased.dosage_confidence is not None:
        dosage_qualities = _texts(to_phred(phased.dosage_confidence[known]), "")
    if phased.warnings is not None:
        warnings = [_WARNING_TEXTS[bits] for bits in phased.warnings[known].tolist()]
    return map(
        Edit,
        sites.records[known].tolist(),
        sites.positions[known].tolist(),
        genotype_texts(haplotypes[known, np.newaxis], phase_sets >= 0),
        [str(start + 1) if start >= 0 else "" for start in phase_sets.tolist()],
        _texts(phased.qualities[known], "."),
        dosage_qualities,
        warnings,
        repeat(False) if phased.pinned is None else phased.pinned[known].tolist(),
    )


def _texts(numbers: np.ndarray, missing: str) -> list[str]:
    return [str(number) if number >= 0 else missing for number in numbers.tolist()]


def _edited(
    file: VariantFile,
    scope: Scope,
    written: Regions | None,
    streams: list[_EditStream],
    editor: Editor,
) -> Iterator[Record]:
    """The records to write. Ranks are counted as Sites.records counts them."""
    phased, read = as_regions(scope), None
    if phased and written and not any(stream.counts_all for stream in streams):
        read = Regions([*phased, *written])
    rank = -1
    for rank_in_file, record in enumerate(file.records(read)):
        _, position, cells = record
        editor.prepare(cells)
        if phased is None or phased.holds(cells[CHROM], position):
            rank += 1
            editor.unphase(cells)
            for stream in streams:
                if edit := stream.take(rank_in_file if stream.counts_all else rank, position):
                    editor.phase(cells, stream.column, edit)
        else:
            editor.keep_phase(cells, phased)
        if written is None or written.holds(cells[CHROM], position):
            yield record
    for stream in streams:
        stream.finish()
