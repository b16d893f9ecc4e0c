"""`phapcompass export`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from phapcompass.cli.option import option, with_flags
from phapcompass.core.inputs import Targets
from phapcompass.writers.formats import FORMATS, Format


def _flag(row: Format) -> tuple[str, Any, None]:
    flag = option(f"{row.label}: {row.note}.", "FOLDER" if row.kind == "folder" else "OUT")
    return row.name, Annotated[Path | None, flag], None


@with_flags(map(_flag, FORMATS.values()))
def run(
    phased: Annotated[Path, typer.Argument(help="A saved run, or any tool's phased VCF or BCF.")],
    reads: Annotated[
        list[Path] | None, typer.Argument(help="BAM, CRAM or SAM files; by default a run's own.")
    ] = None,
    reference: Annotated[
        Path | None, option("For whole sequences, realignment and CRAM.", "FASTA")
    ] = None,
    region: Annotated[
        list[str] | None, option("Export only this: chr1:1-50000. May be repeated.", "LOCUS")
    ] = None,
    regions: Annotated[
        Path | None, option("BED, GFF3 or GTF: the loci of --fasta and --haplotypes.", "FILE")
    ] = None,
    sample: Annotated[
        list[str] | None, option("Export only this sample. May be repeated.", "NAME")
    ] = None,
    min_confidence: Annotated[
        float | None, option("Cut a saved run's blocks afresh; 0 cuts nothing.", "P")
    ] = None,
    min_mapq: Annotated[
        int | None, option("Lowest mapping quality of a read; a run's own, or 20.", "Q")
    ] = None,
    min_base_quality: Annotated[
        int | None, option("Lowest quality of an allele; a run's own, or 4.", "Q")
    ] = None,
    whole_contigs: Annotated[
        bool, typer.Option("--whole-contigs", help="Make each sequence of --fasta a whole contig.")
    ] = False,
    **outputs: Any,
) -> None:
    """Write a phasing's haplotypes, reads, tables and plots."""
    from phapcompass.api.export_sources import Choices
    from phapcompass.api.exporting import export_files
    from phapcompass.pipeline.account import note_line

    targets = Targets(tuple(region or ()), regions, tuple(sample or ()))
    choices = Choices(
        tuple(reads or ()),
        reference,
        targets,
        whole_contigs,
        min_confidence,
        min_mapq,
        min_base_quality,
    )
    paths, notes = export_files(phased, choices, outputs)
    print(*(f"Wrote {path}" for path in paths), *map(note_line, notes), sep="\n", file=sys.stderr)
