"""The page's address, which restores files, settings, viewport and selection.

Every value is read as text, so that a contig named 1 or a sample named 007 stays what it is.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar, cast, get_args
from urllib.parse import urlencode

from explorer.server.files import Files
from explorer.state.pins import PinChanges
from explorer.state.request import Extras, Mode, Request
from explorer.state.selection import SITES_OF_KIND, Kind
from explorer.state.sight import Sight
from phapcompass.api.files import parse_locus
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
from phapcompass.core.region import Region
from phapcompass.core.settings import MODELS, SETTINGS, Settings

Value = TypeVar("Value")
Query = Mapping[str, Sequence[str]]
PageName = Literal["region", "genome", "samples"]

VERSION = "1"
_SETTINGS = [setting for setting in SETTINGS.values() if setting.decides_draws]
_MODES: tuple[Mode, ...] = ("new", "file", "assessed")


class Display(NamedTuple):
    """Which views are open, and how they look. `tab` is numbered from 0."""

    tab: int = 0
    dark: bool = False
    page: PageName = "region"
    locus: Region | None = None  # of the samples view


def write_query(request: Request, sight: Sight, display: Display, files: Files) -> str:
    """The query string for what is on screen. Defaults are left out."""
    inputs, extras, settings = request.inputs, request.extras, request.settings
    model = extras.compare if isinstance(extras.compare, str) else None
    paths: dict[str, Sequence[Any]] = {
        "run" if request.mode == "saved" else "variants": [inputs.variants],
        "reads": inputs.reads,
        "reference": [inputs.reference],
        "known_phase": [inputs.known_phase],
        "genes": extras.genes,
        "truth": [extras.truth],
        "compare": [None if model else extras.compare],
    }
    query: dict[str, Any] = {"v": VERSION}
    query |= {key: [files.name(path) for path in found if path] for key, found in paths.items()}
    query["phasing"] = request.mode if request.mode in ("file", "assessed") else None
    query |= {"sample": inputs.sample, "region": inputs.region, "ploidy": inputs.ploidy}
    query |= {s.name: v for s in _SETTINGS if (v := getattr(settings, s.name)) != s.default}
    query |= {"compare_model": model, "min_confidence": sight.min_confidence}
    query |= request.pins.query()
    query["view"] = "-".join(map(str, sight.view))
    query["select"] = sight.kind and f"{sight.kind}:{'-'.join(map(str, sight.selected))}"
    query["draw"] = sight.draw
    query["columns"] = {True: "equal", False: "genomic", None: None}[sight.equal_columns]
    query["page"] = None if display.page == "region" else display.page
    query["locus"] = display.locus
    query["tab"] = display.tab + 1 if display.tab else None
    query["colours"] = "dark" if display.dark else None
    given = {key: value for key, value in query.items() if value is not None}
    return urlencode(given, doseq=True, safe="/:@")


def read_display(query: Query) -> Display:
    """The tab and colours of a link, whose version must be one that this release reads."""
    if _last(query, "v") not in (None, VERSION):
        raise InputError(
            f"This link has version {_last(query, 'v')}, and this explorer reads {VERSION}. "
            "Update phapcompass."
        )
    return Display((_parsed(query, "tab", int) or 1) - 1, _last(query, "colours") == "dark")


def names_data(query: Query) -> bool:
    """Whether a link says what to load."""
    return "variants" in query or "run" in query


def read_request(query: Query, files: Files) -> Request:
    """What a link that names data asks to load."""

    def every(key: str) -> tuple[Path, ...]:
        return tuple(files.file(name) for name in query.get(key, ()))

    def one(key: str) -> Path | None:
        return next(iter(every(key)), None)

    model = _parsed(query, "compare_model", _one_of(MODELS))
    extras = Extras(every("genes"), one("truth"), one("compare") or model)
    region, sample = _last(query, "region"), _last(query, "sample")
    pins = PinChanges.from_query(query)
    if "run" in query:
        saved = Request.of_run(files.run(query["run"][-1]), region, sample)
        return replace(saved, extras=extras, pins=pins)
    inputs = Inputs(
        every("variants")[-1],
        every("reads"),
        one("reference"),
        region,
        sample,
        _parsed(query, "ploidy", int),
        one("known_phase"),
    )
    given = {s.name: s.parse(text) for s in _SETTINGS if (text := _last(query, s.name))}
    # Every link that the page writes has min_confidence, so one to a new phasing needs no mode.
    asks_to_phase = inputs.reads and query.keys() & {*SETTINGS, "ploidy", "known_phase", "pin"}
    mode = _parsed(query, "phasing", _one_of(_MODES)) or ("new" if asks_to_phase else "auto")
    return Request(inputs, Settings(**given), extras, mode, pins)


def read_sight(query: Query) -> Sight:
    """Where a link looks."""
    kind, selected = _parsed(query, "select", _selection) or (None, ())
    view = _parsed(query, "view", lambda text: _positions(text, 2)) or ()
    equal = _parsed(query, "columns", {"equal": True, "genomic": False}.__getitem__)
    if (threshold := _parsed(query, "min_confidence", float)) is not None:
        Settings(min_confidence=threshold)  # checks its range
    return Sight(view, kind, selected, _parsed(query, "draw", int), equal, threshold)


def read_page(query: Query) -> PageName | None:
    """The page that a link opens. None, if it names no place, leaves that to what is loaded."""
    names_a_place = query.keys() & {"region", "view", "select"}
    page = _parsed(query, "page", _one_of(get_args(PageName)))
    return page or ("region" if names_a_place else None)


def read_locus(query: Query, contigs: Collection[str]) -> Region | None:
    """The locus of the samples view."""
    return _parsed(query, "locus", lambda text: parse_locus(text, contigs))


def _one_of(choices: Sequence[Value]) -> Callable[[str], Value]:
    return lambda text: choices[choices.index(text)]


def _selection(text: str) -> tuple[Kind, tuple[int, ...]]:
    name, _, positions = text.partition(":")
    kind = cast(Kind, name)
    return kind, _positions(positions, SITES_OF_KIND[kind])


def _positions(text: str, count: int) -> tuple[int, ...]:
    positions = tuple(int(number) for number in text.split("-"))
    if len(positions) != count or sorted(set(positions)) != list(positions) or positions[-1] >> 32:
        raise ValueError(text)
    return positions


def _last(query: Query, key: str) -> str | None:
    return (query.get(key) or [""])[-1] or None


def _parsed(query: Query, key: str, parse: Callable[[str], Value]) -> Value | None:
    text = _last(query, key)
    try:
        return None if text is None else parse(text)
    except (ValueError, KeyError):
        raise InputError(
            f"This link has {key}={text}, which cannot be read. Copy the whole link again."
        ) from None
