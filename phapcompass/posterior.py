"""What every model returns."""

from dataclasses import dataclass

from phapcompass.arrays import Bools, Floats, Int8s
from phapcompass.phasing import Phasing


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
    """

    model: str
    best: Phasing
    draws: Int8s
    scores: Floats
    converged: Bools
