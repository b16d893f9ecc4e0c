"""What the two uncertainty plots have in common: which pairs they sum up, and against what."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.arrays import Floats, Int64s
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.phasing import Phasing
from phapcompass.plots import doubt
from phapcompass.plots.drawing import KeyEntry, Scale, kept_inside, round_numbers
from phapcompass.plots.focus import Focus
from phapcompass.plots.layers import Columns
from phapcompass.uncertainty.compare import match_phasing
from phapcompass.uncertainty.hamming import comparable_sites, mean_distances, most_doubtful
from phapcompass.uncertainty.pair_sampling import Pairs
from phapcompass.uncertainty.pairs import connected

Value = TypeVar("Value")

COMPARED = "#d9730d"  # a second model; no other mark of these plots is orange
MAX_POINTED_OUT = 60  # pairs; more would hide the matrix on which they are drawn
HELD_AT = 0.83  # of the y axis: the highest that a mark goes, under the label of the chosen pair
TALL = 200  # pixels; a lower frame has no room for the unit in its y label
REMEMBERED = 8  # summaries of a result, so that a new selection or theme computes nothing

_memory: WeakKeyDictionary[Result, dict[tuple, Any]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Scope:
    """The pairs that are summed up.

    Attributes:
        sites: only pairs of these, which `name` names; None is the whole region.
        truth: on the result's sites. Without one, draws are compared with the best phasing.
        compared: another model's result on the same contig, to lay over this one.
        in_bases: distances in bases, and not in SNPs.
        spanned: by genotypes, only the pairs that one read covers.
        with_baseline: whether a part of the result is drawn over the whole.
    """

    result: Result
    sites: Int64s | None = None
    name: str = "whole region"
    truth: Phasing | None = None
    compared: Result | None = None
    in_bases: bool = False
    spanned: bool = False
    with_baseline: bool = True

    @property
    def against(self) -> str:
        """What the draws are compared with."""
        return "the best phasing" if self.truth is None else "the truth"

    @property
    def baseline(self) -> "Scope | None":
        """The whole region, unless this is it."""
        if self._part is None or not self.with_baseline:
            return None
        return replace(self, sites=None, name="whole region")

    @property
    def _part(self) -> Int64s | None:
        whole = self.sites is None or len(self.sites) == len(self.result.sites)
        return None if whole else self.sites

    @cached_property
    def of_compared(self) -> "Scope | None":
        """The same for the compared model, whose sites may be fewer or more."""
        if self.compared is None:
            return None
        ours, other, sites, truth = self.result.sites, self.compared, None, None
        if self._part is not None:
            sites = np.flatnonzero(np.isin(other.sites.positions, ours.positions[self._part]))
        if self.truth is not None:
            known = PhasedSites.of(ours, self.truth, np.full(len(ours), np.nan, np.float32))
            truth = match_phasing(other.sites, other.posterior.best, known).own
        return replace(self, result=other, sites=sites, truth=truth, compared=None)

    def remember(self, compute: Callable[["Scope"], Value], option: bool) -> Value:
        """`compute(self)`, unless that was done lately with the same `option`."""
        kept = _memory.setdefault(self.result, {})
        sites = None if self._part is None else hash(self._part.tobytes())
        key = compute, option, sites, self.truth
        value = kept.pop(key, None) or compute(self)
        kept[key] = value
        for oldest in list(kept)[:-REMEMBERED]:
            kept.pop(oldest, None)
        return value

    def key(self, own: KeyEntry | None, baseline: KeyEntry, compared: KeyEntry) -> list[KeyEntry]:
        """Those of the three entries that the plot needs, labelled."""
        entries = []
        if own and (self.baseline or self.compared):
            model = f"{self.result.posterior.model} model"
            entries.append(own._replace(label=model if self.compared else self.name))
        if self.baseline:
            entries.append(baseline._replace(label="whole region"))
        if self.compared:
            entries.append(compared._replace(label=f"{self.compared.posterior.model} model"))
        return entries


class PointedOut(NamedTuple):
    """The most doubtful pairs behind a mark, with their mean Hamming distances."""

    label: str
    pairs: Int64s
    distances: Floats

    @classmethod
    def among(cls, scope: Scope, pairs: Pairs, name: str) -> "PointedOut":
        """Of a sample of the mark's pairs."""
        found, means = most_doubtful(scope.result.posterior, scope.truth, pairs, MAX_POINTED_OUT)
        some = "the most doubtful " if len(means) < len(pairs.left) else ""
        return cls(f"{some}pairs {name}", np.column_stack(found), means)


class ChosenPair(NamedTuple):
    """The selected pair, or the one that decides the selected place."""

    pairs: Pairs
    distance: float
    label: str

    @classmethod
    def of(cls, focus: Focus, scope: Scope) -> "ChosenPair | None":
        """None if the selection is no pair, or one that cannot be compared."""
        ends, kind = doubt.selected_place_pair(focus), "deciding pair"
        if ends is None:
            if focus.kind not in ("pair", "junction", "triple"):
                return None
            ends, kind = np.array(focus.selected)[[0, -1]], "selected pair"
        posterior, pairs = scope.result.posterior, Pairs(ends[:1], ends[1:])
        known = scope.truth is None or connected(scope.truth, *pairs)[0]
        if not known or not comparable_sites(posterior, scope.truth)[ends].all():
            return None
        if kind == "deciding pair" and not connected(posterior.best, *pairs)[0]:
            kind = "missing link"
        distance = float(mean_distances(posterior, scope.truth, pairs)[0])
        return cls(pairs, distance, f"{kind}: {distance:.2f}")

    def marks(self, focus: Focus, x: float, scales: tuple[Scale, Scale]) -> tuple[Columns, Columns]:
        """Its point and its label. Above the axis' end, the point is held there."""
        top = scales[1].limits[1]
        text = f"{self.label} ↑" if self.distance > HELD_AT * top else self.label
        point = {"x": x, "y": min(self.distance, HELD_AT * top), "size": 10, "role": "selected"}
        point |= {"site0": self.pairs.left, "site1": self.pairs.right, "edge": focus.theme.ink}
        tip = f"{focus.name(*np.concatenate(self.pairs))}: {self.distance:.2f}"
        label = {"x": kept_inside(x, text, scales[0], focus.size[0]), "text": text}
        label |= {"y": 0.95 * top, "colour": focus.theme.ink}
        return {**point, "colour": focus.theme.background, "tip": tip}, label


def hamming_scale(focus: Focus, highest: float) -> Scale:
    """The y axis, with room for a label above the highest mark."""
    top = max(highest, 0.01) / HELD_AT
    ticks = [(tick, f"{tick:g}") for tick in round_numbers(0, top, 6).round(6).tolist()]
    unit = " (alleles)" if focus.size[1] >= TALL else ""
    return Scale(f"Hamming distance{unit}", (-0.04 * top, top), ticks)
