"""The second uncertainty plot: Hamming distance of the draws by the dosages of two sites."""

import numpy as np

from phapcompass.core.fragments import Fragments
from phapcompass.plots import colours, layers
from phapcompass.plots.drawing import Drawing, KeyEntry, Scale, Targets
from phapcompass.plots.focus import Focus, NothingToDraw
from phapcompass.plots.layers import Columns, Lines
from phapcompass.plots.summaries import COMPARED, ChosenPair, PointedOut, Scope, hamming_scale
from phapcompass.uncertainty.hamming import (
    MULTIALLELIC,
    GenotypePair,
    count_phasings,
    dosage_pairs,
    hamming_by_genotypes,
    pairs_with_dosages,
)

Dosages = tuple[int, int]

# For 2 to 7 valid phasings. One hue that darkens, which no other view uses for something else.
PHASING_COLOURS = ("#d3cba9", "#ada371", "#857c4e", "#615a37", "#474228", "#33301e")


def draw(focus: Focus, scope: Scope, pointed: list[int] | None = None) -> Drawing:
    """Bars in order of the number of valid phasings, with whiskers of half a deviation.

    Args:
        pointed: the two dosages of the bar whose pairs are pointed out.
    """
    focus.need_draws()
    if scope.spanned and not scope.result.has_reads:
        raise NothingToDraw("Only the reads can tell which pairs one spans, and none were given.")
    theme, own = focus.theme, _entries(scope)
    if not own:
        none = "No read spans" if scope.spanned else "No reads connect"
        raise NothingToDraw(f"{none} two sites of the {scope.name} that can be compared.")
    baseline, compared = (_entries(s) if s else [] for s in (scope.baseline, scope.of_compared))
    everything, chosen = [*own, *baseline, *compared], ChosenPair.of(focus, scope)
    kinds = {entry.dosages for entry in everything}
    if chosen:
        low, high = dosage_pairs(scope.result.posterior.best, chosen.pairs)[0].tolist()
        kinds.add((low, high))
    order = sorted(kinds, key=lambda kind: (_phasings(scope, kind) or np.inf, kind))

    bars = _marks(own, order, "")
    x, means, halves = bars["x"], bars["y"], np.array([entry.deviation / 2 for entry in own])
    x_scale = _scale(order)
    y_scale = hamming_scale(
        focus, max((means + halves).max(), *(entry.mean for entry in everything))
    )
    faint = colours.blend(theme.faint, theme.background, 0.55)
    boxes = [
        {**_bars(_marks(baseline, order, "whole region, "), 0.45), "colour": faint},
        {**_bars(bars, 0.3), "colour": [_colour(entry.phasings) for entry in own], "role": "bar"},
    ]
    boxes[0]["role"] = "baseline"
    if pointed and (kind := (pointed[0], pointed[1])) in order:
        column = {"x": order.index(kind), "y": y_scale.limits[1], "tip": _name(kind)}
        glow = colours.blend(colours.HIGHLIGHT, theme.background, 0.4)
        boxes.insert(0, {**_bars(column, 0.5), "colour": glow, "role": "marked"})
    whiskers = np.column_stack([np.maximum(means - halves, 0), means + halves])
    points = [
        {**_marks(compared, order, "compared, "), "size": 6, "colour": COMPARED, "role": "compared"}
    ]
    labels = []
    if chosen:
        point, label = chosen.marks(focus, order.index((low, high)), (x_scale, y_scale))
        points.append(point)
        labels.append(label)
    lines = layers.lines(
        Lines(x[:, None] + [-0.3, 0.3], means[:, None], theme.ink, 1.5),
        Lines(x[:, None], whiskers, theme.ink),
    )
    key = [
        KeyEntry(str(count or "multi"), _colour(count))
        for count in dict.fromkeys(entry.phasings for entry in own)
    ]
    if own[0].phasings:
        key[0] = key[0]._replace(label=f"{own[0].phasings} phasings")
    pairs = "Pairs that a read spans" if scope.spanned else "Connected pairs"
    spread = "mean ± ½ SD between pairs" if means.any() else "every draw agrees"
    uprights = np.linspace(*y_scale.limits, 30)
    reach = focus.size[0] / np.ptp(x_scale.limits) / 2
    return Drawing(
        "Uncertainty by genotypes",
        [layers.boxes(*boxes), lines, layers.points(*points), layers.labels(*labels)],
        x_scale,
        y_scale,
        focus.size,
        f"{pairs}, against {scope.against}: {spread}.",
        key=key + scope.key(None, KeyEntry("", faint), KeyEntry("", COMPARED, "dot")),
        targets=[Targets("mark", x[:, None], uprights[None], [e.dosages for e in own], reach)],
    )


def point_out(scope: Scope, mark: list[int]) -> PointedOut:
    """The most doubtful pairs with these two dosages."""
    dosages, posterior = (mark[0], mark[1]), scope.result.posterior
    pairs = pairs_with_dosages(posterior, dosages, scope.truth, scope.sites, _reads(scope))
    return PointedOut.among(scope, pairs, f"with {_name(dosages)}")


def _entries(scope: Scope) -> list[GenotypePair]:
    return scope.remember(_compute, scope.spanned)


def _compute(scope: Scope) -> list[GenotypePair]:
    return hamming_by_genotypes(scope.result.posterior, scope.truth, scope.sites, _reads(scope))


def _reads(scope: Scope) -> Fragments | None:
    return scope.result.fragments if scope.spanned else None


def _marks(entries: list[GenotypePair], order: list[Dosages], whose: str) -> Columns:
    return {
        "x": np.array([order.index(entry.dosages) for entry in entries]),
        "y": np.array([entry.mean for entry in entries]),
        "tip": [
            f"{whose}{_name(e.dosages)}: {e.mean:.2f}, SD {e.deviation:.2f} ({e.pairs:,} pairs)"
            for e in entries
        ],
    }


def _bars(marks: Columns, half: float) -> Columns:
    return {"x0": marks["x"] - half, "x1": marks["x"] + half, "y1": marks["y"], "tip": marks["tip"]}


def _scale(order: list[Dosages]) -> Scale:
    labels = ["multi" if low == MULTIALLELIC else f"{low}·{high}" for low, high in order]
    margin = max((4 - len(order)) / 2, 0.1) + 0.5  # or a single bar would fill the frame
    limits = -margin, len(order) - 1 + margin
    return Scale("ALT dosages of the two sites", limits, list(enumerate(labels)))


def _phasings(scope: Scope, dosages: Dosages) -> int | None:
    if dosages[0] == MULTIALLELIC:
        return None
    return count_phasings(*dosages, scope.result.sites.ploidy)


def _name(dosages: Dosages) -> str:
    if dosages[0] == MULTIALLELIC:
        return "a multi-allelic site"
    return f"dosages {dosages[0]} and {dosages[1]}"


def _colour(phasings: int | None) -> str:
    return PHASING_COLOURS[min(phasings, 7) - 2] if phasings else colours.UNPHASED
