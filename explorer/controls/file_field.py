"""A field that holds files, chosen on the server or uploaded."""

import base64
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import param
from panel.custom import JSComponent

from explorer.server.files import MAX_LISTED
from explorer.server.uploads import Upload
from explorer.state.session import Session
from explorer.ui.resources import stylesheet
from phapcompass.api.files import INDEX_SUFFIXES
from phapcompass.api.saved import is_run
from phapcompass.core.errors import InputError


class FileKind(NamedTuple):
    """What a field is for."""

    label: str
    formats: str
    fits: Callable[[Path], bool]  # whether a listing shows a file
    several: bool = False


def _ending(*suffixes: str) -> Callable[[Path], bool]:
    return lambda path: path.name.lower().endswith(suffixes)


_VCF = _ending(".vcf", ".vcf.gz", ".vcf.bgz", ".bcf")
_FASTA = _ending(*(f".{name}{zipped}" for name in ("fa", "fasta", "fna") for zipped in ("", ".gz")))
_GENES = _ending(
    *(f".{name}{zipped}" for name in ("bed", "gff", "gff3", "gtf") for zipped in ("", ".gz"))
)

SAVED_RUN = FileKind("Saved run", "or the files below", is_run)
VARIANTS = FileKind("Variants", "VCF or BCF", _VCF)
READS = FileKind(
    "Reads", "BAM, CRAM, SAM or .frag", _ending(".bam", ".cram", ".sam", ".frag"), True
)
REFERENCE = FileKind("Reference", "FASTA, optional", _FASTA)
GENES = FileKind("Genes", "GFF3 or BED", _GENES, True)
TRUTH = FileKind("Truth", "phased VCF", _VCF)
KNOWN_PHASE = FileKind("Known phase", "phased VCF, optional", _VCF)
OTHER_TOOL = FileKind("Another tool's phasing", "phased VCF", _VCF)


class FileField(JSComponent):
    """The browser only asks; every name that it sends passes the guard of the data folders.

    Attributes:
        shown: each file's short and full name.
    """

    kind: dict = param.Dict({})
    shown: list = param.List([])

    _esm = "file_field.js"

    def __init__(
        self, kind: FileKind, session: Session, on_choice: Callable[[tuple[Path, ...]], None]
    ) -> None:
        """`on_choice` is given the files that the visitor wants, and may `fill` them in."""
        super().__init__(
            kind={"label": kind.label, "formats": kind.formats, "several": kind.several},
            stylesheets=[stylesheet("controls.css")],
            sizing_mode="stretch_width",
            margin=(4, 0),
        )
        self._kind, self._session, self._on_choice = kind, session, on_choice
        self._paths: tuple[Path, ...] = ()
        self._upload: Upload | None = None

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files in the field, checked again, since a link may have changed."""
        return tuple(self._session.files.file(str(path)) for path in self._paths)

    @property
    def held(self) -> tuple[Path, ...]:
        """The files in the field, which may be gone."""
        return self._paths

    def fill(self, paths: Iterable[Path | None]) -> None:
        """Put files in the field."""
        self._paths = tuple(path for path in paths if path)
        self.shown = [[path.name, self._session.files.name(path)] for path in self._paths]

    def _handle_msg(self, data: Any) -> None:
        try:
            reply = self._answer(data)
        except InputError as error:
            reply = {"error": str(error)}
        self._send_msg(reply)

    def _answer(self, data: dict[str, Any]) -> dict[str, Any]:
        files = self._session.files
        if "remove" in data:
            self._choose(tuple(p for p in self._paths if files.name(p) != data["remove"]))
        elif "upload" in data:
            self._upload = Upload(files, str(data["upload"]), int(data["size"]))
        elif "piece" in data and self._upload:
            whole = self._upload.add(base64.b64decode(data["piece"]))
            if whole and self._upload.path.suffix not in INDEX_SUFFIXES:
                self._add(self._upload.path)
        elif "open" in data:
            return self._open(data["open"])
        return {}

    def _open(self, name: str | None) -> dict[str, Any]:
        """List a folder, choose a file, or list the names that start as this one does."""
        files, prefix = self._session.files, ""
        path = files.last_folder if name is None else files.locate(name.strip())
        if os.path.isfile(path):  # noqa: PTH113  (unlike Path's, it never raises)
            self._add(files.file(str(path)))
            return {"chosen": True}
        if not os.path.isdir(path):  # noqa: PTH112
            path, prefix = files.locate(str(path.parent)), path.name
        entries = files.listing(path, self._kind.fits, prefix)
        if prefix and all(entry.label == ".." for entry in entries):
            raise InputError(f"There is no file {path / prefix}. Check its name and folder.")
        files.last_folder = path
        return {
            "folder": files.name(path),
            "places": [list(entry) for entry in files.places()],
            "entries": [list(entry) for entry in entries[:MAX_LISTED]],
            "more": len(entries) > MAX_LISTED,
        }

    def _add(self, path: Path) -> None:
        self._session.files.last_folder = path.parent
        kept = self._paths if self._kind.several else ()
        self._choose((*(other for other in kept if other != path), path))

    def _choose(self, paths: tuple[Path, ...]) -> None:
        with self._session.reporting():
            self._on_choice(paths)
