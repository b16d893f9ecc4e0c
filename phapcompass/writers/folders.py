"""Outputs that are folders of files."""

from collections.abc import Iterable
from pathlib import Path

from phapcompass.core.errors import InputError
from phapcompass.writers.atomic import check_output


def check_folder(folder: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a folder that can be neither made nor used."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and this output is a folder. Choose another name.")
    check_output(folder / "file" if folder.is_dir() else folder, inputs)


def make_folder(folder: Path) -> None:
    """Make it, unless it exists."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another place."
        ) from None
