"""What every view has in common."""

from typing import Any, ClassVar

import param
from panel.viewable import Viewer

from explorer.state.store import Store
from explorer.ui.latest import Latest


class View(Viewer):
    """Follows a store, and does no work while it is out of sight.

    A subclass builds its panes once, names in `follows` the store's parameters that it shows, and
    brings the panes up to date in `redraw`. Its `__init__` ends by calling `refresh`.

    Attributes:
        shown: False while the view is in a closed tab; it catches up when it is shown again.
        after_tracks: whether it redraws only once the tracks' changes have been sent.
        changed: during `redraw`, the parameters that changed since the last one.
    """

    follows: ClassVar[tuple[str, ...]] = ()
    after_tracks: ClassVar[bool] = False

    shown: bool = param.Boolean(True)

    def __init__(self, store: Store, **params: Any) -> None:
        super().__init__(**params)
        self.store = store
        self.changed = set(self.follows)
        self._refresh_soon = Latest(self.refresh) if self.after_tracks else self.refresh
        store.param.watch(self._on_change, list(self.follows))
        self.param.watch(lambda _: self.refresh(), "shown")

    def refresh(self) -> None:
        """Redraw, if the view is in sight and out of date."""
        if self.shown and self.changed:
            self.redraw()
            self.changed = set()

    def redraw(self) -> None:
        """Bring the panes up to date. With no result, show `store.status`."""
        raise NotImplementedError

    def _on_change(self, *events: param.parameterized.Event) -> None:
        self.changed.update(event.name for event in events)
        self._refresh_soon()
