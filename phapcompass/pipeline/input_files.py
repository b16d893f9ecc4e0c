"""Which files a saved run was made from, and finding them again after a move."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from phapcompass.io.text import reading

# A larger file is known by its size and by evenly spaced blocks, so that saving never reads a
# whole BAM. Such files are compressed, and there any change moves all that follows it.
_WHOLE_BYTES = 64 * 2**20
_BLOCKS, _BLOCK_BYTES = 16, 2**20


class InputFile(NamedTuple):
    """A file as it was: its path from the run's folder and from the root, and its content."""

    relative: str
    absolute: str
    size: int
    modified: int
    digest: str

    @classmethod
    def describe(cls, path: Path, run: Path) -> "InputFile":
        """A file as it is now. The file itself may be a link, which then moves with the run."""
        place = path.parent.resolve() / path.name
        with reading(path):
            status = path.stat()
            relative = os.path.relpath(place, run.resolve().parent)
            return cls(relative, str(place), status.st_size, status.st_mtime_ns, _digest(path))

    def find(self, run: Path, allows: Callable[[Path], bool]) -> tuple[Path, str | None]:
        """Where the file is now, and what is wrong if it is missing or has changed.

        A place that `allows` refuses is not even looked at.
        """
        folder = run.resolve().parent
        beside = Path(os.path.normpath(folder / self.relative))
        usual = [beside, Path(self.absolute)]
        places = filter(allows, dict.fromkeys([*usual, folder / beside.name]))
        present = [place for place in places if os.path.isfile(place)]  # noqa: PTH113
        if same := next(filter(self._is_at, present), None):
            return same, None
        if present:
            return present[0], (
                f"{present[0]} has changed since {run.name} was saved, so it is not used. "
                "Put back the file that was phased, or phase again."
            )
        if not all(map(allows, usual)):
            return beside, (
                f"{beside.name}, an input of {run.name}, is not in the data folders. "
                "Put it in the run's folder, or have its own folder added to them."
            )
        return beside, (
            f"{beside.name}, an input of {run.name}, is missing. Put it at {beside}, "
            "or in the run's folder."
        )

    def _is_at(self, path: Path) -> bool:
        try:
            status = path.stat()
            # A copy has another date, so only then is the content read.
            return status.st_size == self.size and (
                status.st_mtime_ns == self.modified or _digest(path) == self.digest
            )
        except OSError:
            return False


def _digest(path: Path) -> str:
    size = path.stat().st_size
    with path.open("rb") as file:
        if size <= _WHOLE_BYTES:
            return hashlib.file_digest(file, "sha256").hexdigest()
        digest = hashlib.sha256()
        for block in range(_BLOCKS):
            file.seek((size - _BLOCK_BYTES) * block // (_BLOCKS - 1))
            digest.update(file.read(_BLOCK_BYTES))
        return digest.hexdigest()
