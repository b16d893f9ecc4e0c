"""A plot before it is styled for a screen or for print."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from phapcompass.core.arrays import Floats, Int64s
from phapcompass.plots import colours
from phapcompass.plots.focus import Focus

CHARACTER_WIDTH = 6.4  # pixels, of a label's average character
TICK_GAP = 36  # pixels between the labels of positions, at least


class Scale(NamedTuple):
    """An axis. `ticks` are places and their labels; an axis with no ticks is not drawn."""

    label: str
    limits: tuple[float, float]
    ticks: list[tuple[float, str]]
    log: bool = False

    def shares(self, values: ArrayLike) -> Floats:
        """How far along the axis some values lie, from 0 to 1."""
        scale = np.log if self.log else np.asarray
        low, high = scale(self.limits)
        return (scale(values) - low) / (high - low)


class KeyEntry(NamedTuple):
    """A line of a plot's key."""

    label: str
    colour: str
    shape: Literal["box", "line", "dashed", "dot", "ring"] = "box"


class Targets(NamedTuple):
    """N marks that can be clicked.

    Attributes:
        action: what a click asks for: a kind of selection, "zoom", or "mark" in a summary plot.
        x, y: (N, points) along each mark.
        values: (N, n) each mark's sites, or what names it in a summary plot.
        reach: how near a click must be, in pixels.
    """

    action: str
    x: ArrayLike
    y: ArrayLike
    values: ArrayLike
    reach: float = 8


@dataclass(frozen=True, eq=False)
class Drawing:
    """A plot's elements, and what is written round them.

    Attributes:
        size: the width and height, in pixels, of the frame that it was laid out for.
        caption: says what is shown, and `finding` why the selected place is uncertain.
        targets: the first that a click reaches takes it.
    """

    name: str
    layers: list[hv.Element]
    x: Scale
    y: Scale
    size: tuple[int, int]
    caption: str = ""
    finding: str = ""
    key: list[KeyEntry] = field(default_factory=list)
    targets: list[Targets] = field(default_factory=list)

    def overlay(self) -> hv.Overlay:
        """Its elements as one plot, with no style yet."""
        return hv.Overlay(self.layers)

    def emptied(self) -> "Drawing":
        """Without its elements, for a hook: HoloViews keeps a hook for as long as they live."""
        return replace(self, layers=[], targets=[])

    def frame_options(self) -> dict[str, Any]:
        """The options for the axes, which every backend of HoloViews takes."""
        options: dict[str, Any] = {"logx": self.x.log}
        for name, scale in (("x", self.x), ("y", self.y)):
            options[f"{name}label"], options[f"{name}ticks"] = scale.label, scale.ticks or None
            options[f"{name}lim"] = tuple(map(float, scale.limits))
        return options

    def pick(self, x: float, y: float, size: tuple[int, int]) -> tuple[str, list[int]] | None:
        """The action and values of the mark at a point, in a frame of this many pixels."""
        for targets in self.targets:
            across = (self.x.shares(targets.x) - self.x.shares(x)) * size[0]
            away = np.hypot(across, (self.y.shares(targets.y) - self.y.shares(y)) * size[1])
            if away.size and away.min() <= targets.reach:
                nearest = away.reshape(len(away), -1).min(axis=1).argmin()
                return targets.action, np.atleast_1d(np.asarray(targets.values)[nearest]).tolist()
        return None


CONFIDENCE_KEY = [
    KeyEntry(name, colour)
    for name, colour in zip(colours.CONFIDENCE_NAMES, colours.CONFIDENCE_COLOURS, strict=True)
][::-1]
NO_AXIS = Scale("", (0, 1), [])


def round_numbers(low: float, high: float, most: float) -> Floats:
    """At most about `most` evenly spaced round numbers from low to high."""
    gap = (high - low) / max(most, 1)
    power = 10 ** np.floor(np.log10(gap))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= gap)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0  # no -0


def position_scale(focus: Focus) -> Scale:
    """The viewport, as the tracks have it."""
    if focus.equal_columns:
        return column_scale(focus, focus.sites, focus.xs[focus.sites], focus.x_range)
    left, right = focus.x_range
    inset = (right - left) / 25  # or a label would be cut off at the frame's edge
    ticks = round_numbers(
        left + inset, right - inset, min(_room_for_ticks(focus), right - left - 2)
    )
    labels = [(tick - 0.5, f"{tick:,.0f}") for tick in ticks.tolist()]
    return Scale("Position (bp)", (left, right), labels)


def column_scale(focus: Focus, sites: Int64s, xs: ArrayLike, limits: tuple[float, float]) -> Scale:
    """Equal columns, of which some are labelled with the positions of their sites."""
    step = -(-len(sites) // _room_for_ticks(focus))
    chosen = range(step // 2, len(sites) - step // 3, step)
    ticks = [(float(np.asarray(xs)[at]), focus.name(sites[at])) for at in chosen]
    return Scale("Position (bp), in equal columns", limits, ticks)


def with_outliers(focus: Focus, scale: Scale, sites: Int64s, xs: ArrayLike) -> Scale:
    """Label those of some sites that are out of view, and have a column at the axis' end."""
    (start, stop), ticks = focus.bounds, scale.ticks
    room = np.ptp(scale.limits) / _room_for_ticks(focus)
    for site, x in zip(sites, np.asarray(xs, float).tolist(), strict=True):
        if not start <= site < stop:
            text = f"← {focus.name(site)}" if site < start else f"{focus.name(site)} →"
            ticks = sorted([(x, text), *(tick for tick in ticks if abs(tick[0] - x) > room)])
    return scale._replace(ticks=ticks)


def kept_inside(x: float, text: str, scale: Scale, width: int) -> float:
    """The nearest x at which centred text fits in a frame of this many pixels."""
    half = min((len(text) * CHARACTER_WIDTH / 2 + 4) / width, 0.5)
    share = np.clip(scale.shares(x), half, 1 - half)
    low, high = scale.limits
    return float(low * (high / low) ** share if scale.log else low + share * (high - low))


def counted(count: int, noun: str) -> str:
    """A number and its noun: "1 read", "2,000 reads"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _room_for_ticks(focus: Focus) -> int:
    room = len(f"{focus.viewport[1]:,}") * CHARACTER_WIDTH + TICK_GAP
    return max(int(focus.size[0] / room), 1)


def title_of(drawing: Drawing, focus: Focus) -> str:
    """A title that names the sample and the region."""
    return printable(f"{drawing.name}: {focus.result.variants.sample}, {focus.locus}")


def printable(text: str) -> str:
    """With U+FFFD for each control character, since SVG allows few and a reader sees none."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else "\ufffd" for letter in text)
