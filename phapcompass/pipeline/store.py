"""Named arrays and JSON values in one SQLite file, each compressed and with a checksum.

SQLite gives atomic appends that survive a kill, and reads by key, in one file and with an import
of milliseconds. It does not check what it reads, so every value carries a CRC of itself, its key
and the run's token: a value that is damaged, misplaced or of another run is never returned.
"""

import json
import sqlite3
import struct
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from phapcompass.core.errors import InputError

FORMAT_VERSION = 2  # 1 was a folder of NumPy archives, and held only checkpoints
_APPLICATION_ID = b"pHap"
_HEADER = struct.Struct(">16s44xI4x4s")  # SQLite's magic, user_version and application_id
_MAX_LEVELS = 256  # a share of D draws has at most D + 1 values, and then fits in a byte
_CRC = struct.Struct("<I")
_SCHEMA = "CREATE TABLE IF NOT EXISTS entries (key TEXT PRIMARY KEY, value BLOB NOT NULL)"


class Damaged(Exception):
    """A value is missing, or is not what was written."""


def format_version(path: Path) -> int | None:
    """The version in a store's header; None for any other file."""
    try:
        if not path.is_file():  # a pipe must not be read from
            return None
        with path.open("rb") as file:
            magic, version, application = _HEADER.unpack(file.read(_HEADER.size))
    except (OSError, struct.error):
        return None
    return int(version) if (magic, application) == (b"SQLite format 3\0", _APPLICATION_ID) else None


class Store:
    """An open file. Threads may share it."""

    def __init__(self, connection: sqlite3.Connection, path: Path | None) -> None:
        self._connection, self._path = connection, path
        self._lock = threading.Lock()

    @classmethod
    def for_writing(cls, path: Path | None) -> "Store":
        """Create a file or go on with it, and lock it. None is a file that closing removes."""
        with _writing(path):
            try:
                return cls(_connect_to_write(path, ""), path)
            except sqlite3.OperationalError as error:
                if not error.sqlite_errorname.startswith("SQLITE_IOERR"):
                    raise
                # Some cluster file systems have no locks.
                return cls(_connect_to_write(path, "?nolock=1"), path)

    @classmethod
    def for_reading(cls, path: Path) -> "Store":
        """Open a finished file. It takes no lock, and its folder may be read-only."""
        with _reading():
            return cls(_connect(f"{path.absolute().as_uri()}?mode=ro&immutable=1"), path)

    def close(self) -> None:
        """Let go of the file."""
        with self._lock:
            self._connection.close()

    def put(self, values: Mapping[str, Any], token: str = "") -> None:
        """Write arrays and JSON values by key: all of them, or none."""
        rows = [(key, _seal(token + key, _encode(value))) for key, value in values.items()]
        with self._lock, _writing(self._path), self._connection:
            self._connection.executemany("REPLACE INTO entries VALUES (?, ?)", rows)

    def get(self, key: str, token: str = "") -> Any:
        """The value of a key, or raise Damaged."""
        with self._lock, _reading():
            query = "SELECT value FROM entries WHERE key = ?"
            row = self._connection.execute(query, [key]).fetchone()
        if row is None or not isinstance(row[0], bytes):
            raise Damaged(f"it lacks {key}")
        sealed = row[0]
        if _seal(token + key, sealed[_CRC.size :]) != sealed:
            raise Damaged(f"the checksum of {key} is wrong")
        return _decode(sealed[_CRC.size :])

    def check(self) -> None:
        """Raise Damaged unless SQLite finds its own structure sound, and so can go on writing."""
        with self._lock, _reading():
            [verdict] = self._connection.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise Damaged(verdict)

    def delete(self, prefix: str) -> None:
        """Remove the keys that start so."""
        with self._lock, _writing(self._path), self._connection:
            self._connection.execute("DELETE FROM entries WHERE key GLOB ?", [f"{prefix}*"])

    def copy(self, prefix: str, target: "Store") -> None:
        """Write the keys that start so into another store."""
        with self._lock, _writing(target._path), target._connection:
            query = "SELECT key, value FROM entries WHERE key GLOB ?"
            rows = self._connection.execute(query, [f"{prefix}*"])
            target._connection.executemany("REPLACE INTO entries VALUES (?, ?)", rows)


