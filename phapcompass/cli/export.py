"""`phapcompass export`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from phapcompass.core.inputs import Inputs


def _output(content: str) -> Any:
    return typer.Option(help=f"Write {content}.", metavar="OUT")


def run(
    phased: Annotated[Path, typer.Argument(help="Phased VCF or BCF, from any tool.")],
    reads: Annotated[
        list[Path] | None, typer.Argument(help="BAM, CRAM or SAM files, for --bam and the graphs.")
    ] = None,
    bam: Annotated[Path | None, _output("the reads, tagged by haplotype")] = None,
    fasta: Annotated[Path | None, _output("each block's haplotypes")] = None,
    bed: Annotated[Path | None, _output("the blocks")] = None,
    tsv: Annotated[Path | None, _output("the haplotype matrix")] = None,
    snp_graph: Annotated[Path | None, _output("the SNP graph as GraphML")] = None,
    line_graph: Annotated[Path | None, _output("the line graph as GraphML")] = None,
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
    """Turn a phased VCF into a tagged BAM, FASTA, BED, TSV or GraphML."""
    from phapcompass.api.exporting import Exports, export_phased

    inputs = Inputs(phased, tuple(reads or ()), reference, region, sample)
    for path in export_phased(inputs, Exports(bam, fasta, bed, tsv, snp_graph, line_graph)):
        print(f"Wrote {path}", file=sys.stderr)
