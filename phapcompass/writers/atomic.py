"""Outputs that appear whole or not at all."""

import errno
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from phapcompass.core.errors import InputError
from phapcompass.core.inputs import with_suffix_added
from phapcompass.io.pipes import is_pipe
from phapcompass.io.text import BGZF_END
from phapcompass.writers.bgzip import BLOCK_TEXT_BYTES, bgzip
from phapcompass.writers.names import is_packed

INDEX_SUFFIXES = (".tbi", ".csi", ".bai", ".crai", ".fai", ".gzi")


def check_output(target: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    target = Path(target)
    try:
        _check_place(target)
        for source in map(Path, inputs):
            guarded = [source, *(with_suffix_added(source, suffix) for suffix in INDEX_SUFFIXES)]
            if any(_same_file(target, path) for path in guarded):
                raise InputError(
                    f"Writing {target} would overwrite the input {source} or its index. "
                    "Choose another name for the output."
                )
    except OSError as error:
        raise _unwritable(target, error) from None


def check_file_or_pipe(target: Path, inputs: Iterable[Path] = ()) -> None:
    """As check_output, for an output that may also be "-" or a pipe."""
    (_check_pipe if is_pipe(Path(target)) else check_output)(target, inputs)


def staged_output(target: Path, inputs: Iterable[Path] = ()) -> AbstractContextManager[Path]:
    """As atomic_path, for an output that may also be "-" or a pipe."""
    return (_staged_for_pipe if is_pipe(Path(target)) else atomic_path)(target, inputs)


@contextmanager
def atomic_path(target: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A hidden path beside `target`, which becomes `target` when the block ends without error.

    An index written beside the hidden path (its name plus .tbi, .bai and so on) moves with it,
    and the indexes of an earlier output are removed.
    """
    check_output(target, inputs)
    final = Path(target).resolve()
    partial = final.with_name(f".{final.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        yield partial
        _publish(partial, Path(target), final)
    except OSError as error:
        raise _unwritable(target, error) from None
    finally:
        for suffix in ("", *INDEX_SUFFIXES):
            with suppress(OSError):
                with_suffix_added(partial, suffix).unlink()


def _check_pipe(target: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a stream that does not exist, or that leads to an input."""
    if str(target) == "-":
        return
    if not os.access(target, os.W_OK) or Path(target).is_dir():
        raise InputError(
            f"Cannot write {target}: there is no such stream. Give - or a file's name."
        )
    if Path(target).is_file() and any(_same_file(Path(target), Path(path)) for path in inputs):
        raise InputError(f"Writing {target} would overwrite the input. Send it to another file.")


@contextmanager
def _staged_for_pipe(target: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A temporary path, which is sent to a pipe, or to "-", when the block ends without error."""
    _check_pipe(target, inputs)
    try:
        with tempfile.TemporaryDirectory(prefix="phapcompass-") as folder, ExitStack() as stack:
            yield (staged := Path(folder) / "output")
            pipe = (
                sys.stdout.buffer
                if str(target) == "-"
                else stack.enter_context(Path(target).open("ab"))
            )
            shutil.copyfileobj(stack.enter_context(staged.open("rb")), pipe)
            pipe.flush()
    except BrokenPipeError:
        raise InputError(
            "The program reading the output stopped before the end. Check that step."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {target}: {error.strerror or error}. "
            "Check the free space where it leads, and in TMPDIR."
        ) from None


def write_lines(target: Path, lines: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Write UTF-8 text, whole or not at all; with bgzip if the name ends in .gz or .bgz."""
    packed, waiting = is_packed(target), bytearray()
    with staged_output(target, inputs) as partial, partial.open("wb") as file:
        for line in lines:
            waiting += f"{line}\n".encode()
            if whole := len(waiting) - len(waiting) % BLOCK_TEXT_BYTES:
                file.write(bgzip(waiting[:whole]) if packed else waiting[:whole])
                del waiting[:whole]
        file.write(bgzip(waiting) + BGZF_END if packed else waiting)


def _publish(partial: Path, target: Path, final: Path) -> None:
    """`final` is where `target` leads, if that is a link."""
    indexes = [s for s in INDEX_SUFFIXES if with_suffix_added(partial, s).exists()]
    for suffix in ("", *indexes):
        # A network disk may report that it is full only now.
        with with_suffix_added(partial, suffix).open("rb+") as written:
            os.fsync(written.fileno())
    # In this order, a kill at any point leaves no file beside another file's index.
    for suffix in INDEX_SUFFIXES:
        for path in {target, final}:
            with_suffix_added(path, suffix).unlink(missing_ok=True)
    for suffix in ("", *indexes):
        with_suffix_added(partial, suffix).replace(with_suffix_added(final, suffix))


def _check_place(target: Path) -> None:
    folder = target.resolve().parent
    if str(target) == "-":
        raise InputError("A saved run or a folder cannot go to standard output. Give it a name.")
    if target.is_dir():
        raise InputError(f"The output {target} is a folder. Give the name of a file in it.")
    if target.exists() and not target.is_file():
        raise InputError(f"The output {target} is a device or a pipe. Give the name of a file.")
    if not folder.is_dir():
        raise InputError(f"Cannot write {target}: there is no folder {folder}. Create it first.")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write {target}: its folder is read-only. Choose another folder.")


def _same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()


def _unwritable(target: Path, error: OSError) -> InputError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return InputError(f"Cannot write {target}: the disk is full. Free some space and retry.")
    return InputError(
        f"Cannot write {target}: {error.strerror or error}. "
        "Check the folder's free space and permissions, or choose another place."
    )
