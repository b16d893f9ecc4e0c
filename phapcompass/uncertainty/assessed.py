"""What this package needs of a phased region. The library's Result is one."""

from typing import Protocol

from phapcompass.core.fragments import Fragments
from phapcompass.core.pins import Pin
from phapcompass.core.posterior import Posterior
from phapcompass.core.sites import Sites
from phapcompass.uncertainty.confidence import Confidence


class Assessed(Protocol):
    """Sites, what the reads show at them, a model's posterior, and the confidence in it."""

    @property
    def sites(self) -> Sites: ...

    @property
    def fragments(self) -> Fragments: ...

    @property
    def posterior(self) -> Posterior: ...

    @property
    def confidence(self) -> Confidence: ...

    @property
    def pins(self) -> tuple[Pin, ...]: ...
