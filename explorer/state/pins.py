"""The pins that a visitor has set, and those of a saved run that they have undone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from phapcompass.api.pinning import belongs_to, with_pins
from phapcompass.api.result import Result
from phapcompass.core.monitor import Monitor
from phapcompass.core.pins import Pin


@dataclass(frozen=True)
class PinChanges:
    """How the pins differ from those that the results came with, in any sample and region."""

    added: frozenset[Pin] = frozenset()
    removed: frozenset[Pin] = frozenset()

    @classmethod
    def from_query(cls, query: Mapping[str, Sequence[str]]) -> "PinChanges":
        """Those that a link names."""
        return cls(*(frozenset(map(Pin.parse, query.get(key, ()))) for key in ("pin", "unpin")))

    def __bool__(self) -> bool:
        return bool(self.added or self.removed)

    def query(self) -> dict[str, list[str]]:
        """The link's parameters."""
        named = {"pin": self.added, "unpin": self.removed}
        return {key: [str(pin) for pin in sorted(pins)] for key, pins in named.items() if pins}

    def towards(self, shown: Sequence[Pin], wanted: Sequence[Pin]) -> "PinChanges":
        """The changes after which the result on screen has the wanted pins."""
        new, undone = set(wanted) - set(shown), set(shown) - set(wanted)
        return PinChanges(
            (self.added - undone) | (new - self.removed),
            (self.removed - new) | (undone - self.added),
        )

    def apply(self, result: Result, monitor: Monitor) -> Result:
        """The result with the changes that concern its sample and sites."""
        added = {pin for pin in self.added if belongs_to(pin, result)}
        return with_pins(result, (set(result.pins) - self.removed) | added, monitor)
