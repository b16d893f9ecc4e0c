"""`phapcompass export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from phapcompass.inputs import Inputs


def run(
    phased: Annotated[Path, typer.Argument(help="Phased VCF or BCF, from any tool.")],
    reads: Annotated[
        list[Path] | None, typer.Argument(help="BAM, CRAM or SAM files, for --bam.")
    ] = None,
    bam: Annotated[
        Path | None, typer.Option(help="Write the reads, tagged by haplotype.", metavar="OUT")
    ] = None,
    fasta: Annotated[
        Path | None, typer.Option(help="Write each block's haplotypes.", metavar="OUT")
    ] = None,
    bed: Annotated[Path | None, typer.Option(help="Write the blocks.", metavar="OUT")] = None,
    tsv: Annotated[
        Path | None, typer.Option(help="Write the haplotype matrix.", metavar="OUT")
    ] = None,
    reference: Annotated[
        Path | None,
        typer.Option(help="For whole sequences, realignment and CRAM.", metavar="FASTA"),
    ] = None,
    region: Annotated[
        str | None, typer.Option(help="Export only this: chr1:1-50000.", metavar="LOCUS")
    ] = None,
    sample: Annotated[
        str | None, typer.Option(help="The sample, if there are several.", metavar="NAME")
    ] = None,
) -> None:
    """Turn a phased VCF into a tagged BAM, haplotype FASTA, blocks BED or matrix TSV."""
    from phapcompass.io.exports import Exports, export_phased

    inputs = Inputs(phased, tuple(reads or ()), reference, region, sample)
    for path in export_phased(inputs, Exports(bam, fasta, bed, tsv)):
        print(f"Wrote {path}", file=sys.stderr)
