"""From a phased VCF to the other formats."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from phapcompass.errors import InputError
from phapcompass.inputs import Inputs
from phapcompass.io.atomic import check_output, check_text_output
from phapcompass.io.blocks_bed import write_blocks_bed
from phapcompass.io.dataset import select_variants
from phapcompass.io.haplotype_fasta import write_haplotype_fasta
from phapcompass.io.matrix_tsv import write_matrix_tsv
from phapcompass.io.read_phased import read_phasings
from phapcompass.io.tagged_bam import write_tagged_bam
from phapcompass.io.variants import VariantFile
from phapcompass.tally import Tally


class Exports(NamedTuple):
    """The files to write."""

    bam: Path | None = None
    fasta: Path | None = None
    bed: Path | None = None
    tsv: Path | None = None


def export_phased(inputs: Inputs, exports: Exports) -> list[Path]:
    """Export the phase in `inputs.variants`, and return the files written."""
    _check(inputs, exports)
    variants = select_variants(VariantFile(inputs.variants), inputs, Tally())
    stretches = list(read_phasings(variants.path, variants.sample, variants.region))
    if not any((stretch.phase_sets >= 0).any() for stretch in stretches):
        place = f" in {variants.region}" if variants.region else ""
        raise InputError(
            f"{variants.path} has no phased block for sample '{variants.sample}'{place}. "
            "Give the output of `phapcompass phase`, or choose another sample or region."
        )
    # These two come first because other inputs can still stop them.
    if exports.fasta:
        write_haplotype_fasta(exports.fasta, stretches, inputs.reference, variants)
    if exports.bam:
        resolved = replace(inputs, sample=variants.sample)
        write_tagged_bam(exports.bam, resolved, stretches, only=variants.region)
    if exports.bed:
        write_blocks_bed(exports.bed, stretches)
    if exports.tsv:
        write_matrix_tsv(exports.tsv, stretches)
    return [path for path in exports if path]


def _check(inputs: Inputs, exports: Exports) -> None:
    paths = [path for path in exports if path]
    if not paths:
        raise InputError("There is nothing to write. Give --bam, --fasta, --bed or --tsv.")
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("Two outputs have the same name. Give each a name of its own.")
    if exports.bam and not inputs.reads:
        raise InputError("--bam needs the reads to tag. Name them after the phased VCF.")
    if inputs.reads and not exports.bam:
        raise InputError(
            f"{inputs.reads[0]} would not be used: reads are only for --bam. "
            "Put --bam, --fasta, --bed or --tsv before the name of an output."
        )
    for path in paths:
        (check_output if path == exports.bam else check_text_output)(path, inputs.files)
