"""A reference genome in FASTA."""

import gzip
import io
import re
import shutil
import tempfile
import threading
import weakref
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pysam

from phapcompass.core.errors import InputError
from phapcompass.io.file_cache import cached_by_file
from phapcompass.io.text import BGZF_END, check_file, is_bgzf, list_names, read_lines, reading

_LINE_BASES = 60
_MAX_TITLE_BYTES = 2**20
_FIRST_TITLE = re.compile(rb"\s*>\s*(\S+)[^\n]*\n")
_NEXT_TITLE = re.compile(rb"\S\s+>\s*(\S+)[^\n]*\n")


class Reference:
    """A FASTA file, plain or gzipped, with or without an index. Picklable and thread-safe."""

    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        check_file(self.path)
        self._absolute = self.path.absolute()
        self._open()

    @property
    def contigs(self) -> dict[str, int]:
        """The length of each contig."""
        return self._open().lengths

    @property
    def notes(self) -> list[str]:
        """What to tell the user of an index that was not used."""
        if not self._open().has_unfit_index:
            return []
        return [
            f"{self.path} does not match its index (.fai or .gzi), which is stale or damaged and "
            "was not used. Make it again with `samtools faidx`."
        ]

    def fetch(self, contig: str, start: int, end: int) -> str:
        """Bases `start` to `end` in upper case; fewer where the contig ends before."""
        opened = self._open()
        if contig not in opened.lengths:
            raise InputError(
                f"{self.path} has no contig '{contig}'; it has {list_names(opened.lengths, 3)}. "
                "Give the reference that the variants were called on."
            )
        start, end = max(int(start), 0), min(int(end), opened.lengths[contig])
        try:
            with opened.lock:
                return opened.file.fetch(contig, start, end).upper() if start < end else ""
        except (OSError, ValueError):
            raise InputError(
                f"{self.path} is truncated or damaged. Copy it again, and run `samtools faidx`."
            ) from None

    def link(self, target: Path) -> dict[str, str]:
        """Make `target` a name for the bases, and give each contig's entry in their index."""
        source = self._open().path
        target.symlink_to(source)
        if Path(f"{source}.gzi").exists():
            Path(f"{target}.gzi").symlink_to(f"{source}.gzi")
        lines = Path(f"{source}.fai").read_text(errors="replace").splitlines()
        return dict(line.split("\t", 1) for line in lines)

    def _open(self) -> "_Indexed":
        return _open_indexed(self._absolute)


class _Indexed:
    """An open FASTA. htslib writes a missing index beside it, so then it gets a link elsewhere."""

    def __init__(self, path: Path) -> None:
        self.lock = threading.Lock()
        self.path = path
        file = _try_open(path) if _index_fits(path) else None
        self.has_unfit_index = file is None and Path(f"{path}.fai").exists()
        if file is None:
            folder = Path(tempfile.mkdtemp(prefix="phapcompass-"))
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            self.path = folder / "linked.fa"
            self.path.symlink_to(path)
            if (file := _try_open(self.path)) is None:
                self.path = folder / "tidied.fa"
                _tidy(path, self.path)
                file = _try_open(self.path)
        if file is None:
            raise _not_fasta(path)
        self.file = file
        self.lengths = dict(zip(file.references, file.lengths, strict=True))


@cached_by_file
def _open_indexed(path: Path) -> _Indexed:
    with reading(path):
        return _Indexed(path)


def _try_open(path: Path) -> pysam.FastaFile | None:
    pysam.set_verbosity(0)
    with suppress(OSError, ValueError):
        file = pysam.FastaFile(str(path))
        if file.references:
            return file
    return None


def _index_fits(path: Path) -> bool:
    """Whether every contig has its name, start and end where the index beside the file says."""
    try:
        rows = [line.split(b"\t") for line in Path(f"{path}.fai").read_bytes().splitlines()]
        with _BlockFile(path) if is_bgzf(path) else path.open("rb") as file:
            end = 0
            for name, *numbers in rows:
                length, offset, bases, width = map(int, numbers)
                # From the last base of the contig before, through this one's first line.
                size = offset - file.seek(max(end - 1, 0))
                if not 0 < size < _MAX_TITLE_BYTES or not 0 < bases <= width:
                    return False
                text = file.read(size + (width if length > bases else 0))
                title, line = text[:size], text[size:]
                found = (_NEXT_TITLE if end else _FIRST_TITLE).fullmatch(title)
                if not found or found[1] != name or not _fills_line(line, length, bases, width):
                    return False
                end = offset + (length - 1) // bases * width + (length - 1) % bases + 1
            file.seek(end - 1)
            return len(file.read(1024).strip()) == 1
    except (OSError, ValueError, EOFError, MemoryError, OverflowError, zlib.error):
        return False


def _fills_line(line: bytes, length: int, bases: int, width: int) -> bool:
    """Whether a contig's first line has the bases and the line end that its entry says."""
    return length <= bases or (line.find(b"\n") == width - 1 and len(line[:width].strip()) == bases)


class _BlockFile(io.RawIOBase):
    """A bgzipped file, read through its .gzi, which is first checked against its blocks."""

    def __init__(self, path: Path) -> None:
        pairs = np.frombuffer(Path(f"{path}.gzi").read_bytes(), "<i8")
        if len(pairs) == 0 or len(pairs) != 2 * pairs[0] + 1:
            raise ValueError("cut short")
        self._addresses, self._starts = np.append([0, 0], pairs[1:]).reshape(-1, 2).T
        self._path, self._place = path, 0
        with path.open("rb") as file:
            # Each block ends in its inflated size, and is followed by a gzip header.
            for address, size in zip(self._addresses[1:], np.diff(self._starts), strict=True):
                file.seek(address - 4)
                if file.read(8) != int(size).to_bytes(4, "little") + BGZF_END[:4]:
                    raise ValueError("another file's index")

    def seek(self, place: int, whence: int = 0) -> int:
        self._place = place
        return place

    def read(self, size: int = -1) -> bytes:
        block = np.searchsorted(self._starts, self._place, "right") - 1
        with self._path.open("rb") as file, gzip.GzipFile(fileobj=file) as inflated:
            file.seek(self._addresses[block])
            skipped = self._place - int(self._starts[block])
            return inflated.read(skipped + size)[skipped:]


def _tidy(path: Path, target: Path) -> None:
    """Copy a FASTA that htslib refuses (plain gzip, ragged lines, UTF-16) as one that it takes."""
    pending: str | None = None
    with target.open("w", encoding="utf-8", newline="\n") as file:
        for _, line in read_lines(path):
            if line.startswith(">"):
                file.write(f"{pending}\n{line}\n" if pending else f"{line}\n")
                pending = ""
            elif pending is not None:
                pending += "".join(line.split())
                whole = len(pending) - len(pending) % _LINE_BASES
                file.writelines(
                    pending[start : start + _LINE_BASES] + "\n"
                    for start in range(0, whole, _LINE_BASES)
                )
                pending = pending[whole:]
            elif line.strip():
                raise _not_fasta(path)
        file.write(f"{pending}\n" if pending else "")


def _not_fasta(path: Path) -> InputError:
    return InputError(f"{path} is not a FASTA file. Give the reference genome with --reference.")
