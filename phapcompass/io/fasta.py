"""A reference genome in FASTA."""

import shutil
import tempfile
import threading
import weakref
from contextlib import suppress
from pathlib import Path

import pysam

from phapcompass.core.errors import InputError
from phapcompass.io.file_cache import cached_by_file
from phapcompass.io.text import check_file, is_bgzf, list_names, read_lines, reading

_LINE_BASES = 60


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
    """Whether the last contig starts and ends where the index beside the file says."""
    try:
        last = Path(f"{path}.fai").read_bytes().splitlines()[-1]
        length, offset, bases, width = map(int, last.split(b"\t")[1:])
        if is_bgzf(path):
            return Path(f"{path}.gzi").exists()
        with path.open("rb") as file:
            file.seek(offset - 1)
            before = file.read(1)
            file.seek(offset + (length - 1) // bases * width + (length - 1) % bases)
            return before == b"\n" and len(file.read(1024).strip()) == 1
    except (OSError, ValueError, IndexError, ZeroDivisionError):
        return False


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
