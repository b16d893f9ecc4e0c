"""Machine code on disk, in files named by a hash of all that it was compiled from.

numba's own cache fails where no folder is writable, watches only a kernel's own file, and imports
the whole compiler even to load. This takes its place, through numba's private names.
"""

import hashlib
import logging
import os
import pickle
import re
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import config, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

# As NUMBA_CPU_NAME, this compiles for every processor of the machine's architecture.
ANY_CPU = "generic"
# Several installs may share a folder, and a release's kernels take about 5 MB. So a file is deleted
# only from a folder that is over this size, and only if nobody has loaded it for this long.
MAX_FOLDER_BYTES = 100 * 2**20
KEPT_SECONDS = 30 * 24 * 3600

_FORMAT = 1
_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from phapcompass\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 32
_STARTED = time.time()


def cache_folders() -> list[Path]:
    """Where machine code is looked for, in order. It is saved in the first that can be written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "phapcompass"]
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    folders = [_PACKAGE / "__pycache__" / "kernels", home / "phapcompass"]
    return [folder for folder in folders if folder.is_absolute()]


class KernelCache(NullCache):
    """One kernel's compiled signatures. A file that cannot be read or written is done without.

    Attributes:
        takes_any_cpu: whether code for any processor will do, where there is none for this one.
        unsaved: whether this process has compiled code that no cache folder would take.
    """

    takes_any_cpu = True
    unsaved = False

    def __init__(self, function: Callable[..., object]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._sources = _fingerprint(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The saved code for this processor, or else for any, or else None."""
        if self._sources is None:
            return None
        rtsys.initialize(context)
        here = context.codegen().magic_tuple()
        for target in (here, (here[0], ANY_CPU, "")) if self.takes_any_cpu else (here,):
            name = self._file_name(signature, target)
            for folder in _folders(create=False):
                if payload := _read(folder / name):
                    return _rebuild(context, payload)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save compiled code in the first folder that takes it."""
        if self._sources is None or compiled.library.has_dynamic_globals:
            return
        name = self._file_name(signature, compiled.codegen.magic_tuple())
        payload = _reduce(compiled)
        saved_in = next((at for at in _folders(create=True) if _write(at / name, payload)), None)
        if saved_in not in cache_folders() and not KernelCache.unsaved:
            KernelCache.unsaved = True
            _advise()
        if saved_in:
            _prune(saved_in)

    def _file_name(self, signature: Any, target: tuple[str, str, str]) -> str:
        versions = _FORMAT, sys.version_info[:2], numba.__version__, np.__version__
        options = bool(getattr(config, "BOUNDSCHECK", None)), str(getattr(config, "OPT", None))
        key = self._sources, str(signature), target, versions, options
        return f"{self._name}-{hashlib.sha256(ascii(key).encode()).hexdigest()[:24]}.bin"


def _reduce(compiled: Any) -> bytes:
    """Without the environments that hold nothing: loading each would import a module of numba."""
    *parts, environments = compiled._reduce()
    return serialize.dumps((*parts, tuple(each for each in environments if each.consts)))


def _rebuild(context: Any, payload: bytes) -> Any:
    """Load machine code, and leave its LLVM form unparsed until a caller is compiled.

    numba reads that form only for the names that it defines, which takes most of a load.
    """
    (name, kind, (code, bitcode)), function, *rest = pickle.loads(payload)
    names = function.llvm_func_name, function.llvm_cpython_wrapper_name
    listing = llvm.parse_assembly("\n".join(f'@"{each}" = global i8 0' for each in names))
    library = name, kind, (code, listing.as_bitcode())
    compiled = CompileResult._rebuild(context, library, function, *rest)
    compiled.library._get_module_for_linking = cache(lambda: llvm.parse_bitcode(bitcode))
    return compiled


def _folders(create: bool) -> Iterator[Path]:
    """The cache folders, then a temporary one if it is this user's alone: its files are run."""
    yield from cache_folders()
    private = Path(os.environ.get("TMPDIR") or "/tmp") / f"phapcompass-kernels-{os.getuid()}"
    with suppress(OSError):
        if create:
            private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and stat.filemode(status.st_mode).endswith("------"):
            yield private


def _read(path: Path) -> bytes | None:
    """A file's payload, if it is there and undamaged."""
    try:
        saved = path.read_bytes()
    except OSError:
        return None
    checksum, payload = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
    with suppress(OSError):
        os.utime(path)  # tells _prune that it is in use
    return payload if hashlib.sha256(payload).digest() == checksum else None


def _write(path: Path, payload: bytes) -> bool:
    """Write a file whole or not at all, and say which."""
    partial = path.with_name(f".{os.urandom(8).hex()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(hashlib.sha256(payload).digest() + payload)
        partial.replace(path)
    except OSError:
        with suppress(OSError):
            partial.unlink()
        return False
    return True


@cache
def _prune(folder: Path) -> None:
    """Once a process, delete long unused files, oldest first, until the folder is small enough."""
    with suppress(OSError):
        files = {path: path.stat() for path in folder.iterdir() if path.suffix in (".bin", ".part")}
        excess = sum(status.st_size for status in files.values()) - MAX_FOLDER_BYTES
        for path, status in sorted(files.items(), key=lambda item: item[1].st_mtime):
            if excess <= 0 or status.st_mtime > time.time() - KEPT_SECONDS:
                return
            path.unlink(missing_ok=True)
            excess -= status.st_size


def _advise() -> None:
    logging.getLogger(__name__).warning(
        "Note: compiled code cannot be saved in %s, so later runs may have to compile it again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        " or ".join(map(str, cache_folders())),
    )


@cache
def _fingerprint(path: Path) -> str | None:
    """A hash of a module and of all the package's modules that it imports, directly or not.

    None if one cannot be read, or has changed since the process began: it may be running another
    version of that file.
    """
    seen, waiting = {path}, [path]
    try:
        while waiting:
            found = _read_module(waiting.pop())[1] - seen - {Path(__file__)}
            seen |= found
            waiting += found
    except OSError:
        return None
    return hashlib.sha256(b"".join(sorted(_read_module(each)[0] for each in seen))).hexdigest()


@cache
def _read_module(path: Path) -> tuple[bytes, frozenset[Path]]:
    """A hash of a module's source, and the files that its top-level imports name."""
    source, imported = path.read_bytes(), []
    if _STARTED < path.stat().st_ctime <= time.time():
        raise OSError(f"{path} has changed since this process began")
    for module, names in _IMPORT.findall(source):
        place = _PACKAGE.joinpath(*module.decode().split("."))
        if place.is_dir():
            words = ["__init__", *re.findall(r"\w+", names.decode())]
            imported += [place / f"{word}.py" for word in words]
        imported.append(place.with_suffix(".py"))
    return hashlib.sha256(source).digest(), frozenset(filter(Path.is_file, imported))
