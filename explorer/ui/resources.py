"""The files that ship with the explorer."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries the assets inside the package; a checkout keeps them beside it.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"
DEMO, PREVIEW = ASSETS / "demo", ASSETS / "preview"


@cache
def stylesheet(name: str) -> str:
    """The text of a file in assets/styles."""
    return (ASSETS / "styles" / name).read_text(encoding="utf-8")
