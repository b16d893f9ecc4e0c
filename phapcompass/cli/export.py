"""`phapcompass export`."""

import inspect
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from phapcompass.cli.option import Command, option
from phapcompass.writers.formats import FORMATS, Format


def _with_format_flags(command: Command) -> Command:
    """Give a command a flag for each export format. Its `**` parameter receives them."""
    signature = inspect.signature(command)
    parameters = [*list(signature.parameters.values())[:-1], *map(_parameter, FORMATS.values())]
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _parameter(row: Format) -> inspect.Parameter:
    flag = option(f"{row.label}: {row.note}.", "FOLDER" if row.kind == "folder" else "OUT")
    return inspect.Parameter(
        row.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[Path | None, flag],
    )


@_with_format_flags
def run(
    phased: Annotated[Path, typer.Argument(help="Phased VCF or BCF, from any tool.")],
    reads: Annotated[list[Path] | None, typer.Argument(help="BAM, CRAM or SAM files.")] = None,
    reference: Annotated[
        Path | None, option("For whole sequences, realignment and CRAM.", "FASTA")
    ] = None,
    region: Annotated[str | None, option("Export only this: chr1:1-50000.", "LOCUS")] = None,
    sample: Annotated[str | None, option("The sample, if there are several.", "NAME")] = None,
    **outputs: Any,
) -> None:
    """Turn a phased VCF into a tagged BAM, FASTA, BED, TSV or GraphML."""
    from phapcompass.api.exporting import export

    for path in export(
        phased, reads or (), reference=reference, region=region, sample=sample, **outputs
    ):
        print(f"Wrote {path}", file=sys.stderr)
