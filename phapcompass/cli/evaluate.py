"""`phapcompass evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from phapcompass.cli.option import option
from phapcompass.cli.progress import progress_bar
from phapcompass.core.settings import Settings


def run(
    phased: Annotated[Path, typer.Argument(help="Any tool's phased VCF or BCF.")],
    truth: Annotated[Path | None, option("The true phasing, for error rates.", "VCF")] = None,
    reads: Annotated[
        list[Path] | None, option("BAM, CRAM, SAM or .frag, for MEC; may be repeated.", "FILE")
    ] = None,
    draws: Annotated[Path | None, option("From --samples-output, for calibration.", "VCF")] = None,
    sample: Annotated[str | None, option("The sample, if there are several.", "NAME")] = None,
    region: Annotated[str | None, option("Measure only this: chr1:1-50000.", "LOCUS")] = None,
    reference: Annotated[Path | None, option("For realignment and CRAM.", "FASTA")] = None,
    all_variants: Annotated[
        bool, typer.Option("--all-variants", help="Score more than the biallelic SNPs.")
    ] = False,
    min_mapq: Annotated[int, option("MEC: lowest mapping quality.", "Q")] = Settings.min_mapq,
    min_base_quality: Annotated[int | None, option("MEC: by default 4.", "Q")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Measure a phasing: its blocks, errors, calibration and MEC."""
    settings = Settings(min_mapq=min_mapq, min_base_quality=min_base_quality)

    from phapcompass.metrics.evaluation import evaluate

    with progress_bar() as monitor:
        evaluation = evaluate(
            phased,
            truth,
            reads or (),
            draws=draws,
            sample=sample,
            region=region,
            reference=reference,
            all_variants=all_variants,
            settings=settings,
            monitor=monitor,
        )
    print(evaluation.to_json() if json else "\n".join(evaluation.lines()))
