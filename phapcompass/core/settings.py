"""Every option of a run, checked once."""

import math
from dataclasses import dataclass

from phapcompass.core import limits
from phapcompass.core.errors import InputError

MODELS = ("auto", "short", "long", "joint")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to phase. Each field is the command-line flag of the same name.

    Attributes:
        model: "auto" runs "joint".
        min_confidence: blocks are cut, and sites left unphased, below this probability.
        samples: how many draws to take from the posterior.
        threads: None uses every core. The result does not depend on it.
        revise_dosage: whether `joint` may overrule a called genotype.
        min_base_quality: None is 13 for `short` and 4 otherwise, as in the paper.
        max_depth: fragments kept a site; deeper data is thinned, and the account says so.
        error_rate: the paper's ε. None is 0.001 for `short` and 0.00001 for `long`.
        likelihood_weight, mec_weight, agreement_weight: candidate scoring in `short`.
        delta, learning_rate, guided_iterations, max_iterations: training of `long`.
    """

    model: str = "auto"
    min_confidence: float = 0.9
    seed: int = 0
    samples: int = 100
    threads: int | None = None
    revise_dosage: bool = True
    min_mapq: int = 20
    min_base_quality: int | None = None
    max_depth: int = 1_000
    error_rate: float | None = None
    likelihood_weight: float = 1 / 12
    mec_weight: float = 10 / 12
    agreement_weight: float = 1 / 12
    delta: float = 5.0
    learning_rate: float = 0.02
    guided_iterations: int = 20
    max_iterations: int = 200

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise InputError(f"There is no model '{self.model}'. Choose from {', '.join(MODELS)}.")
        check_ranges(self, _RANGES)
        if math.isclose(self.likelihood_weight + self.mec_weight + self.agreement_weight, 0):
            raise InputError("The three candidate weights are all 0. Make at least one positive.")

    @property
    def chosen_model(self) -> str:
        """The model that runs: "short", "long" or "joint"."""
        return "joint" if self.model == "auto" else self.model

    @property
    def quality_floor(self) -> int:
        """The lowest quality of an allele observation that the chosen model is given."""
        if self.min_base_quality is not None:
            return self.min_base_quality
        return 13 if self.model == "short" else 4


def check_ranges(options: object, ranges: dict[str, tuple[float, float]]) -> None:
    """Refuse an attribute that is outside its range, by the name of its flag."""
    for name, (low, high) in ranges.items():
        value = getattr(options, name)
        if value is not None and not low <= value <= high:
            raise InputError(
                f"--{name.replace('_', '-')} is {value}, outside its limits. "
                f"Give a value from {low:,} to {high:,}."
            )


_RANGES: dict[str, tuple[float, float]] = {
    "min_confidence": (0, 1),
    "seed": (0, 2**63 - 1),
    "samples": (1, limits.MAX_DRAWS),
    "threads": (1, limits.MAX_THREADS),
    "min_mapq": (0, 255),
    "min_base_quality": (0, 93),
    "max_depth": (1, limits.MAX_DEPTH),
    "error_rate": (1e-12, 0.49),
    "likelihood_weight": (0, 1),
    "mec_weight": (0, 1),
    "agreement_weight": (0, 1),
    "delta": (0, 10**6),
    "learning_rate": (0, 1),
    "guided_iterations": (0, 10**4),
    "max_iterations": (1, 10**5),
}
