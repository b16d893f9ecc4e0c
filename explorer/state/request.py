"""Everything that a page is asked to load."""

from dataclasses import dataclass, field
from pathlib import Path

from phapcompass.core.inputs import Inputs
from phapcompass.core.settings import Settings


@dataclass(frozen=True)
class Extras:
    """What is laid over a result.

    Attributes:
        genes: BED and GFF3 files.
        compare: a phased VCF, or the name of a second model.
    """

    genes: tuple[Path, ...] = ()
    truth: Path | None = None
    compare: Path | str | None = None


@dataclass(frozen=True)
class Request:
    """A run, and what to lay over it. The slider, not `settings`, holds the minimum confidence."""

    inputs: Inputs
    settings: Settings = field(default_factory=Settings)
    extras: Extras = field(default_factory=Extras)


def example_request(folder: Path, extras: Extras) -> Request:
    """The run of a data set that the simulator wrote."""
    inputs = Inputs(folder / "calls.vcf", (folder / "reads.bam",), folder / "ref.fa")
    return Request(inputs, extras=extras)
