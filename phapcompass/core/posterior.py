"""What every model returns."""

from dataclasses import dataclass, field

from phapcompass.core.arrays import Bools, Floats, Int8s
from phapcompass.core.diagnostics import Diagnostics
from phapcompass.core.phasing import Phasing


@dataclass(frozen=True, eq=False)
class Posterior:
    """A model's best phasing, and draws from its distribution over phasings.

    Attributes:
        model: "short", "long" or "joint".
        best: its blocks are the connected components of the SNP graph.
        draws: (D, L, K) phasings with the same blocks. The order of a draw's haplotypes is
            arbitrary in each block.
        scores: (D,) each draw's log probability under the model, up to a constant.
        converged: (L,) False at sites where independent chains disagree.
        diagnostics: read shares and warnings; even shares and none if it is not given.
        statistics: counts that add up over windows, from which `misfit_notes` judges the run.
    """

    model: str
    best: Phasing
    draws: Int8s
    scores: Floats
    converged: Bools
    diagnostics: Diagnostics = None  # type: ignore[assignment]
    statistics: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.diagnostics is None:
            object.__setattr__(self, "diagnostics", Diagnostics.even(*self.best.haplotypes.shape))
