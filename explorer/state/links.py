"""The page's address, which restores files, settings, viewport and selection.

Every value is read as text, so that a contig named 1 or a sample named 007 stays what it is.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeVar, cast
from urllib.parse import urlencode

import numpy as np

from explorer.server.files import Files
from explorer.state.request import Extras, Request
from explorer.state.selection import SITES_OF_KIND, Kind
from explorer.state.settings_text import parse_setting
from explorer.state.store import Store
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
from phapcompass.core.settings import MODELS, Settings

Value = TypeVar("Value")
Query = Mapping[str, Sequence[str]]

VERSION = "1"
# The slider holds the first, and the second is the server's business.
_SETTINGS = [f for f in fields(Settings) if f.name not in ("min_confidence", "threads")]


@dataclass(frozen=True)
class Sight:
    """Where a visitor is looking. Positions are 1-based, so that they outlive a change of model."""

    view: tuple[int, ...] = ()
    kind: Kind | None = None
    selected: tuple[int, ...] = ()
    draw: int | None = None
    equal_columns: bool | None = None

    def restore(self, store: Store) -> None:
        """Look there again, as far as the result on screen allows."""
        assert store.result is not None
        positions, wanted = store.positions, np.array(self.selected, np.int64) - 1
        if self.kind and np.isin(wanted, positions).all():
            sites = np.searchsorted(positions, wanted).tolist()
            if self.kind == "block":
                store.select_block(sites[0])
            elif self.kind == "junction":
                store.select_junction(sites[-1])
            else:
                store.select(self.kind, *sites)
        if self.equal_columns is not None:
            store.equal_columns = self.equal_columns
        if self.view:
            store.look_at(self.view[0] - 1, self.view[1])
        if self.draw and 1 <= self.draw <= len(store.result.posterior.draws):
            store.draw = self.draw - 1


def write_query(request: Request, store: Store, tab: int, files: Files) -> str:
    """The query string for what is on screen. Defaults are left out."""
    inputs, extras, settings = request.inputs, request.extras, request.settings
    model = extras.compare if isinstance(extras.compare, str) else None
    paths = {
        "variants": [inputs.variants],
        "reads": inputs.reads,
        "reference": [inputs.reference],
        "genes": extras.genes,
        "truth": [extras.truth],
        "compare": [None if model else extras.compare],
    }
    query: dict[str, Any] = {"v": VERSION}
    query |= {key: [files.name(cast(Any, p)) for p in found if p] for key, found in paths.items()}
    query |= {"sample": inputs.sample, "region": inputs.region, "ploidy": inputs.ploidy}
    query |= {f.name: v for f in _SETTINGS if (v := getattr(settings, f.name)) != f.default}
    query |= {"compare_model": model, "min_confidence": store.min_confidence}
    query["view"] = f"{store.viewport[0] + 1}-{store.viewport[1]}"
    if selection := store.selection:
        positions = store.positions[list(selection.sites)] + 1
        query["select"] = f"{selection.kind}:{'-'.join(map(str, positions))}"
    query["draw"] = None if store.draw is None else store.draw + 1
    if store.equal_columns != store.clustered:
        query["columns"] = "equal" if store.equal_columns else "genomic"
    query |= {"tab": tab + 1 if tab else None, "colours": "dark" if store.dark else None}
    given = {key: value for key, value in query.items() if value is not None}
    return urlencode(given, doseq=True, safe="/:@")


def read_display(query: Query, store: Store) -> int:
    """Apply what needs no result, and give the tab to open."""
    if _last(query, "v") not in (None, VERSION):
        raise InputError(
            f"This link has version {_last(query, 'v')}, and this explorer reads {VERSION}. "
            "Update phapcompass."
        )
    store.dark = _last(query, "colours") == "dark"
    if (threshold := _parsed(query, "min_confidence", float)) is not None:
        store.cut_at(Settings(min_confidence=threshold).min_confidence)
    return (_parsed(query, "tab", int) or 1) - 1


def read_request(query: Query, files: Files) -> Request | None:
    """What a link asks to load, if anything."""
    if "variants" not in query:
        return None
    variants, reads, reference, genes, truth, compare = (
        tuple(files.file(name) for name in query.get(key, ()))
        for key in ("variants", "reads", "reference", "genes", "truth", "compare")
    )
    inputs = Inputs(
        variants[-1],
        reads,
        next(iter(reference), None),
        _last(query, "region"),
        _last(query, "sample"),
        _parsed(query, "ploidy", int),
    )
    given = {
        f.name: parse_setting(f.name, text) for f in _SETTINGS if (text := _last(query, f.name))
    }
    model = _parsed(query, "compare_model", lambda name: MODELS[MODELS.index(name)])
    extras = Extras(genes, next(iter(truth), None), next(iter(compare), model))
    return Request(inputs, Settings(**given), extras)


def read_sight(query: Query) -> Sight:
    """Where a link looks."""
    kind, selected = _parsed(query, "select", _selection) or (None, ())
    view = _parsed(query, "view", lambda text: _positions(text, 2)) or ()
    equal = _parsed(query, "columns", {"equal": True, "genomic": False}.__getitem__)
    return Sight(view, kind, selected, _parsed(query, "draw", int), equal)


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
