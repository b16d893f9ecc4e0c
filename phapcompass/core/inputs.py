"""Which data to phase."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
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

    def with_files(self, change: Callable[[Path], Path]) -> "Inputs":
        """The same choices, with each file's path changed."""
        return replace(
            self,
            variants=change(self.variants),
            reads=tuple(map(change, self.reads)),
            reference=self.reference and change(self.reference),
            known_phase=self.known_phase and change(self.known_phase),
        )


@dataclass(frozen=True)
class Targets:
    """The regions and samples of a run that has several. They add to those of its Inputs.

    Attributes:
        regions: loci as people type them.
        regions_file: BED, GFF3 or GTF.
        all_samples: every sample of the variants that has reads.
    """

    regions: tuple[str, ...] = ()
    regions_file: Path | None = None
    samples: tuple[str, ...] = ()
    all_samples: bool = False

    def including(self, inputs: Inputs) -> "Targets":
        """With the region and the sample that the inputs name, and with nothing twice."""
        regions, samples = (inputs.region, *self.regions), (inputs.sample, *self.samples)
        return replace(
            self,
            regions=tuple(dict.fromkeys(each for each in regions if each is not None)),
            samples=tuple(dict.fromkeys(each for each in samples if each is not None)),
        )


def as_path(path: AnyPath | None) -> Path | None:
    """A caller's optional file."""
    return None if path is None else Path(path)


def as_paths(paths: AnyPath | Sequence[AnyPath]) -> tuple[Path, ...]:
    """A caller's one file, or several."""
    return (Path(paths),) if isinstance(paths, str | PathLike) else tuple(map(Path, paths))


def with_suffix_added(path: Path, suffix: str) -> Path:
    """The name of an index: the whole name of its file, and then the suffix."""
    return path.with_name(path.name + suffix)
