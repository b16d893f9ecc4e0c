"""The one place where bytes become lines of text."""

import codecs
import gzip
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path

from phapcompass.core import limits
from phapcompass.core.errors import InputError

CHUNK_BYTES = 2**16
_URL = re.compile(r"[a-z][a-z0-9+.-]+:/", re.IGNORECASE)
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet. Unpack it, or save it as tab-separated text",
    b"BZh9": "compressed with bzip2. Unpack it with `bunzip2`",
    b"\xfd7zXZ": "compressed with xz. Unpack it with `unxz`",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it with `unzstd`",
    b"SQLite format 3\0": "a saved run, where text was expected. `export --vcf` gives its VCF",
    b"BAM\x01": "a BAM file, where text was expected. Check the order of the files",
    b"CRAM\x03": "a CRAM file, where text was expected. Check the order of the files",
}


def check_file(path: Path) -> None:
    """Refuse anything but a readable, regular file on this machine."""
    path = Path(path)
    if _URL.match(str(path)):
        raise InputError(f"{path} is a URL, and only local files are read. Download it first.")
    if str(path) == "-":
        raise InputError("Only the variants can come from standard input. Save the rest to files.")
    with reading(path):
        if not path.exists():
            raise InputError(f"There is no file {path}. Check its name and folder.")
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file in it.")
        if not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save its content to a file first.")
        path.open("rb").close()


def read_lines(
    path: Path, on_unended: Callable[[int], None] | None = None
) -> Iterator[tuple[int, str]]:
    """Every line, blank ones too, with its 1-based number and without its ending.

    Takes gzip and bgzip; UTF-8, UTF-16, UTF-32 and Latin-1; and the line ends of any system.
    `on_unended` is called with the number of a last line that has no ending, before it is given.
    """
    check_file(path)
    return enumerate(split_lines(path, read_chunks(Path(path)), on_unended), 1)


def read_chunks(path: Path) -> Iterator[bytes]:
    """A file's content in chunks, unpacked if it is gzipped."""
    with reading(path), path.open("rb") as file:
        packed = file.peek(2)[:2] == b"\x1f\x8b"
        if packed:
            check_bgzf_end(path)
        source = gzip.GzipFile(fileobj=file) if packed else file
        yield from iter(partial(source.read, CHUNK_BYTES), b"")


def split_lines(
    path: Path, chunks: Iterable[bytes], on_unended: Callable[[int], None] | None = None
) -> Iterator[str]:
    """The lines in chunks of text that came from `path`."""
    runs = _whole_lines(path, _narrow(path, iter(chunks)), on_unended)
    return chain.from_iterable(map(_decode, runs))


def is_bgzf(path: Path) -> bool:
    """Whether a file is compressed in the blocks that an index can point into."""
    with reading(path), path.open("rb") as file:
        start = file.read(14)
    return start[:4] == BGZF_END[:4] and start[12:] == b"BC"


def check_bgzf_end(path: Path) -> None:
    """Refuse a bgzip file without its end mark; cut between blocks, it reads without error."""
    if is_bgzf(path):
        with reading(path), path.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - len(BGZF_END), 0))
            if file.read() != BGZF_END:
                raise EOFError


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the failures of reading or unpacking a file into messages."""
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is truncated or damaged. Copy or make it again.") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check its name and permissions."
        ) from None


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [byte == 0 for byte in start[:4]]
    if zeros == [False, True] * 2:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False] * 2 else None


def _narrow(path: Path, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same text without a byte-order mark, in an encoding whose line ends are one byte."""
    start = next(chunks, b"")
    for magic, description in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise InputError(f"{path} is {description}.")
    encoding = _wide_encoding(start)
    if encoding is None:
        yield start.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    try:
        yield from map(str.encode, codecs.iterdecode(chain([start], chunks), encoding))
    except UnicodeError:
        raise InputError(f"{path} is damaged {encoding} text. Save it again as UTF-8.") from None


def _whole_lines(
    path: Path, chunks: Iterator[bytes], on_unended: Callable[[int], None] | None
) -> Iterator[bytes]:
    """Runs of whole lines, joined by line feeds."""
    unfinished = bytearray()
    after_return, ended = False, 0
    for chunk in chunks:
        if b"\0" in chunk:
            raise InputError(f"{path} is not text, or is damaged. Check that it is the right file.")
        text = chunk.removeprefix(b"\n") if after_return else chunk
        after_return = chunk.endswith(b"\r")
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        lines, ending, rest = text.rpartition(b"\n")
        if len(unfinished) + (text.find(b"\n") if ending else len(text)) > limits.MAX_LINE_BYTES:
            raise InputError(
                f"{path} has a line longer than the limit of {limits.MAX_LINE_BYTES // 2**20} MiB. "
                "Check that it is the right file, or keep only the samples that you need."
            )
        if ending:
            ended += text.count(b"\n")
            yield bytes(unfinished) + lines
            unfinished.clear()
        unfinished += rest
    if on_unended and unfinished.strip(b" \t\x1a"):
        on_unended(ended + 1)
    if unfinished:
        yield bytes(unfinished)


def _decode(lines: bytes) -> list[str]:
    try:
        return lines.decode().split("\n")
    except UnicodeDecodeError:
        return [decode_line(line) for line in lines.split(b"\n")]


def decode_line(line: bytes) -> str:
    """A line in UTF-8, or else in the Windows code page that extends Latin-1."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return line.decode(encoding)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")


def tidy_row(line: str) -> str:
    """A tab-separated line without the padding and quotes that a spreadsheet adds."""
    line = line.rstrip("\t \x1a")
    if '"' not in line:
        return line
    return "\t".join(
        cell[1:-1].replace('""', '"') if _QUOTED.fullmatch(cell) else cell
        for cell in line.split("\t")
    )


def list_names(names: Iterable[str], most: int = 8) -> str:
    """Names for a message, cut short if there are many."""
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"'{name[:80]}'" for name in names[:most]) + more