def arrays_of(record: Any, prefix: str) -> dict[str, NDArray[Any]]:
    """The array fields of a dataclass, by their names after a prefix."""
    return {
        prefix + name: value
        for name, value in vars(record).items()
        if isinstance(value, np.ndarray)
    }


def _connect(uri: str) -> sqlite3.Connection:
    return sqlite3.connect(uri, timeout=0, uri=True, check_same_thread=False)


def _connect_to_write(path: Path | None, options: str) -> sqlite3.Connection:
    connection = _connect(path.absolute().as_uri() + options if path else "")
    try:
        # What a power cut leaves unsynced fails its checksum, and is then computed again.
        connection.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = OFF; BEGIN EXCLUSIVE;"
            f"PRAGMA application_id = {int.from_bytes(_APPLICATION_ID)};"
            f"PRAGMA user_version = {FORMAT_VERSION}; {_SCHEMA}; COMMIT"
        )
    except sqlite3.Error:
        connection.close()
        raise
    return connection


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, ValueError, TypeError, MemoryError) as error:
        raise Damaged(str(error)) from None


@contextmanager
def _writing(path: Path | None) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        name, place = getattr(error, "sqlite_errorname", ""), path or "a temporary file"
        if name.startswith("SQLITE_BUSY"):
            raise InputError(
                f"Another run is writing {place}. Wait for it, or choose another output."
            ) from None
        if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")):
            raise Damaged(str(error)) from None
        cause = "the disk is full" if name == "SQLITE_FULL" else error
        raise InputError(
            f"Cannot write {place}: {cause}. Check the folder's free space and permissions."
        ) from None


def _seal(name: str, data: bytes) -> bytes:
    return _CRC.pack(isal_zlib.crc32(data, isal_zlib.crc32(name.encode()))) + data


def _encode(value: Any) -> bytes:
    """Deflate a line of JSON, [kind, value or shape], followed by any array's bytes."""
    data = b""
    if not isinstance(value, np.ndarray):
        head = ["json", value]
    elif value.dtype == object:
        head = ["objects", value.tolist()]
    elif value.dtype == np.int8 and value.ndim == 3 and value.min(initial=0) >= 0:
        head, data = ["bit planes", value.shape], _pack_bits(value)
    elif value.dtype == np.float64 and len(levels := np.unique(value)) <= _MAX_LEVELS:
        indices = np.searchsorted(levels, value).astype(np.uint8)
        head, data = ["levels", [value.shape, levels.tolist()]], indices.tobytes()
    else:
        head, data = [value.dtype.str, value.shape], value.tobytes()
    return isal_zlib.compress(json.dumps(head).encode() + b"\n" + data)


def _decode(stored: bytes) -> Any:
    head, _, data = isal_zlib.decompress(stored).partition(b"\n")
    kind, value = json.loads(head)
    if kind == "json":
        return value
    if kind == "objects":
        return np.fromiter(value, object, len(value))
    if kind == "bit planes":
        return _unpack_bits(data, value)
    if kind == "levels":
        shape, levels = value
        return np.array(levels)[np.frombuffer(data, np.uint8)].reshape(shape)
    return np.frombuffer(data, kind).reshape(value).copy()


def _pack_bits(alleles: NDArray[np.int8]) -> bytes:
    """Draws, lowest bit of every allele first. Most sites have two alleles, and need only that."""
    planes = max(int(alleles.max(initial=0)).bit_length(), 1)
    return b"".join(np.packbits(alleles & (1 << bit)).tobytes() for bit in range(planes))


def _unpack_bits(data: bytes, shape: list[int]) -> NDArray[np.int8]:
    size = int(np.prod(shape))
    alleles = np.zeros(size, np.uint8)
    if size:
        for bit, plane in enumerate(np.frombuffer(data, np.uint8).reshape(-1, -(-size // 8))):
            alleles |= np.unpackbits(plane, count=size) << bit
    return alleles.view(np.int8).reshape(shape)
