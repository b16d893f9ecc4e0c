"""The haplotype matrix as a table: one row a site, one column a haplotype."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from phapcompass.core.phased_sites import PhasedSites
from phapcompass.writers.atomic import write_lines
from phapcompass.writers.subject import Subject

FORMAT_VERSION = 1
_COLUMNS = ("contig", "position", "ref", "alt", "dosage", "phase_set", "pq")


def write(path: Path, subject: Subject) -> None:
    """The export format."""
    write_matrix_tsv(path, subject.phased(), subject.files)


def write_matrix_tsv(
    path: Path, stretches: Iterable[PhasedSites], inputs: Iterable[Path] = ()
) -> None:
    """Write every site. The haplotype columns hold bases, and are empty where unphased."""
    # The header needs the highest ploidy, which in an aneuploid may come last.
    parts = list(stretches)
    width = max((part.sites.ploidy for part in parts), default=0)
    marked = any(part.pinned is not None and part.pinned.any() for part in parts)
    columns = [*_COLUMNS, *(f"haplotype_{k}" for k in range(1, width + 1)), *["pinned"] * marked]
    header = [f"#phapcompass-matrix version {FORMAT_VERSION}", "\t".join(columns)]
    write_lines(path, chain(header, *(_rows(part, width, marked) for part in parts)), inputs)


def spreadsheet_text(name: str) -> str:
    """A name that a spreadsheet shows as text, and never runs as a formula."""
    return "'" + name if name.lstrip().startswith(("=", "+", "-", "@", '"')) else name


def _rows(phased: PhasedSites, width: int, marked: bool) -> Iterator[str]:
    contig = spreadsheet_text(phased.sites.contig)
    for position, alleles, row, start, quality, pinned in zip(
        phased.sites.positions.tolist(),
        phased.sites.alleles,
        phased.phasing.haplotypes.tolist(),
        phased.phase_sets.tolist(),
        phased.qualities.tolist(),
        [False] * len(phased) if phased.pinned is None else phased.pinned.tolist(),
        strict=True,
    ):
        bases = alleles.split(",")
        dosage = str(sum(allele > 0 for allele in row)) if min(row) >= 0 else ""
        cells = [contig, str(position + 1), bases[0], ",".join(bases[1:]), dosage]
        if start >= 0:
            cells += [str(start + 1), str(quality) if quality >= 0 else ""]
            cells += [bases[allele] if allele >= 0 else "" for allele in row]
        cells += [""] * (len(_COLUMNS) + width - len(cells))
        yield "\t".join(cells + ["1" if pinned else ""] * marked)
