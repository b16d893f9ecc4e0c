"""How many sites tell each two haplotypes apart, in one block."""

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.plots import colours, layers
from phapcompass.plots.drawing import Drawing, KeyEntry, Scale
from phapcompass.plots.focus import Focus, NothingToDraw
from phapcompass.uncertainty.similarity import haplotype_distances, main_block, order_by_likeness

KEY_SHARES = {"identical": 0.0, "25% differ": 0.25, "50% differ": 0.5, "all differ": 1.0}


def draw(focus: Focus) -> Drawing:
    """Of the selected block or range, or else the viewport. Alike haplotypes are side by side."""
    sites, scope = _choose_sites(focus)
    distances = haplotype_distances(focus.phasing.haplotypes[sites])
    order = np.array(order_by_likeness(distances))
    rows, x = np.nonzero(~np.eye(len(order), dtype=bool))
    first, second, y = order[rows], order[x], len(order) - 1 - rows
    counts = distances[first, second]
    cells = {
        **{"x0": x - 0.5, "x1": x + 0.5, "y0": y - 0.5, "y1": y + 0.5},
        "colour": [_colour(focus, count / len(sites)) for count in counts],
        "tip": [
            f"Haplotypes {a + 1} and {b + 1} differ at {count:,} of {len(sites):,} sites"
            for a, b, count in zip(first, second, counts, strict=True)
        ],
    }
    numbers = {"x": x, "y": y, "text": [f"{n:,}" for n in counts], "colour": focus.theme.ink}
    x_scale, y_scale = (
        Scale("Haplotype", (-0.5, len(order) - 0.5), list(enumerate(str(n + 1) for n in along)))
        for along in (order, order[::-1])
    )
    span = f"{focus.name(sites[0])}–{focus.name(sites[-1])}"
    return Drawing(
        "Similarity",
        [layers.boxes(cells), layers.labels(numbers)],
        x_scale,
        y_scale,
        focus.size,
        f"Sites at which two haplotypes differ, of {len(sites):,} at {span} ({scope}).",
        key=[KeyEntry(name, _colour(focus, share)) for name, share in KEY_SHARES.items()],
    )


def _choose_sites(focus: Focus) -> tuple[Int64s, str]:
    blocks, (first, stop), scope = focus.phasing.blocks, focus.bounds, "in view"
    own = blocks[focus.selected[0]] if focus.selected else -1
    if focus.kind == "block":
        return np.flatnonzero(blocks == own), "the selected block"
    if focus.kind == "range":
        first, stop, scope = focus.selected[0], focus.selected[-1] + 1, "in the selected range"
    elif own >= 0 and first <= focus.selected[0] < stop:
        return first + np.flatnonzero(blocks[first:stop] == own), "the selection's block, in view"
    sites = main_block(focus.phasing, first, stop - 1)
    if not len(sites):
        raise NothingToDraw(f"No site {scope} is phased. Move, or lower the minimum confidence.")
    return sites, "the largest block" + f" {scope}" * (focus.kind == "range")


def _colour(focus: Focus, share: float) -> str:
    # The other theme's accent lies between this one's background and ink, so the numbers show.
    hue = (colours.DARK if focus.theme == colours.LIGHT else colours.LIGHT).accent
    return colours.blend(hue, focus.theme.background, 0.08 + 0.87 * (1 - share) ** 1.5)
