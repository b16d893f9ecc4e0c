"""What the export menu writes: a part of what is loaded, in one of the library's formats."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from explorer.state import travel
from explorer.state.loading import Loaded
from explorer.state.session import Session
from phapcompass.api.exporting import FORMATS, write_format
from phapcompass.api.pinning import write_pins
from phapcompass.api.saved import save_result
from phapcompass.core.errors import InputError
from phapcompass.core.region import Region

SCOPES = ("run", "region", "viewport", "block")
SAVED_RUN, PINS = "saved_run", "pins"  # offered beside the formats
MAX_LOOSE_FILES = 2  # a file and its index; more are zipped


class Written(NamedTuple):
    """The files of an export, all in one folder, and what the visitor should know of them."""

    paths: list[Path]
    notes: list[str]


@dataclass(frozen=True)
class Extract:
    """Part of what is loaded, cut as the slider stood when the export was asked for.

    Attributes:
        region: None is the whole file, or the whole of a saved run.
        all_samples: of a saved run, rather than the one on screen.
    """

    loaded: Loaded
    min_confidence: float
    region: Region | None
    all_samples: bool = False

    @classmethod
    def of(cls, session: Session, scope: str, all_samples: bool = False) -> "Extract":
        """The part that one of SCOPES names. In the samples view, its locus is the viewport."""
        loaded, store = session.loaded, session.store
        if loaded is None or store.phasing is None:
            raise InputError("There is nothing to export yet. Press Phase first.")
        contig, region = loaded.region.contig, loaded.result.region
        if loaded.saved and loaded.request.pins and (scope == "run" or all_samples):
            raise InputError(
                "Pins change only the loaded part of one sample. Export that, or download the "
                "pins and phase the run again with them as the known phase."
            )
        if scope == "run" and loaded.saved:
            region = None
        elif scope == "viewport":
            if session.page != "samples" and not np.diff(store.visible_sites):
                raise InputError("There is no site in the viewport to export. Zoom out.")
            region = travel.locus_on_screen(session)
        elif scope == "block":
            label = store.phasing.blocks[store.selection.first] if store.selection else -1
            if label < 0:
                raise InputError("No block is selected. Click one in the block track first.")
            start, last = store.positions[store.phasing.blocks == label][[0, -1]].tolist()
            region = Region(contig, start, last + 1)
        return cls(loaded, store.min_confidence, region, all_samples and loaded.saved is not None)

    @property
    def stem(self) -> str:
        """A start for a file's name that any system accepts."""
        loaded = self.loaded
        run = loaded.saved.path.stem if loaded.saved else None
        place = self.region or (None if run else loaded.region.contig)
        words = run if self.all_samples else loaded.sample, place
        return re.sub(r"[^\w.-]+", "_", ".".join(map(str, filter(None, words))))[:70].lstrip(".-")

    def write(self, folder: Path, name: str) -> Written:
        """Write one of FORMATS, the SAVED_RUN or the PINS into an empty folder."""
        try:
            notes = self._write(folder, name)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        paths = sorted(folder.iterdir())
        if len(paths) > MAX_LOOSE_FILES or any(path.is_dir() for path in paths):
            paths = [_zip(folder, f"{self.stem}.{name}")]
        return Written(paths, [note.replace(f"{folder}/", "") for note in notes])

    def _write(self, folder: Path, name: str) -> list[str]:
        loaded, threshold = self.loaded, self.min_confidence
        saved = None if loaded.repinned else loaded.saved
        if name == PINS:
            write_pins(loaded.result, folder / f"{self.stem}.pins.vcf")
            return []
        if name == SAVED_RUN and saved:
            shutil.copy(saved.path, folder)
            return []
        if name == SAVED_RUN:
            save_result(loaded.result, folder / f"{self.stem}.phap", threshold)
            return ["To open the saved run later, upload it or copy it to a data folder."]
        path = folder / f"{self.stem}.{FORMATS[name].ending}"
        sample = None if self.all_samples else loaded.sample
        return write_format(name, path, saved or loaded.result, threshold, self.region, sample)


def _zip(folder: Path, stem: str) -> Path:
    """Replace all that a folder holds by an archive of it."""
    content = folder.rename(folder.with_name(f"{folder.name}-content"))
    try:
        return Path(shutil.make_archive(str(folder / stem), "zip", content))
    finally:
        shutil.rmtree(content, ignore_errors=True)
