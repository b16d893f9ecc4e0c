"""Remembering what was parsed from a file, for as long as the file stays the same."""

import threading
from collections.abc import Callable
from functools import lru_cache, wraps
from pathlib import Path
from typing import TypeVar

from phapcompass.io.text import reading

Parsed = TypeVar("Parsed")
_MAX_FILES = 8


def cached_by_file(parse: Callable[[Path], Parsed]) -> Callable[[Path], Parsed]:
    """Parse each version of a file once in a process, however many threads ask."""
    lock = threading.Lock()

    @lru_cache(_MAX_FILES)
    def parse_version(path: Path, version: tuple[int, ...]) -> Parsed:
        return parse(path)

    @wraps(parse)
    def cached(path: Path) -> Parsed:
        with reading(path):
            status = path.stat()
        with lock:
            return parse_version(path, (status.st_ino, status.st_size, status.st_ctime_ns))

    return cached
