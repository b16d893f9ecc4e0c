"""Machine code on disk, in files named by a hash of all that it was compiled from.

numba's own cache fails where no folder is writable, watches only a kernel's own file, and imports
the whole compiler even to load. This takes its place, through numba's private names.
"""

import hashlib
import os
import pickle
import re
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import config, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from phapcompass\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 32


def cache_folders() -> list[Path]:
    """Where machine code is looked for, in order. It is saved in the first that can be written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "phapcompass"]
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    return [_PACKAGE / "__pycache__" / "kernels", home / "phapcompass"]


class KernelCache(NullCache):
    """One kernel's compiled signatures. A file that cannot be read or written is done without."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._sources = _fingerprint(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The saved result of compiling for a signature, or None."""
        rtsys.initialize(context)
        name = self._file_name(signature, context.codegen())
        for folder in cache_folders():
            with suppress(OSError):
                saved = (folder / name).read_bytes()
                checksum, payload = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
                if hashlib.sha256(payload).digest() == checksum:
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save a result whole, or not at all."""
        if compiled.library.has_dynamic_globals:
            return
        name = self._file_name(signature, compiled.codegen)
        payload = serialize.dumps(compiled._reduce())
        for folder in cache_folders():
            partial = folder / f".{secrets.token_hex(8)}.part"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(folder / name)
                return
            except OSError:
                with suppress(OSError):
                    partial.unlink()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = sys.version_info[:2], numba.__version__, np.__version__
        options = getattr(config, "BOUNDSCHECK", None), str(getattr(config, "OPT", None))
        key = self._sources, str(signature), codegen.magic_tuple(), versions, options
        return f"{self._name}-{hashlib.sha256(ascii(key).encode()).hexdigest()[:24]}.bin"


@cache
def _fingerprint(path: Path) -> str:
    """A hash of a module and of all the package's modules that it imports, directly or not."""
    seen, waiting = {path}, [path]
    while waiting:
        found = _read_module(waiting.pop())[1] - seen
        seen |= found
        waiting += found
    return hashlib.sha256(b"".join(sorted(_read_module(each)[0] for each in seen))).hexdigest()


@cache
def _read_module(path: Path) -> tuple[bytes, frozenset[Path]]:
    """A hash of a module's source, and the files that its top-level imports name."""
    source, imported = path.read_bytes(), []
    for module, names in _IMPORT.findall(source):
        place = _PACKAGE.joinpath(*module.decode().split("."))
        if place.is_dir():
            imported += [place / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
        imported.append(place.with_suffix(".py"))
    return hashlib.sha256(source).digest(), frozenset(filter(Path.is_file, imported))
