"""Which data to phase."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

AnyPath = str | PathLike[str]


@dataclass(frozen=True)
class Inputs:
    """The files of a run and the choices within them, as the user gave them.

    Attributes:
        region: a locus as people type it, 1-based; None is the whole file.
        sample: None is the file's only sample, or the one that the reads name.
        ploidy: None takes each contig's ploidy from its genotypes.
        known_phase: a VCF whose phase sets are taken as evidence.
    """

    variants: Path
    reads: tuple[Path, ...]
    reference: Path | None = None
    region: str | None = None
    sample: str | None = None
    ploidy: int | None = None
    known_phase: Path | None = None

    @property
    def files(self) -> list[Path]:
        """Every file that is read, and that no output may replace."""
        return [self.variants, *self.reads, *filter(None, [self.reference, self.known_phase])]


def as_path(path: AnyPath | None) -> Path | None:
    """A caller's optional file."""
    return None if path is None else Path(path)


def as_paths(paths: AnyPath | Sequence[AnyPath]) -> tuple[Path, ...]:
    """A caller's one file, or several."""
    return (Path(paths),) if isinstance(paths, str | PathLike) else tuple(map(Path, paths))


def with_suffix_added(path: Path, suffix: str) -> Path:
    """The name of an index: the whole name of its file, and then the suffix."""
    return path.with_name(path.name + suffix)
