"""A visitor's recent results, so that going back to one loads nothing."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from explorer.state.loading import Loaded, Loader, Stamps, stamps_of
from explorer.state.pins import PinChanges
from explorer.state.request import Extras, Request
from phapcompass.api.result import Result
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Region

MAX_KEPT = 12  # results a visitor
MAX_KEPT_BYTES = 400 * 2**20
_LOADING_SHARE = 0.95  # of the progress bar


class _Kept(NamedTuple):
    asked: Request
    loaded: Loaded
    stamps: Stamps

    def answers(self, request: Request) -> bool:
        same = replace(request, extras=Extras()) in (self.asked, self.loaded.request)
        whole = not self.loaded.result.problems
        return same and whole and self.stamps == stamps_of(request.inputs.files)


class Recent:
    """Loads a request, unless this visitor did so lately. Any thread may call it."""

    def __init__(self, loader: Loader, prepare: Callable[[Result], None]) -> None:
        """`prepare` does for a new result the work that its views would do on the event loop."""
        self.loader, self._prepare = loader, prepare
        self._kept: list[_Kept] = []
        self._lock = threading.Lock()

    def covering(self, request: Request, region: Region) -> Loaded | None:
        """A recent result that differs from the request only in a region, which holds this one."""
        for kept in reversed(self._kept):
            there = request.at(kept.loaded.request.inputs.region)
            if kept.loaded.covers(region) and kept.answers(there):
                return kept.loaded
        return None

    def get(self, request: Request, monitor: Monitor) -> Loaded:
        """The result of just this request."""
        found = next((kept for kept in self._kept if kept.answers(request)), None)
        if found is None:
            stamps = stamps_of([path for path in request.inputs.files if path.is_file()])
            loaded = self._load(request, monitor.part(0, _LOADING_SHARE))
            monitor.report("Preparing the views", _LOADING_SHARE)
            self._prepare(loaded.result)
            found = _Kept(replace(request, extras=Extras()), loaded, stamps)
        with self._lock:
            kept = [*(other for other in self._kept if other is not found), found][-MAX_KEPT:]
            while len(kept) > 1 and sum(other.loaded.size for other in kept) > MAX_KEPT_BYTES:
                del kept[0]
            self._kept = kept
        return found.loaded

    def _load(self, request: Request, monitor: Monitor) -> Loaded:
        """Pins change a result that is likely to be kept, so undoing one loads nothing."""
        if not request.pins:
            return self.loader.load(request, monitor)
        plain = self.get(replace(request, pins=PinChanges()), monitor.part(0, 0.5))
        result = request.pins.apply(plain.result, monitor.part(0.5, 1))
        pinned = replace(plain.request, pins=request.pins)
        return replace(plain, request=pinned, result=result, repinned=result is not plain.result)
