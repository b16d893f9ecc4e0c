"""The confidence of the pairs of sites in view, as a triangle.

A pair's cell lies above the middle of its two sites, and the higher the further apart they are.
"""

import numpy as np

from phapcompass.core.arrays import Floats, Int64s
from phapcompass.plots import colours, doubt, layers
from phapcompass.plots.drawing import (
    CONFIDENCE_KEY,
    Drawing,
    KeyEntry,
    Scale,
    Targets,
    column_scale,
    round_numbers,
    with_outliers,
)
from phapcompass.plots.focus import Focus, NothingToDraw
from phapcompass.plots.layers import Columns, Lines
from phapcompass.uncertainty.pairs import pair_confidence

MAX_COLUMNS = 44  # in a tab's usual height, a cell is then four pixels high
MAX_DOUBTS = 6  # each takes two columns


def draw(focus: Focus) -> Drawing:
    """All sites in view, or evenly spaced ones, and always those of the deciding pairs."""
    focus.need_draws()
    focus.need_sites(2)
    theme, doubts = focus.theme, doubt.find_doubts(focus, MAX_DOUBTS)
    selected = np.array(focus.selected, np.int64)
    if not focus.heterozygous[focus.in_view(selected)].any():
        selected = selected[:0]
    sites, step = _choose_sites(focus, np.union1d(doubts.pairs, selected))
    columns = np.column_stack(np.triu_indices(len(sites), 1))
    pairs, (x, y) = sites[columns], _place(columns)
    shares = pair_confidence(focus.result.posterior, *pairs.T)
    unconnected = colours.blend(colours.UNPHASED, theme.background, 0.3)
    names = [focus.name(site) for site in sites]
    cells: Columns = {
        **{"x0": x - 0.5, "x1": x + 0.5, "y0": y - 0.5, "y1": y + 0.5},
        "colour": np.where(np.isnan(shares), unconnected, colours.confidence_colours(shares)),
        "tip": [
            f"{names[a]} and {names[b]}: " + ("not connected" if np.isnan(p) else f"{p:.0%}")
            for (a, b), p in zip(columns.tolist(), shares.tolist(), strict=True)
        ],
        **{"site0": pairs[:, 0], "site1": pairs[:, 1], "role": "cell"},
    }
    top = len(sites) - 0.5
    x_scale = column_scale(focus, sites, np.arange(len(sites)), (-0.5, top))
    ticks = [(tick, f"{tick:.0f}") for tick in round_numbers(0, top, min(5, top - 1)).tolist()[1:]]

    feet = np.searchsorted(sites, doubts.pairs)
    doubt_x, doubt_y = _place(feet)
    marked = np.searchsorted(sites, focus.marked[np.isin(focus.marked, sites).all(axis=1)])
    lines = [Lines(*_outlines(marked), colours.HIGHLIGHT, 2)]
    labels: list[Columns] = []
    points = [{**doubt.marks(focus, doubts), "x": doubt_x, "y": doubt_y, "size": 7}]
    points[0]["edge"] = theme.ink
    if doubts.explains_selection:
        x_scale = with_outliers(focus, x_scale, doubts.pairs[-1], feet[-1])
        at = doubt_x[-1], doubt_y[-1]
        leaders, labels = doubt.callout(focus, doubts, at, 1.07 * top, x_scale)
        lines += [Lines(*_legs(feet[-1:]), theme.ink, 1.6), *leaders]
    elif focus.kind == "site" and len(selected):  # the two diagonals that hold its pairs
        own = np.searchsorted(sites, selected[0])
        others = np.array([0, own, len(sites) - 1])
        lines.append(Lines((others + own) / 2, np.abs(others - own), theme.ink))
    elif len(selected):
        ends = np.searchsorted(sites, selected[None, [0, -1]])
        lines += [Lines(*_legs(ends), theme.ink), Lines(*_outlines(ends), theme.ink, 2)]
        (at_x, at_y), (left, right) = _place(ends), selected[[0, -1]]
        tip = cells["tip"][int(np.flatnonzero((columns == ends).all(axis=1))[0])]
        mark = {"x": at_x, "y": at_y, "site0": left, "site1": right, "tip": tip}
        points.append({**mark, "size": 2, "colour": theme.ink, "role": "selected"})

    count = focus.heterozygous[focus.sites].sum()
    in_view = f"{count:,} {'' if count == len(focus.sites) else 'heterozygous '}sites"
    shown = f"All pairs of the {in_view}"
    if step > 1:
        shown = f"Pairs of one in {step:,} of the {in_view}"
    return Drawing(
        "Pair confidence",
        [layers.boxes(cells), layers.lines(*lines), layers.points(*points), layers.labels(*labels)],
        x_scale,
        Scale("Columns apart", (0, 1.14 * top), ticks),
        focus.size,
        f"{shown}: the share of draws that phase each as shown."
        + doubt.tally(focus, doubts, "Rings"),
        doubt.finding(focus, doubts),
        [*CONFIDENCE_KEY, KeyEntry("not connected", unconnected)],
        [
            doubt.targets(doubts, doubt_x, doubt_y)._replace(reach=4),
            Targets("pair", x, y, pairs, 0.6 * np.hypot(*focus.size) / len(sites)),
        ],
    )


def _choose_sites(focus: Focus, needed: Int64s) -> tuple[Int64s, int]:
    """Evenly spaced heterozygous sites and the needed ones, and how many the first stand for."""
    (start, stop), varied = focus.bounds, np.flatnonzero(focus.heterozygous)
    first, beyond = np.searchsorted(varied, [start, stop]).tolist()
    if beyond - first < 2:
        raise NothingToDraw("Fewer than two sites in view are heterozygous. Zoom out.")
    step = -(-(beyond - first) // MAX_COLUMNS)
    # On multiples of the step, so that a pan leaves the cells as they are.
    return np.union1d(varied[-(-first // step) * step : beyond : step], needed), step


def _place(columns: Int64s) -> tuple[Floats, Int64s]:
    return columns.mean(axis=1), columns[:, 1] - columns[:, 0]


def _outlines(columns: Int64s) -> tuple[Floats, Floats]:
    x, y = _place(columns)
    round_x, round_y = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) / 2
    return x[:, None] + round_x, y[:, None] + round_y


def _legs(columns: Int64s) -> tuple[Floats, Floats]:
    """From a pair's first site up to its cell, and down to its second."""
    x, y = _place(columns)
    return np.column_stack([columns[:, 0], x, columns[:, 1]]), y[:, None] * np.array([0.0, 1, 0])
