"""The first uncertainty plot: Hamming distance of the draws by how far apart two sites are."""

import holoviews as hv
import numpy as np

from phapcompass.core.arrays import Floats, Int64s
from phapcompass.plots import colours, layers
from phapcompass.plots.drawing import Drawing, KeyEntry, Scale, Targets
from phapcompass.plots.focus import Focus, NothingToDraw
from phapcompass.plots.layers import Columns, Lines
from phapcompass.plots.summaries import COMPARED, ChosenPair, PointedOut, Scope, hamming_scale
from phapcompass.uncertainty.hamming import DistanceCurve, hamming_by_distance, pairs_at_distance


def draw(focus: Focus, scope: Scope, pointed: list[int] | None = None) -> Drawing:
    """The mean, in a band of one standard deviation between draws.

    Args:
        pointed: the least and greatest distance of the bin whose pairs are pointed out.
    """
    focus.need_draws()
    theme, curve = focus.theme, _curve(scope)
    if not len(curve.means):
        known = "" if scope.truth is None else " whose true phase is known"
        raise NothingToDraw(f"The {scope.name} has no pair of heterozygous sites{known}.")
    x, upper = _middles(curve), curve.means + curve.spreads
    lines, points, curves = [], [], [curve]
    for other, colour, role in (
        (scope.baseline, theme.faint, "baseline"),
        (scope.of_compared, COMPARED, "compared"),
    ):
        if other:
            curves.append(_curve(other))
            lines.append(Lines(_middles(curves[-1]), curves[-1].means, colour, 1.6))
            points.append({**_means(other, curves[-1]), "size": 3, "colour": colour, "role": role})
    bins, means = np.column_stack([curve.lows, curve.highs]), _means(scope, curve)
    if pointed:
        halo = {name: np.asarray(v)[(bins == pointed).all(axis=1)] for name, v in means.items()}
        points.append({**halo, "size": 15, "colour": colours.HIGHLIGHT, "role": "marked"})
    points.append({**means, "size": 5, "colour": theme.accent, "role": "mean"})

    chosen, labels = ChosenPair.of(focus, scope), []
    apart = max(int(np.diff(_places(scope)[np.concatenate(chosen.pairs)])[0]), 1) if chosen else 1
    x_scale = _scale(scope, max(apart, *(each.highs.max(initial=1) for each in curves)))
    y_scale = hamming_scale(
        focus, max(upper.max(), *(each.means.max(initial=0) for each in curves))
    )
    if chosen:
        point, label = chosen.marks(focus, apart, (x_scale, y_scale))
        points.append(point)
        labels.append(label)
    band = {"x": x, "y": np.maximum(curve.means - curve.spreads, 0), "y1": upper}
    uprights = np.linspace(*y_scale.limits, 30)
    return Drawing(
        "Uncertainty by distance",
        [
            hv.Area(band, "x", ["y", "y1"], datatype=["dictionary"]),
            layers.lines(*lines, Lines(x, curve.means, theme.accent, 2)),
            layers.points(*points),
            layers.labels(*labels),
        ],
        x_scale,
        y_scale,
        focus.size,
        f"Draws against {scope.against}: mean ± SD between draws.",
        key=scope.key(*(KeyEntry("", c, "line") for c in (theme.accent, theme.faint, COMPARED))),
        targets=[Targets("mark", x[:, None], uprights[None], bins, 20)],
    )


def point_out(scope: Scope, mark: list[int]) -> PointedOut:
    """The most doubtful pairs of the bin with this least and greatest distance."""
    low, high = mark
    posterior, positions = scope.result.posterior, _places(scope)
    pairs = pairs_at_distance(posterior, (low, high), scope.truth, positions, scope.sites)
    return PointedOut.among(scope, pairs, _name(scope, low, high))


def _curve(scope: Scope) -> DistanceCurve:
    return scope.remember(_compute, scope.in_bases)


def _compute(scope: Scope) -> DistanceCurve:
    return hamming_by_distance(scope.result.posterior, scope.truth, _places(scope), scope.sites)


def _places(scope: Scope) -> Int64s:
    sites = scope.result.sites
    return sites.positions if scope.in_bases else np.arange(len(sites))


def _middles(curve: DistanceCurve) -> Floats:
    return np.sqrt(curve.lows * curve.highs.astype(float))


def _means(scope: Scope, curve: DistanceCurve) -> Columns:
    rows = curve.lows, curve.highs, curve.means, curve.spreads, curve.counts, curve.connected
    tips = [
        f"{_name(scope, low, high)}: {mean:.2f} ± {sd:.2f} ({count:,} pairs, {share:.0%} connected)"
        for low, high, mean, sd, count, share in zip(*rows, strict=True)
    ]
    return {"x": _middles(curve), "y": curve.means, "tip": tips}


def _name(scope: Scope, low: int, high: int) -> str:
    unit = "bp" if scope.in_bases else "SNP" if high == 1 else "SNPs"
    return f"{low:,}{'' if low == high else f'–{high:,}'} {unit} apart"


def _scale(scope: Scope, longest: int) -> Scale:
    factors = (1, 3) if longest < 3000 else (1,)
    ticks = [tick for power in range(10) for f in factors if (tick := f * 10**power) <= longest]
    label = f"Distance between the two sites ({'bp' if scope.in_bases else 'SNPs'})"
    return Scale(label, (0.8, 1.25 * longest), [(tick, _short(tick)) for tick in ticks], log=True)


def _short(number: int) -> str:
    if number >= 10**6:
        return f"{number // 10**6:,}M"
    return f"{number // 1000}k" if number >= 1000 else str(number)
