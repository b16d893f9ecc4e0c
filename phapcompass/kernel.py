"""The one way that hot loops are compiled."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "cache": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL so that a server stays live."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, so that passing arrays to helpers counts no references."""
    return _compile(function, _nrt=False)


def inner(function: Function) -> Function:
    """Let kernels call a helper. It is compiled once, not again for each literal argument."""
    register = register_jitable(error_model="numpy", no_cfunc_wrapper=True, forceinline=True)
    return cast(Function, register(function))


def _compile(function: Function, **options: bool) -> Function:
    chosen: dict[str, Any] = _OPTIONS | options
    compiled = numba.njit(**chosen)(function)
    _adjust_cache(getattr(compiled, "_cache", None), Path(function.__code__.co_filename).parent)
    return cast(Function, compiled)


def _adjust_cache(stored: Any, folder: Path) -> None:
    """Two changes to numba's cache, through private names. Without those it works as it is."""
    # It watches only a kernel's own file, and would keep stale code of helpers in other files.
    if hasattr(getattr(stored, "_cache_file", None), "_source_stamp"):
        stored._cache_file._source_stamp = _fingerprint(folder)

    # It imports all that compiling needs even to load, which is a third of the start-up time.
    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with suppress(OSError):
            return stored._load_overload(signature, context)

    if hasattr(stored, "_load_overload"):
        stored.load_overload = load


@cache
def _fingerprint(folder: Path) -> int:
    """A checksum of the files with kernels in this folder, and in those of the package above."""
    checksum = _fingerprint(folder.parent) if Path(__file__).parent in folder.parents else 0
    for path in sorted(folder.glob("*.py")):
        if b"phapcompass.kernel" in (source := path.read_bytes()):
            checksum = zlib.crc32(source, checksum)
    return checksum
