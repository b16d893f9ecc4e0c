"""The table of export formats, which the command, `phapcompass.export` and the explorer list.

A new format is a function `write(path, subject)` and a row here. Rows name their writers as text,
so that listing them imports nothing and a writer may live in any layer.
"""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Need = Literal["reads", "draws"]


@dataclass(frozen=True)
class Format:
    """A kind of output.

    Attributes:
        name: its keyword in `phapcompass.export`, and with dashes its flag.
        label, note: its name in a menu, and a few words on what it holds.
        ending: for the name of a download.
        writer: "module:function" within this package.
        needs: what it cannot be written without, beside the phasing.
        uses_reads: whether it takes reads if there are any.
        kind: "text" is a plain file, "file" may be compressed, and "folder" holds several files.
    """

    name: str
    label: str
    note: str
    ending: str
    writer: str
    needs: tuple[Need, ...] = ()
    uses_reads: bool = False
    kind: Literal["text", "file", "folder"] = "text"

    @property
    def flag(self) -> str:
        """As in "--snp-graph"."""
        return "--" + self.name.replace("_", "-")

    @property
    def write(self) -> Callable[..., object]:
        """The writer, imported now."""
        return pkgutil.resolve_name(f"phapcompass.{self.writer}")


_ROWS = [
    Format(
        "vcf",
        "Phased VCF",
        "GT, PS and PQ",
        "phased.vcf",
        "api.run_files:write_vcf",
        needs=("draws",),
        kind="file",
    ),
    Format(
        "draws",
        "Draws VCF",
        "a column a draw",
        "draws.vcf",
        "api.run_files:write_draws",
        needs=("draws",),
        kind="file",
    ),
    Format(
        "fasta",
        "Haplotype FASTA",
        "the sequences of each block",
        "haplotypes.fa",
        "writers.haplotype_fasta:write",
    ),
    Format(
        "bam",
        "Tagged BAM",
        "with its index, for IGV",
        "tagged.bam",
        "writers.sorted_reads:write_bam",
        needs=("reads",),
        kind="file",
    ),
    Format("bed", "Blocks BED", "a line a block", "blocks.bed", "writers.blocks_bed:write"),
    Format("tsv", "Matrix TSV", "a line a site", "matrix.tsv", "writers.matrix_tsv:write"),
    Format(
        "snp_graph",
        "SNP graph",
        "GraphML",
        "snp_graph.graphml",
        "writers.graphml:write_snp_graph",
        needs=("reads",),
    ),
    Format(
        "line_graph",
        "Line graph",
        "GraphML",
        "line_graph.graphml",
        "writers.graphml:write_line_graph",
        needs=("reads",),
    ),
    Format(
        "command",
        "Command line",
        "repeats the whole run",
        "phase.sh",
        "api.run_files:write_command",
        needs=("draws",),
    ),
]
FORMATS = {row.name: row for row in _ROWS}
