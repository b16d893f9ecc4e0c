"""The store of a run that is under way, where finished windows wait in case it is stopped."""

import hashlib
import threading
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

from phapcompass.core.counts import Counts
from phapcompass.core.diagnostics import Diagnostics
from phapcompass.core.inputs import Inputs
from phapcompass.core.settings import SETTINGS, Settings
from phapcompass.core.version import VERSION
from phapcompass.pipeline.account import counts_from_json
from phapcompass.pipeline.store import FORMAT_VERSION, Damaged, Store, arrays_of, format_version
from phapcompass.pipeline.window_result import WindowResult
from phapcompass.pipeline.windows import Window
from phapcompass.pipeline.work import Task
from phapcompass.writers.atomic import check_output

STORE_NAME = "run.sqlite"
_RESULT_ARRAYS = ("phasings", "components", "converged", "scores")


class Checkpoints:
    """Each window's result, under a hash of all that decides it.

    Attributes:
        folder: holds the store; None keeps it in a temporary file, which cannot be resumed.
        inherited: whether an earlier run left the folder.
        reused: how many windows were loaded.
    """

    def __init__(
        self, folder: Path | None, inputs: Inputs, settings: Settings, counts: Counts
    ) -> None:
        self.folder, self.reused = folder, 0
        self.inherited = bool(folder and folder.is_dir())
        self._store: Store | None = None
        self._lock = threading.Lock()
        files = [path.resolve() for path in inputs.files[1:]]
        stamps = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in files]
        chosen = replace(settings, model=settings.chosen_model)
        deciding = [getattr(chosen, name) for name, each in SETTINGS.items() if each.decides_draws]
        self._run = ascii((VERSION, stamps, deciding)).encode()
        if folder:
            self._reopen(folder, counts)

    @property
    def store(self) -> Store:
        """Made on first use, so that a run that finishes nothing leaves nothing."""
        with self._lock:
            if self._store is None:
                path = self.folder and self.folder / STORE_NAME
                if path:
                    with suppress(OSError):  # check_output says what is wrong with the folder
                        path.parent.mkdir(exist_ok=True)
                    check_output(path)
                self._store = Store.for_writing(path)
            return self._store

    def key(self, task: Task) -> str:
        """The name under which a task's result is kept."""
        window, digest = task.window, hashlib.sha256(self._run)
        contigs = [(sites.contig, len(sites)) for sites in window.contigs]
        digest.update(ascii((window.sample, contigs, window.core, window.start)).encode())
        for array in arrays_of(window.sites, "").values():
            digest.update(
                ascii(array.tolist()).encode() if array.dtype == object else array.tobytes()
            )
        digest.update(task.known.digest() if task.known else b"")
        return f"window/{digest.hexdigest()[:32]}/"

    def save(self, key: str, result: WindowResult) -> None:
        """Write a window's result, whole or not at all."""
        values = {name: getattr(result, name) for name in _RESULT_ARRAYS}
        values |= arrays_of(result.diagnostics, "")
        values |= {"genotypes": result.sites.genotypes}
        values |= {"statistics": result.statistics, "counts": vars(result.counts)}
        self.store.put({key + name: value for name, value in values.items()})

    def load(self, key: str, window: Window) -> WindowResult | None:
        """The saved result, or None where there is none or it is damaged."""
        if (store := self._store) is None:
            return None
        try:
            result = WindowResult(
                sites=replace(window.sites, genotypes=store.get(f"{key}genotypes")),
                diagnostics=Diagnostics(*(store.get(key + f.name) for f in fields(Diagnostics))),
                counts=counts_from_json(store.get(f"{key}counts")),
                **{name: store.get(key + name) for name in (*_RESULT_ARRAYS, "statistics")},
            )
        except Damaged:
            return None
        self.reused += 1
        return result

    def close(self) -> None:
        """Let go of the store, and keep it for the next run."""
        if self._store:
            self._store.close()

    def discard(self) -> None:
        """Remove the store, and the folder if that empties it."""
        self.close()
        if self.folder and self._store:
            _remove(self.folder, f"{STORE_NAME}*", "piece-*.npz", ".piece-*.part")
            with suppress(OSError):
                self.folder.rmdir()

    def _reopen(self, folder: Path, counts: Counts) -> None:
        path = folder / STORE_NAME
        version = format_version(path)
        if next(folder.glob("piece-*.npz"), None) or version not in (None, FORMAT_VERSION):
            counts.note(
                f"{folder} was left by another release, whose model differs, "
                "so its windows were phased again."
            )
        if version == FORMAT_VERSION:
            try:
                self.store.check()
                return
            except Damaged:
                self.close()
                self._store = None
                counts.note(f"{path} was damaged, so its windows were phased again.")
        _remove(folder, f"{STORE_NAME}*")


def _remove(folder: Path, *patterns: str) -> None:
    with suppress(OSError):
        for path in [path for pattern in patterns for path in folder.glob(pattern)]:
            path.unlink()
