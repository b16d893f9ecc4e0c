"""`phapcompass phase`."""

import sys
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from phapcompass.cli.progress import progress_bar
from phapcompass.core.inputs import Inputs
from phapcompass.core.settings import Settings


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar)


def run(
    context: typer.Context,
    variants: Annotated[Path, typer.Argument(help="VCF or BCF file.")],
    reads: Annotated[list[Path], typer.Argument(help="BAM, CRAM, SAM or .frag files.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="Phased .vcf or .vcf.gz.")],
    region: Annotated[str | None, _option("Phase only this: chr1:1-50000.", "LOCUS")] = None,
    only_region: Annotated[
        bool, typer.Option("--only-region", help="Leave out the records outside --region.")
    ] = False,
    sample: Annotated[str | None, _option("The sample, if there are several.", "NAME")] = None,
    ploidy: Annotated[int | None, _option("Overrule the ploidy of the calls.", "K")] = None,
    reference: Annotated[Path | None, _option("For realignment and CRAM.", "FASTA")] = None,
    model: Annotated[str, _option("auto runs joint.", "auto|short|long|joint")] = Settings.model,
    min_confidence: Annotated[
        float, _option("Cut blocks where phase is less probable; 0 cuts nothing.", "P")
    ] = Settings.min_confidence,
    seed: Annotated[int, _option("The same seed gives the same records.", "N")] = Settings.seed,
    samples: Annotated[int, _option("Draws from the posterior.", "N")] = Settings.samples,
    samples_output: Annotated[Path | None, _option("Write the draws here.", "VCF")] = None,
    account: Annotated[Path | None, _option("Write the run's account here.", "JSON")] = None,
    threads: Annotated[int | None, _option("Threads; by default one a core.", "N")] = None,
    scheduler: Annotated[str | None, _option("Run on this dask scheduler.", "ADDRESS")] = None,
    revise_dosage: Annotated[
        bool, _option("Let joint overrule a call that the reads contradict.")
    ] = Settings.revise_dosage,
    min_mapq: Annotated[int, _option("Lowest mapping quality.", "Q")] = Settings.min_mapq,
    min_base_quality: Annotated[int | None, _option("By default 4; 13 for short.", "Q")] = None,
    max_depth: Annotated[int, _option("Thin reads to this depth.", "N")] = Settings.max_depth,
    error_rate: Annotated[
        float | None, _option("Epsilon; by default 0.001 for short, 0.00001 for long.", "P")
    ] = None,
    likelihood_weight: Annotated[
        float, _option("short: weight of a candidate's likelihood.", "W")
    ] = Settings.likelihood_weight,
    mec_weight: Annotated[float, _option("short: weight of its MEC.", "W")] = Settings.mec_weight,
    agreement_weight: Annotated[
        float, _option("short: weight of its agreement with Viterbi or FFBS.", "W")
    ] = Settings.agreement_weight,
    delta: Annotated[float, _option("long: smoothing of transitions.", "X")] = Settings.delta,
    learning_rate: Annotated[
        float, _option("long: step of an FFBS-guided update.", "X")
    ] = Settings.learning_rate,
    guided_iterations: Annotated[
        int, _option("long: iterations with that update.", "N")
    ] = Settings.guided_iterations,
    max_iterations: Annotated[
        int, _option("long: most Gibbs iterations.", "N")
    ] = Settings.max_iterations,
) -> None:
    """Phase a region or a whole genome, and write a phased VCF."""
    settings = Settings(**{field.name: context.params[field.name] for field in fields(Settings)})
    inputs = Inputs(variants, tuple(reads), reference, region, sample, ploidy)

    from phapcompass.pipeline.genome import Outputs, phase_files

    outputs = Outputs(output, samples_output, account, only_region)
    with progress_bar() as monitor:
        summary = phase_files(inputs, outputs, settings, scheduler, monitor)
    print(*summary.lines(), sep="\n", file=sys.stderr)
