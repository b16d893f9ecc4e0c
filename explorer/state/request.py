"""Everything that a page is asked to load."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from explorer.state.pins import PinChanges
from phapcompass.core.inputs import Inputs
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings

# Where the phasing comes from: a "new" run, the variant "file" as it is, that file "assessed"
# against the reads, or a "saved" run. "auto" is "file" if the sample is phased there, else "new".
Mode = Literal["auto", "new", "file", "assessed", "saved"]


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
    """A phasing, and what to lay over it. The slider, not `settings`, holds the threshold.

    Of a saved run, `inputs.variants` is the run's own file, and only region and sample count.
    """

    inputs: Inputs
    settings: Settings = field(default_factory=Settings)
    extras: Extras = field(default_factory=Extras)
    mode: Mode = "new"
    pins: PinChanges = field(default_factory=PinChanges)

    @classmethod
    def of_run(cls, path: Path, region: str | None = None, sample: str | None = None) -> "Request":
        """Open a saved run."""
        return cls(Inputs(path, (), region=region, sample=sample), mode="saved")

    def at(self, region: Region | str | None, sample: str | None = None) -> "Request":
        """The same for another region and, if one is given, another sample."""
        place = None if region is None else str(region)
        inputs = replace(self.inputs, region=place, sample=sample or self.inputs.sample)
        return replace(self, inputs=inputs)

    def without_comparisons(self) -> "Request":
        """With only the genes laid over it, which fit any sample."""
        return replace(self, extras=Extras(self.extras.genes))
