"""From a phased VCF to the other formats."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import AnyPath, Inputs, as_path, as_paths
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.settings import Settings
from phapcompass.io.dataset import select_variants
from phapcompass.io.reads.source import open_reads
from phapcompass.io.vcf.phased import read_selected
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection
from phapcompass.writers.atomic import check_output, check_text_output
from phapcompass.writers.blocks_bed import write_blocks_bed
from phapcompass.writers.graphml import GraphSource, write_phased_graphml
from phapcompass.writers.haplotype_fasta import write_haplotype_fasta
from phapcompass.writers.matrix_tsv import write_matrix_tsv
from phapcompass.writers.tagged_bam import write_tagged_bam


class Exports(NamedTuple):
    """The files to write."""

    bam: Path | None = None
    fasta: Path | None = None
    bed: Path | None = None
    tsv: Path | None = None
    snp_graph: Path | None = None
    line_graph: Path | None = None


def export(
    phased: AnyPath,
    reads: AnyPath | Sequence[AnyPath] = (),
    *,
    bam: AnyPath | None = None,
    fasta: AnyPath | None = None,
    bed: AnyPath | None = None,
    tsv: AnyPath | None = None,
    snp_graph: AnyPath | None = None,
    line_graph: AnyPath | None = None,
    reference: AnyPath | None = None,
    region: str | None = None,
    sample: str | None = None,
) -> list[Path]:
    """Write the named outputs from any tool's phased VCF, as `phapcompass export` does.

    Raises:
        InputError: a file cannot be read or written, or the region has no phased block.
    """
    inputs = Inputs(Path(phased), as_paths(reads), as_path(reference), region, sample)
    outputs = map(as_path, (bam, fasta, bed, tsv, snp_graph, line_graph))
    return export_phased(inputs, Exports(*outputs))


def export_phased(inputs: Inputs, exports: Exports) -> list[Path]:
    """Export the phase in `inputs.variants`, and return the files written."""
    _check(inputs, exports)
    file = VariantFile(inputs.variants)
    variants = select_variants(file, inputs, Counts())
    inputs = replace(inputs, sample=variants.sample)
    stretches = list(read_selected(variants))
    if not any((stretch.phase_sets >= 0).any() for stretch in stretches):
        place = f" in {variants.region}" if variants.region else ""
        raise InputError(
            f"{variants.path} has no phased block for sample '{variants.sample}'{place}. "
            "Give the output of `phapcompass phase`, or choose another sample or region."
        )
    # BED and TSV come last, because only the others can still be refused.
    if exports.snp_graph or exports.line_graph:
        source = _graph_source(inputs, variants, stretches, only_sample=len(file.samples) == 1)
        if exports.line_graph:
            write_phased_graphml(exports.line_graph, source, "line")
        if exports.snp_graph:
            write_phased_graphml(exports.snp_graph, source, "snp")
    if exports.fasta:
        write_haplotype_fasta(exports.fasta, stretches, inputs.reference, variants)
    if exports.bam:
        write_tagged_bam(exports.bam, inputs, stretches, only=variants.region)
    if exports.bed:
        write_blocks_bed(exports.bed, stretches)
    if exports.tsv:
        write_matrix_tsv(exports.tsv, stretches)
    return [path for path in exports if path]


def _graph_source(
    inputs: Inputs, variants: VariantSelection, stretches: list[PhasedSites], only_sample: bool
) -> GraphSource:
    if len(stretches) > 1:
        raise InputError(
            f"{variants.path} has sites on several contigs, and a graph is of one. Give --region."
        )
    # A node is named by its position, so of two records at one position the first is drawn.
    phased = stretches[0][np.diff(stretches[0].sites.positions, prepend=-1) > 0]
    sample, counts = variants.sample, Counts()
    with open_reads(
        inputs.reads, sample, only_sample, inputs.reference, Settings(), counts, variants.region
    ) as reads:
        reads.check_contigs([phased.sites.contig])
        return GraphSource(phased, reads.fragments(phased.sites, counts), sample, inputs.files)


def _check(inputs: Inputs, exports: Exports) -> None:
    paths = [path for path in exports if path]
    if not paths:
        raise InputError(
            "There is nothing to write. Name an output, as with --bam, --fasta or --bed."
        )
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("Two outputs have the same name. Give each a name of its own.")
    needs_reads = exports.bam or exports.snp_graph or exports.line_graph
    if needs_reads and not inputs.reads:
        raise InputError(f"{needs_reads} needs the reads. Name them after the phased VCF.")
    if inputs.reads and not needs_reads:
        raise InputError(
            f"{inputs.reads[0]} would not be used: reads are only for --bam and the graphs. "
            "If it is an output, put its option before it."
        )
    for path in paths:
        (check_output if path == exports.bam else check_text_output)(path, inputs.files)
