"""The files that the export menu offers. The library writes them all."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from explorer.state.store import Store
from phapcompass.api.graphs import write_graphml
from phapcompass.api.result import Result
from phapcompass.core.errors import InputError
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.region import Region
from phapcompass.writers.atomic import write_lines
from phapcompass.writers.blocks_bed import write_blocks_bed
from phapcompass.writers.draws_vcf import write_draws_vcf
from phapcompass.writers.haplotype_fasta import write_haplotype_fasta
from phapcompass.writers.matrix_tsv import write_matrix_tsv
from phapcompass.writers.tagged_bam import write_tagged_bam

SCOPES = {"region": "Whole region", "viewport": "Viewport", "block": "Selected block"}


@dataclass(frozen=True)
class Extract:
    """Part of a result, cut as the slider stood when the export was asked for."""

    result: Result
    min_confidence: float
    region: Region | None  # None is the whole file

    @classmethod
    def of(cls, store: Store, scope: str) -> "Extract":
        """The part that one of SCOPES names."""
        if store.result is None or store.phasing is None:
            raise InputError("There is nothing to export yet. Press Phase first.")
        contig = store.result.sites.contig
        region = store.result.variants.region
        if scope == "viewport":
            if not np.diff(store.visible_sites):
                raise InputError("There is no site in the viewport to export. Zoom out.")
            region = Region(contig, *store.viewport)
        elif scope == "block":
            label = store.phasing.blocks[store.selection.first] if store.selection else -1
            if label < 0:
                raise InputError("No block is selected. Click one in the block track first.")
            start, last = store.positions[store.phasing.blocks == label][[0, -1]].tolist()
            region = Region(contig, start, last + 1)
        return cls(store.result, store.min_confidence, region)

    @property
    def stretches(self) -> list[PhasedSites]:
        """What the writers take."""
        return [self.result.phased_sites(self.min_confidence, self.region)]

    @property
    def stem(self) -> str:
        """A start for a file's name that any system accepts."""
        name = f"{self.result.variants.sample}.{self.region or self.result.sites.contig}"
        return re.sub(r"[^\w.-]+", "_", name)[:70].lstrip(".-")


class Format(NamedTuple):
    """An item of the menu."""

    label: str
    note: str
    ending: str
    write: Callable[[Path, Extract], None]


def _vcf(path: Path, part: Extract) -> None:
    part.result.write_vcf(path, part.min_confidence, part.region)


def _draws(path: Path, part: Extract) -> None:
    result = part.result
    write_draws_vcf(path, result.variants, result.sites, result.posterior, part.region)


def _fasta(path: Path, part: Extract) -> None:
    write_haplotype_fasta(path, part.stretches, part.result.inputs.reference, part.result.variants)


def _bam(path: Path, part: Extract) -> None:
    # All sites, so that a read on the edge of the part is tagged as it is in the whole.
    whole = part.result.phased_sites(part.min_confidence)
    write_tagged_bam(path, part.result.inputs, [whole], part.result.settings, part.region)


def _bed(path: Path, part: Extract) -> None:
    write_blocks_bed(path, part.stretches)


def _tsv(path: Path, part: Extract) -> None:
    write_matrix_tsv(path, part.stretches)


def _snp_graph(path: Path, part: Extract) -> None:
    write_graphml(path, part.result, part.result.cut(part.min_confidence), "snp", part.region)


def _line_graph(path: Path, part: Extract) -> None:
    write_graphml(path, part.result, part.result.cut(part.min_confidence), "line", part.region)


def _command(path: Path, part: Extract) -> None:
    write_lines(path, ["#!/bin/sh", part.result.command_line(part.min_confidence)])


FORMATS = {
    "vcf": Format("Phased VCF", "GT, PS and PQ", "phased.vcf", _vcf),
    "draws": Format("Draws VCF", "a column a draw", "draws.vcf", _draws),
    "fasta": Format("Haplotype FASTA", "the sequences of each block", "haplotypes.fa", _fasta),
    "bam": Format("Tagged BAM", "with its index, for IGV", "tagged.bam", _bam),
    "bed": Format("Blocks BED", "a line a block", "blocks.bed", _bed),
    "tsv": Format("Matrix TSV", "a line a site", "matrix.tsv", _tsv),
    "snp_graph": Format("SNP graph", "GraphML", "snp_graph.graphml", _snp_graph),
    "line_graph": Format("Line graph", "GraphML", "line_graph.graphml", _line_graph),
    "command": Format("Command line", "repeats the whole run", "phase.sh", _command),
}


def export(folder: Path, format_name: str, part: Extract) -> list[Path]:
    """Write into an empty folder, and give the file and any index of it."""
    chosen = FORMATS[format_name]
    chosen.write(folder / f"{part.stem}.{chosen.ending}", part)
    return sorted(folder.iterdir())
