"""`phapcompass phase`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from phapcompass.cli.option import option, with_setting_flags
from phapcompass.cli.progress import progress_bar
from phapcompass.core.inputs import Inputs, Targets
from phapcompass.core.settings import Settings


@with_setting_flags
def run(
    variants: Annotated[Path, typer.Argument(help="VCF or BCF file, or - for standard input.")],
    reads: Annotated[list[Path], typer.Argument(help="BAM, CRAM, SAM or .frag files.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", help="Phased .vcf, .vcf.gz or .bcf, or - for standard output."
        ),
    ],
    region: Annotated[
        list[str] | None, option("Phase only this: chr1:1-50000. It may be repeated.", "LOCUS")
    ] = None,
    regions: Annotated[
        Path | None, option("Phase only the loci of this BED, GFF3 or GTF.", "FILE")
    ] = None,
    only_region: Annotated[
        bool, typer.Option("--only-region", help="Leave out the records outside the regions.")
    ] = False,
    sample: Annotated[
        list[str] | None, option("The sample, if there are several. It may be repeated.", "NAME")
    ] = None,
    all_samples: Annotated[
        bool, typer.Option("--all-samples", help="Phase every sample that has reads.")
    ] = False,
    ploidy: Annotated[int | None, option("Overrule the ploidy of the calls.", "K")] = None,
    reference: Annotated[Path | None, option("For realignment and CRAM.", "FASTA")] = None,
    known_phase: Annotated[Path | None, option("Take these phase sets as evidence.", "VCF")] = None,
    samples_output: Annotated[Path | None, option("Write the draws here.", "VCF")] = None,
    account: Annotated[Path | None, option("Write the run's account here.", "JSON")] = None,
    save: Annotated[
        Path | None, option("Keep the run, for explore, export and load.", "RUN")
    ] = None,
    scheduler: Annotated[str | None, option("Run on this dask scheduler.", "ADDRESS")] = None,
    **chosen: Any,
) -> None:
    """Phase regions or a genome, of one sample or many."""
    settings = Settings(**chosen)
    inputs = Inputs(variants, tuple(reads), reference, ploidy=ploidy, known_phase=known_phase)
    targets = Targets(tuple(region or ()), regions, tuple(sample or ()), all_samples)

    from phapcompass.pipeline.genome import Outputs, phase_files

    outputs = Outputs(output, samples_output, account, only_region, save)
    with progress_bar() as monitor:
        summary = phase_files(inputs, outputs, settings, scheduler, monitor, targets)
    print(*summary.lines(), sep="\n", file=sys.stderr)
