"""Standard input and pipes, which can be read only once."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from phapcompass.core.errors import InputError

_DEVICE_FOLDERS = Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd")


def is_pipe(path: Path) -> bool:
    """Whether this is "-", a pipe, or a name for one of the process's streams."""
    try:
        return str(path) == "-" or path.parent in _DEVICE_FOLDERS or path.is_fifo()
    except OSError:
        return False


@contextmanager
def as_file(path: Path) -> Iterator[Path]:
    """A file as it is, or a temporary copy of a pipe. Messages get the pipe's name back."""
    if not is_pipe(path):
        yield path
        return
    name = "standard input" if str(path) == "-" else str(path)
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="phapcompass-"))
            copy = Path(folder) / "the piped input"
            source = sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb"))
            with copy.open("wb") as target:
                shutil.copyfileobj(source, target)
        except OSError as error:
            raise InputError(
                f"Cannot keep a copy of {name}: {error.strerror}. "
                "Check its name, and that TMPDIR has room for it."
            ) from None
        try:
            yield copy
        except InputError as error:
            raise InputError(str(error).replace(str(copy), name)) from None
