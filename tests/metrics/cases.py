"""Phased VCFs drawn as text."""

from typer.testing import CliRunner

from phapcompass.cli.main import build_app


def write_vcf(path, *contigs, samples=("s",), keys="GT:PS"):
    """Each contig is its sample cells, a word a site, 100 bases apart; "," parts samples."""
    lines = [
        "##fileformat=VCFv4.2",
        "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *samples]),
    ]
    for number, cells in enumerate(contigs, 1):
        lines += [
            f"chr{number}\t{100 * site}\t.\tA\tG\t.\t.\t.\t{keys}\t" + cell.replace(",", "\t")
            for site, cell in enumerate(cells.split(), 1)
        ]
    path.write_text("\n".join(lines) + "\n")
    return path


def run_command(*arguments):
    """In this process, which has the kernels loaded."""
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
