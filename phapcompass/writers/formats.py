"""The table of export formats, which the command, `phapcompass.export` and the explorer list.

A new format is a function `write(path, subject)` and a row here. Rows name their writers as text,
so that listing them imports nothing and a writer may live in any layer.
"""

import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from phapcompass.writers.names import check_ending

Need = Literal["reads", "draws"]
# For each kind of output, the function that refuses a name before any work is done.
_CHECKS = {
    "text": "atomic:check_file_or_pipe",
    "variants": "vcf.output:check_vcf_output",
    "alignments": "alignment_output:check_alignment_output",
    "folder": "folders:check_folder",
}


@dataclass(frozen=True)
class Format:
    """A kind of output.

    Attributes:
        name: its keyword in `phapcompass.export`, and with dashes its flag.
        label, note: its name in a menu, and a few words on what it holds.
        ending: for the name of a download. Its suffix is the one that a text format has.
        writer: "module:function" within this package.
        needs: what it cannot be written without, beside the phasing.
        uses_reads: whether it takes reads if there are any.
        kind: what it holds, which decides the names that it may have.
        joins_samples: whether the writer takes a list of subjects. If not, each sample of an
            export gets a file of its own.
        one_region: whether it can hold only one region or contig.
    """

    name: str
    label: str
    note: str
    ending: str
    writer: str
    needs: tuple[Need, ...] = ()
    uses_reads: bool = False
    kind: Literal["text", "variants", "alignments", "folder"] = "text"
    joins_samples: bool = False
    one_region: bool = False

    @property
    def flag(self) -> str:
        """As in "--snp-graph"."""
        return "--" + self.name.replace("_", "-")

    @property
    def write(self) -> Callable[..., object]:
        """The writer, imported now."""
        return pkgutil.resolve_name(f"phapcompass.{self.writer}")

    def check(self, path: Path, inputs: Sequence[Path]) -> None:
        """Refuse a name that cannot or must not be written."""
        pkgutil.resolve_name(f"phapcompass.writers.{_CHECKS[self.kind]}")(path, inputs)
        if self.kind == "text":
            ending = Path(self.ending).suffix
            check_ending(path, f"the output of {self.flag}", ending, f"{ending}.gz")


_ROWS = [
    Format(
        "vcf",
        "Phased VCF",
        "GT, PS and PQ",
        "phased.vcf",
        "api.result_formats:write_vcf",
        joins_samples=True,
        needs=("draws",),
        kind="variants",
    ),
    Format(
        "draws",
        "Draws VCF",
        "a column a draw",
        "draws.vcf",
        "api.result_formats:write_draws",
        needs=("draws",),
        kind="variants",
    ),
    Format(
        "fasta",
        "Haplotype FASTA",
        "the sequences of each block or locus",
        "haplotypes.fa",
        "writers.haplotype_fasta:write",
        joins_samples=True,
    ),
    Format(
        "haplotypes",
        "Haplotype table",
        "each sample's copies of each haplotype",
        "haplotypes.tsv",
        "writers.haplotype_table:write",
        uses_reads=True,
        joins_samples=True,
    ),
    Format(
        "bam",
        "Tagged BAM",
        "with its index, for IGV",
        "tagged.bam",
        "writers.tagged_bam:write",
        needs=("reads",),
        kind="alignments",
        joins_samples=True,
    ),
    Format(
        "read_list",
        "Read list",
        "a line a read, with its haplotype",
        "reads.tsv",
        "writers.read_list:write",
        needs=("reads",),
        joins_samples=True,
    ),
    Format(
        "split",
        "Split reads",
        "a BAM for each haplotype",
        "split",
        "writers.tagged_bam:write_split",
        needs=("reads",),
        kind="folder",
        joins_samples=True,
    ),
    Format("bed", "Blocks BED", "a line a block", "blocks.bed", "writers.blocks_bed:write"),
    Format(
        "bed12",
        "Blocks BED12",
        "shows blocks that lie inside others",
        "blocks12.bed",
        "writers.blocks_bed:write_bed12",
    ),
    Format("tsv", "Matrix TSV", "a line a site", "matrix.tsv", "writers.matrix_tsv:write"),
    Format(
        "snp_graph",
        "SNP graph",
        "GraphML",
        "snp_graph.graphml",
        "api.result_formats:write_snp_graph",
        needs=("reads",),
        one_region=True,
    ),
    Format(
        "line_graph",
        "Line graph",
        "GraphML",
        "line_graph.graphml",
        "api.result_formats:write_line_graph",
        needs=("reads",),
        one_region=True,
    ),
    Format(
        "command",
        "Command line",
        "repeats the whole run",
        "phase.sh",
        "api.result_formats:write_command",
        joins_samples=True,
        needs=("draws",),
    ),
    Format(
        "report",
        "Report",
        "one HTML page",
        "report.html",
        "plots.report:write_report",
        uses_reads=True,
    ),
    Format(
        "figures",
        "Figures",
        "SVG, PDF and 300 dpi PNG",
        "figures",
        "plots.figures:write_figures",
        uses_reads=True,
        kind="folder",
    ),
]
FORMATS = {row.name: row for row in _ROWS}
