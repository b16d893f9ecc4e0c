"""The files that a visitor may read, and the names by which the page and its URL know them."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from explorer.ui.resources import DEMO
from phapcompass.api.files import INDEX_SUFFIXES, check_file
from phapcompass.core.errors import InputError

DEMO_PLACE, OWN_PLACE = "@demo", "@tab"
MAX_LISTED = 500
MAX_SCANNED = 50_000  # entries of one folder

_OWN_PREFIX = "phapcompass-tab-"
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:/")


class Entry(NamedTuple):
    """A file or folder in a listing."""

    label: str
    name: str
    size: int | None  # bytes; None for a folder


class Files:
    """Guards the data folders, the demo, and a folder of one visitor's own.

    A name is an absolute path, a path within the first data folder, or starts with "@demo" or,
    for uploads and simulations, "@tab".
    """

    def __init__(self, folders: Sequence[Path]) -> None:
        self.folders = [folder.resolve() for folder in folders]
        self.last_folder = self.folders[0]  # where browsing goes on

    @cached_property
    def _scratch(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(prefix=_OWN_PREFIX, ignore_cleanup_errors=True)

    @property
    def own(self) -> Path:
        """The visitor's folder, which is deleted when their tab closes."""
        return Path(self._scratch.name).resolve()

    def new_folder(self, prefix: str) -> Path:
        """An empty folder within the visitor's."""
        return Path(tempfile.mkdtemp(prefix=prefix, dir=self.own))

    def close(self) -> None:
        """Delete the visitor's folder."""
        shutil.rmtree(self.own, ignore_errors=True)

    def name(self, path: Path) -> str:
        """The shortest name that `locate` turns back into the path."""
        for place, folder in ((DEMO_PLACE, DEMO), (OWN_PLACE, self.own)):
            if path.is_relative_to(folder):
                return str(place / path.relative_to(folder))
        if path.is_relative_to(self.folders[0]):
            relative = str(path.relative_to(self.folders[0]))
            if not relative.startswith("@") and not _URL.match(relative):
                return relative
        return str(path)

    def shorten(self, message: str) -> str:
        """A message without the folders that a visitor takes for granted."""
        for folder in (DEMO, self.own, self.folders[0]):
            message = re.sub(rf"(?<!\S){re.escape(str(folder))}/", "", message)
        return message

    def is_example(self, path: Path) -> bool:
        """Whether a file is the demo's or a simulation's, and so belongs with no other data."""
        return path.is_relative_to(DEMO) or path.parent.parent == self.own

    def locate(self, name: str) -> Path:
        """The path of a name, if after resolving links it is under a folder that may be read."""
        if _URL.match(name):
            raise InputError(f"{name} is a URL, and only files on the server are read.")
        place, _, rest = name.partition("/")
        root = {DEMO_PLACE: DEMO, OWN_PLACE: self.own}.get(place)
        # Links stay as they are in the path, since a file's index lies beside the link.
        path = Path(os.path.normpath(root / rest if root else self.folders[0] / name))
        if not self._allows(path):
            raise InputError(
                f"{name} is outside the data folders. Choose a file under "
                f"{' or '.join(map(str, self.folders))}, or have its folder added to the server's."
            )
        return path

    def file(self, name: str) -> Path:
        """The path of a file that exists and may be read, as may any index beside it."""
        path = self.locate(name)
        if path.is_relative_to(self.own) and not os.path.lexists(path):
            raise InputError(
                f"{path.name} was uploaded, and an upload is deleted when its page is reloaded or "
                "closed. Upload it again, or copy it to a data folder to keep it."
            )
        check_file(path)
        for index in _indexes(path):
            self.locate(str(index))
        return path

    def run(self, name: str) -> Path:
        """The path of a saved run. Its reader says whether a missing one is only unfinished."""
        path = self.locate(name)
        return self.file(name) if path.is_relative_to(self.own) else path

    def allows_input(self, path: Path) -> bool:
        """Whether a file that a saved run names, and any index beside it, may be read."""
        return self._allows(path) and all(map(self._allows, _indexes(path)))

    def places(self) -> list[Entry]:
        """Where browsing starts."""
        folders = [Entry(path.name or "/", self.name(path), None) for path in self.folders]
        return [*folders, Entry("Demo", DEMO_PLACE, None), Entry("Uploads", OWN_PLACE, None)]

    def listing(self, folder: Path, fits: Callable[[Path], bool], prefix: str = "") -> list[Entry]:
        """A folder's parent, its folders and the files that fit; at most MAX_LISTED + 1."""
        try:
            found = [path for path in islice(folder.iterdir(), MAX_SCANNED) if path.name[0] != "."]
        except OSError as error:
            raise InputError(f"{folder} cannot be listed: {error.strerror}.") from None
        entries = []
        for path in found:
            if path.name.lower().startswith(prefix.lower()) and self._allows(path):
                if os.path.isdir(path):  # noqa: PTH112  (unlike Path's, it never raises)
                    entries.append(Entry(path.name, self.name(path), None))
                elif os.path.isfile(path) and fits(path):  # noqa: PTH113
                    entries.append(Entry(path.name, self.name(path), path.stat().st_size))
        entries.sort(key=lambda entry: (entry.size is not None, entry.label.lower()))
        if folder.parent != folder and self._allows(folder.parent):
            entries.insert(0, Entry("..", self.name(folder.parent), None))
        return entries[: MAX_LISTED + 1]

    def _allows(self, path: Path) -> bool:
        try:
            real = Path(os.path.realpath(path))
        except ValueError:  # a null byte
            return False
        if real.is_relative_to(self.own.parent) and real != self.own.parent:
            top = real.relative_to(self.own.parent).parts[0]
            if top.startswith(_OWN_PREFIX):  # some visitor's, even if under a data folder
                return top == self.own.name
        return any(real.is_relative_to(root) for root in (*self.folders, DEMO.resolve()))


def _indexes(path: Path) -> list[Path]:
    """Where a file's index could be."""
    stems = (path.name, path.stem)
    return [path.parent / f"{stem}{suffix}" for stem in stems for suffix in INDEX_SUFFIXES]
