"""Where a visitor is looking, in terms that outlive the result on screen."""

from dataclasses import dataclass

import numpy as np

from explorer.state.selection import Kind
from explorer.state.store import Store


@dataclass(frozen=True)
class Sight:
    """Positions are 1-based, as in a link. What is empty or None is left as it is.

    Attributes:
        view: the first and last base of the viewport.
        selected: the positions of the selection's sites.
        draw: numbered from 1.
    """

    view: tuple[int, ...] = ()
    kind: Kind | None = None
    selected: tuple[int, ...] = ()
    draw: int | None = None
    equal_columns: bool | None = None
    min_confidence: float | None = None

    @classmethod
    def of(cls, store: Store) -> "Sight":
        """What is on screen."""
        chosen = store.selection
        return cls(
            (store.viewport[0] + 1, store.viewport[1]),
            chosen.kind if chosen else None,
            tuple((store.positions[list(chosen.sites)] + 1).tolist()) if chosen else (),
            None if store.draw is None else store.draw + 1,
            store.equal_columns,
            store.min_confidence,
        )

    def restore(self, store: Store) -> None:
        """Look there again, as far as the result on screen allows."""
        assert store.result is not None
        if self.min_confidence is not None:
            store.cut_at(self.min_confidence)
        positions, wanted = store.positions, np.array(self.selected, np.int64) - 1
        if self.kind and np.isin(wanted, positions).all():
            sites = np.searchsorted(positions, wanted).tolist()
            if self.kind == "block":
                store.select_block(sites[0])
            elif self.kind == "junction":
                store.select_junction(sites[-1])
            else:
                store.select(self.kind, *sites)
        if self.equal_columns is not None:
            store.equal_columns = self.equal_columns
        if self.view:
            store.look_at(self.view[0] - 1, self.view[1])
        if self.draw and 1 <= self.draw <= len(store.result.posterior.draws):
            store.draw = self.draw - 1
