"""Files that arrive from the browser in pieces."""

from pathlib import Path

from explorer.server.files import Files
from phapcompass.core import limits
from phapcompass.core.errors import InputError

MAX_TOTAL_BYTES = 5 * limits.MAX_UPLOAD_BYTES  # of one tab


class Upload:
    """One file on its way into a visitor's folder. It takes its name only when it is whole."""

    def __init__(self, files: Files, name: str, size: int) -> None:
        if not 0 <= size <= limits.MAX_UPLOAD_BYTES:
            raise InputError(
                f"{name} is over the limit of {limits.MAX_UPLOAD_BYTES // 2**20} MiB an upload. "
                "Copy it to a data folder on the server, and choose it there."
            )
        held = sum(path.stat().st_size for path in files.own.iterdir() if path.is_file())
        if held + size > MAX_TOTAL_BYTES:
            raise InputError(
                f"{name} would take this tab over its limit of {MAX_TOTAL_BYTES // 2**20} MiB of "
                "uploads. Copy it to a data folder on the server, and choose it there."
            )
        plain = Path(name).name.lstrip(".").replace("\0", "")
        if not plain:
            raise InputError(f"'{name}' cannot be a file's name. Rename it.")
        self.path = files.own / plain
        self._partial = files.own / f".{plain}.part"
        self._size, self._received = size, 0

    def add(self, piece: bytes) -> bool:
        """Append a piece, and say whether the file is now whole."""
        if self._received + len(piece) > self._size:
            raise InputError(f"{self.path.name} is larger than it was said to be. Upload it again.")
        try:
            with self._partial.open("ab" if self._received else "wb") as file:
                file.write(piece)
            self._received += len(piece)
            if self._received == self._size:
                self._partial.replace(self.path)
        except OSError as error:
            raise InputError(f"{self.path.name} cannot be stored: {error.strerror}.") from None
        return self._received == self._size
