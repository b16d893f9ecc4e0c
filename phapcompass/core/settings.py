"""Every setting of a run, declared once. Flags, forms and links derive from it."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, get_args

from phapcompass.core import limits
from phapcompass.core.errors import InputError

MODELS = ("auto", "short", "long", "joint")
_EVERY_MODEL = ("short", "long", "joint")


@dataclass(frozen=True)
class Setting:
    """The declaration of one field of Settings.

    Attributes:
        kind: int, float, bool or str.
        default: None leaves the choice to the model or the machine, as `help` says.
        label: its name in a form.
        bounds: the lowest and highest value of a number.
        models: those that use it.
        decides_draws: whether the posterior depends on it.
    """

    name: str
    kind: type
    default: Any
    label: str
    help: str
    bounds: tuple[float, float] | None = None
    metavar: str | None = None
    models: tuple[str, ...] = _EVERY_MODEL
    decides_draws: bool = True

    @property
    def flag(self) -> str:
        """As in "--min-mapq"."""
        return _flag(self.name)

    def parse(self, text: str) -> Any:
        """The value that a form's field or a link spells. Settings checks its range."""
        try:
            if self.kind is bool:
                return {"true": True, "false": False}[text.lower()]
            return self.kind(text)
        except (ValueError, KeyError):
            wanted = {int: "a whole number", bool: "true or false"}.get(self.kind, "a number")
            raise InputError(f"{self.flag} is '{text}'. Give {wanted}.") from None


def _setting(
    default: Any,
    label: str,
    text: str,
    bounds: tuple[float, float] | None = None,
    metavar: str | None = None,
    **more: Any,
) -> Any:
    declared = {"label": label, "help": text, "bounds": bounds, "metavar": metavar}
    return field(default=default, metadata=declared | more)


def _of_short(*declaration: Any) -> Any:
    return _setting(*declaration, models=("short",))


def _of_long(*declaration: Any) -> Any:
    return _setting(*declaration, models=("long",))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to phase. Each field is the flag of the same name in `phapcompass phase --help`."""

    model: str = _setting("auto", "Model", "The model; auto runs joint.", None, "|".join(MODELS))
    min_confidence: float = _setting(
        0.9,
        "Min. confidence",
        "Cut blocks where phase is less probable; 0 cuts nothing.",
        (0, 1),
        "P",
        decides_draws=False,
    )
    seed: int = _setting(0, "Seed", "The same seed gives the same records.", (0, 2**63 - 1), "N")
    samples: int = _setting(100, "Draws", "Draws from the posterior.", (1, limits.MAX_DRAWS), "N")
    threads: int | None = _setting(
        None,
        "Threads",
        "Threads; by default one a core. The result does not depend on it.",
        (1, limits.MAX_THREADS),
        "N",
        decides_draws=False,
    )
    revise_dosage: bool = _setting(
        True,
        "Let the reads revise dosages",
        "Overrule a call that the reads contradict.",
        models=("joint",),
    )
    min_mapq: int = _setting(20, "Min. MAPQ", "Lowest mapping quality of a read.", (0, 255), "Q")
    min_base_quality: int | None = _setting(
        None, "Min. base quality", "Lowest quality of an allele; 4, or 13 for short.", (0, 93), "Q"
    )
    max_depth: int = _setting(
        1_000, "Max. depth", "Thin reads to this depth.", (1, limits.MAX_DEPTH), "N"
    )
    known_phase_error: float = _setting(
        0.01,
        "Known phase error",
        "The chance that a site of --known-phase is wrong.",
        (1e-6, 0.25),
        "P",
    )
    error_rate: float | None = _setting(
        None,
        "Error rate ε",
        "The paper's epsilon; by default 0.001 for short, 0.00001 for long.",
        (1e-12, 0.49),
        "P",
        models=("short", "long"),
    )
    likelihood_weight: float = _of_short(
        1 / 12, "Likelihood weight", "Weight of a candidate's likelihood.", (0, 1), "W"
    )
    mec_weight: float = _of_short(
        10 / 12, "MEC weight", "Weight of a candidate's MEC.", (0, 1), "W"
    )
    agreement_weight: float = _of_short(
        1 / 12, "Agreement weight", "Weight of its agreement with Viterbi or FFBS.", (0, 1), "W"
    )
    max_fragment_snps: int = _of_short(
        150, "Max. SNPs a fragment", "Refuse a fragment with more SNPs.", (2, 10**6), "N"
    )
    max_line_edges: int = _of_short(
        20_000_000,
        "Max. line-graph edges",
        "Refuse a window whose line graph has more edges.",
        (1, 10**12),
        "N",
    )
    delta: float = _of_long(5.0, "δ", "Smoothing of transitions.", (0, 10**6), "X")
    learning_rate: float = _of_long(
        0.02, "Learning rate", "Step of an FFBS-guided update.", (0, 1), "X"
    )
    guided_iterations: int = _of_long(
        20, "Guided iterations", "Iterations with that update.", (0, 10**4), "N"
    )
    max_iterations: int = _of_long(
        200, "Max. iterations", "Most Gibbs iterations of a start.", (1, 10**5), "N"
    )
    starts: int = _of_long(
        4, "Starts", "Independent starts, which share the draws.", (1, 1_000), "N"
    )

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise InputError(f"There is no model '{self.model}'. Choose from {', '.join(MODELS)}.")
        check_ranges(self, {name: each.bounds for name, each in SETTINGS.items() if each.bounds})
        if math.isclose(self.likelihood_weight + self.mec_weight + self.agreement_weight, 0):
            raise InputError("The three candidate weights are all 0. Make at least one positive.")

    @property
    def chosen_model(self) -> str:
        """The model that runs: "short", "long" or "joint"."""
        return "joint" if self.model == "auto" else self.model

    @property
    def unused_flags(self) -> list[str]:
        """Those that differ from their defaults, and that the chosen model ignores."""
        return [
            each.flag
            for each in SETTINGS.values()
            if self.chosen_model not in each.models and getattr(self, each.name) != each.default
        ]

    @property
    def quality_floor(self) -> int:
        """The lowest quality of an allele observation that the chosen model is given."""
        if self.min_base_quality is not None:
            return self.min_base_quality
        return 13 if self.model == "short" else 4  # the paper's values


def _declared(each: Any) -> Setting:
    kind, *_ = get_args(each.type) or [each.type]  # the int of `int | None`
    return Setting(each.name, kind, each.default, **each.metadata)


SETTINGS = {each.name: _declared(each) for each in fields(Settings)}


def check_ranges(options: object, ranges: dict[str, tuple[float, float]]) -> None:
    """Refuse an attribute that is outside its range, by the name of its flag."""
    for name, (low, high) in ranges.items():
        value = getattr(options, name)
        if value is not None and not low <= value <= high:
            raise InputError(
                f"{_flag(name)} is {value}, outside its limits. "
                f"Give a value from {low:,} to {high:,}."
            )


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
