"""The matrix of haplotypes, and the blocks, for a notebook and for print."""

from dataclasses import replace

import numpy as np

from phapcompass.core.arrays import Bools, Int64s
from phapcompass.core.diagnostics import SiteWarning
from phapcompass.plots import colours, deciding, layers
from phapcompass.plots.alleles import allele_labels, missing_cells
from phapcompass.plots.drawing import (
    CHARACTER_WIDTH,
    CONFIDENCE_KEY,
    Drawing,
    KeyEntry,
    Scale,
    counted,
    position_scale,
)
from phapcompass.plots.focus import Focus, NothingToDraw
from phapcompass.plots.groups import Groups
from phapcompass.plots.layers import Columns, Lines
from phapcompass.uncertainty.blocks import block_table

# Pixels of width that each takes; with less they can no longer be told apart.
CELL_ROOM, BIN_ROOM, LETTER_ROOM = 1.5, 4, 10
MAX_BLOCKS = 2_000  # the longest; the rest are narrower than a pixel
MAX_LANES = 6  # of blocks that overlap


def draw_matrix(focus: Focus) -> Drawing:
    """A row a haplotype and a column a site, under a bar for each block."""
    focus.need_sites(1)
    start, stop = focus.bounds
    focus, ploidy = replace(focus, equal_columns=True), focus.result.sites.ploidy
    groups = Groups.of(focus, int(focus.size[0] / CELL_ROOM), focus.size[0] // BIN_ROOM)
    cells, letters = _cells(focus) if groups.step == 1 else (_bins(focus, groups), [])
    bars, lanes = _block_bars(focus, ploidy + 0.15, 0.22)
    warned, warnings = _warning_bars(focus, ploidy + 0.15 + 0.22 * lanes, 0.22)
    scale, lanes = position_scale(focus), lanes + len(warnings)
    ticks = [(ploidy - row - 0.5, str(row + 1)) for row in range(ploidy)]
    alleles = min(int(focus.phasing.haplotypes[start:stop].max()) + 1, len(colours.ALLELE_NAMES))
    key = [
        KeyEntry(*pair) for pair in zip(colours.ALLELE_NAMES, colours.ALLELE_COLOURS, strict=True)
    ]
    what = f"{counted(stop - start, 'site')}; paler is less certain"
    if groups.step > 1:
        what = f"{stop - start:,} sites, up to {groups.step:,} to a column of ALT's share"
        alleles = 2
    elif not focus.result.has_draws:
        what = counted(stop - start, "site")
    boxes = [*cells, *_missing(focus), {**bars, "colour": focus.theme.muted}]
    boxes += [*_passed_over(focus, bars), *warned]
    return Drawing(
        "Haplotypes",
        [layers.boxes(*boxes), layers.labels(*letters)],
        scale,
        Scale("Haplotype", (0, ploidy + 0.15 + 0.22 * lanes), ticks),
        focus.size,
        f"{what}. Rows continue only within a block{_threshold(focus)}.",
        key=[
            *key[:alleles],
            KeyEntry("unphased", _grey(focus)),
            KeyEntry("block", focus.theme.muted, "line"),
            *warnings,
        ],
    )


def draw_blocks(focus: Focus) -> Drawing:
    """A bar for each block, over a line down to the confidence of each uncertain junction."""
    focus.need_sites(1)
    result, (start, stop), theme = focus.result, focus.bounds, focus.theme
    bars, lanes = _block_bars(focus, 1.08, 0.2)
    if not lanes:
        raise NothingToDraw("No site here is in a block. Move, or lower the minimum confidence.")
    caption = f"{counted(len(bars['tip']), 'block')}{_threshold(focus)}"
    warned, warnings = _warning_bars(focus, 1.08 + 0.2 * lanes, 0.12)
    over = [*_passed_over(focus, bars), *warned]
    top = 1.1 + 0.2 * lanes + 0.12 * len(warnings)
    if not result.has_draws:
        scale, y = position_scale(focus), Scale("", (1, top + 0.02), [])
        boxes = layers.boxes({**bars, "colour": theme.muted}, *over)
        return Drawing("Blocks", [boxes], scale, y, focus.size, f"{caption}.", key=warnings)
    weak = deciding.uncertain_junctions(result, 1.0)
    weak = weak[(weak > start) & (weak < stop) & ~deciding.between_loci(result, weak)]
    weak = weak[np.argsort(result.confidence.junctions[weak])[:MAX_BLOCKS]][::-1]
    shares, x = result.confidence.junctions[weak], (focus.xs[weak - 1] + focus.xs[weak]) / 2
    stems = np.column_stack([np.ones(len(weak)), shares])
    lines = layers.lines(
        Lines(focus.x_range, [1, 1], theme.faint),
        Lines(focus.x_range, [focus.min_confidence] * 2, theme.muted, 0.8, dashed=True),
        *layers.by_colour(x[:, None], stems, colours.confidence_colours(shares), 1.6),
    )
    ticks = [(0, "0%"), (0.5, "50%"), (1, "100%")]
    return Drawing(
        "Blocks",
        [layers.boxes(bars, *over), lines],
        position_scale(focus),
        Scale("Junction confidence", (0, top), ticks),
        focus.size,
        f"{caption}, coloured by their weakest link.",
        key=[*CONFIDENCE_KEY, KeyEntry("minimum confidence", theme.muted, "dashed"), *warnings],
    )


def _threshold(focus: Focus) -> str:
    return f", cut at {focus.min_confidence:.0%} confidence" if focus.result.has_draws else ""


def _grey(focus: Focus) -> str:
    return colours.blend(colours.UNPHASED, focus.theme.background, 0.5)


def _cells(focus: Focus) -> tuple[list[Columns], list[Columns]]:
    result, ploidy = focus.result, focus.result.sites.ploidy
    sites, rows = np.repeat(focus.sites, ploidy), np.tile(np.arange(ploidy), len(focus.sites))
    alleles, phased = focus.phasing.haplotypes[sites, rows], _known(focus)[sites]
    opacities = (1 - 0.8 * result.confidence.doubt[sites, rows]).round(1)
    paints = [
        colours.blend(colour, focus.theme.background, opacity) if is_phased else _grey(focus)
        for colour, opacity, is_phased in zip(
            colours.allele_colours(alleles), opacities, phased, strict=True
        )
    ]
    bases = [
        result.sites.alleles[site].split(",")[allele] if allele >= 0 else "?"
        for site, allele in zip(sites, alleles, strict=True)
    ]
    cells = {
        **{
            "x0": sites - 0.5,
            "x1": sites + 0.5,
            "y0": ploidy - rows - 0.95,
            "y1": ploidy - rows - 0.05,
        },
        "tip": [
            f"{focus.name(site)}, haplotype {row + 1}: {base[:20]}"
            for site, row, base in zip(sites.tolist(), rows, bases, strict=True)
        ],
        **{"colour": paints, "site0": sites, "role": "cell"},
    }
    room = focus.size[0] / len(focus.sites)
    if room < LETTER_ROOM:
        return [cells], []
    most = max(int(room / CHARACTER_WIDTH / 1.3), 1)
    missing = missing_cells(result.posterior.diagnostics, focus.sites).ravel()
    names = [
        [*allele_labels(result.sites.alleles[site], most), ""][allele]
        for site, allele in zip(sites, np.where(missing, -1, alleles), strict=True)
    ]
    # White reads on the darker colours, which are all but that of ALT.
    inks = np.where(phased & (alleles != 1) & (opacities > 0.7), "#ffffff", focus.theme.ink)
    inks[phased & (alleles == 1)] = colours.LIGHT.ink
    return [cells], [{"x": sites, "y": ploidy - rows - 0.5, "text": names, "colour": inks}]


def _known(focus: Focus) -> Bools:
    """(L,) the sites whose alleles have their rows: the phased ones, and the homozygous."""
    return (focus.phasing.blocks >= 0) | ~focus.heterozygous


def _runs(focus: Focus, marked: Bools) -> tuple[Int64s, Int64s]:
    """The first and last site of each run of the marked sites in view, ended by a long gap."""
    sites = focus.sites[marked]
    ends = (np.diff(sites) > 1) | (np.diff(focus.positions[sites]) > deciding.LOCUS_GAP)
    edge = np.ones(min(len(sites), 1), bool)
    return sites[np.append(edge, ends)], sites[np.append(ends, edge)]


def _missing(focus: Focus) -> list[Columns]:
    """A line in place of the cells of each missing haplotype."""
    missing = missing_cells(focus.result.posterior.diagnostics, focus.sites)
    looks = (0.45, focus.theme.background), (0.04, colours.WARNING_COLOURS["missing"])
    parts: list[Columns] = []
    for row, marked in enumerate(missing.T):
        (first, last), y = _runs(focus, marked), missing.shape[1] - row - 0.5
        run: Columns = {"x0": first - 0.5, "x1": last + 0.5, "site0": first, "site1": last}
        run |= {"role": "missing", "tip": f"Haplotype {row + 1} has no reads"}
        parts += [{**run, "y0": y - half, "y1": y + half, "colour": paint} for half, paint in looks]
    return parts


def _warning_bars(
    focus: Focus, floor: float, height: float
) -> tuple[list[Columns], list[KeyEntry]]:
    """A lane of bars for each warning in view, from `floor` upward, and their key."""
    bits = focus.result.posterior.diagnostics.warnings[focus.sites]
    half = max(0.5 * focus.equal_columns, np.ptp(focus.x_range) / focus.size[0] / 2)
    parts: list[Columns] = []
    key = []
    for lane, warning in enumerate(SiteWarning(int(np.bitwise_or.reduce(bits)))):
        (first, last), word = _runs(focus, bits & warning > 0), warning.words[0]
        name, colour = colours.WARNING_NAMES[word], colours.WARNING_COLOURS[word]
        parts.append(
            {"x0": focus.xs[first] - half, "x1": focus.xs[last] + half}
            | {"y0": floor + height * lane, "y1": floor + height * (lane + 0.7), "colour": colour}
            | {"site0": first, "site1": last, "tip": name, "role": "warning"}
        )
        key.append(KeyEntry(name, colour, "line"))
    return parts, key


def _bins(focus: Focus, groups: Groups) -> list[Columns]:
    """In each bin of a row, the shares of ALT, REF and unphased sites, one over the other."""
    (start, stop), ploidy = focus.bounds, focus.result.sites.ploidy
    phased = _known(focus)[start:stop, None]
    haplotypes = focus.phasing.haplotypes[start:stop]
    kinds = (
        (phased & (haplotypes > 0), colours.ALLELE_COLOURS[1], "ALT"),
        (phased & (haplotypes <= 0), colours.ALLELE_COLOURS[0], "REF"),
        (np.repeat(~phased, ploidy, axis=1), _grey(focus), "unphased"),
    )
    floor, parts = np.tile(ploidy - np.arange(ploidy) - 0.95, len(groups)), []
    ends = {
        "x0": np.repeat(groups.firsts - 0.5, ploidy),
        "x1": np.repeat(groups.lasts + 0.5, ploidy),
    }
    for mask, colour, name in kinds:
        counts = np.add.reduceat(mask.astype(np.int64), groups.firsts - start)
        shares = (counts / np.diff(groups.bounds)[:, None]).ravel()
        part = {**ends, "y0": floor, "y1": floor + 0.9 * shares}
        part = {column: values[shares > 0] for column, values in part.items()}
        parts.append({**part, "colour": colour, "tip": [f"{name}: {s:.0%}" for s in shares if s]})
        floor = floor + 0.9 * shares
    return parts


def _block_bars(focus: Focus, floor: float, height: float) -> tuple[Columns, int]:
    """The blocks in view, in lanes from `floor` upward, and the number of lanes."""
    result, (start, stop) = focus.result, focus.bounds
    blocks = block_table(result.sites, focus.phasing, result.posterior, result.confidence)
    shown = np.flatnonzero((blocks.last >= start) & (blocks.first < stop))
    shown = np.sort(shown[np.argsort(-blocks.sizes[shown], kind="stable")[:MAX_BLOCKS]])
    first, last = blocks.first[shown], blocks.last[shown]
    lanes, weakest = _lanes(first, last), blocks.weakest[shown]
    pixel = np.ptp(focus.x_range) / focus.size[0]
    half = 0.25 if focus.equal_columns else pixel / 2
    tips = [
        f"{focus.name(a)}–{focus.name(b)}: {size:,} sites"
        + f", weakest link {share:.0%}" * result.has_draws
        for a, b, size, share in zip(first, last, blocks.sizes[shown], weakest, strict=True)
    ]
    bars: Columns = {
        "x0": focus.xs[first] - half,
        "x1": focus.xs[last] + half,
        "site0": first,
        "site1": last,
    }
    bars |= {"y0": floor + height * lanes, "y1": floor + height * (lanes + 0.7), "tip": tips}
    bars |= {"colour": colours.confidence_colours(weakest), "role": "block"}
    return bars, int(lanes.max(initial=-1)) + 1


def _passed_over(focus: Focus, bars: Columns) -> list[Columns]:
    """Blank boxes that thin each bar to a line over the heterozygous sites that it leaves out."""
    sites = np.flatnonzero(focus.heterozygous)
    steps = np.flatnonzero(np.isin(focus.phasing.blocks[sites], bars["site0"]))
    steps = steps[np.argsort(focus.phasing.blocks[sites[steps]], kind="stable")]
    blocks = focus.phasing.blocks[sites[steps]]
    skips = np.flatnonzero((np.diff(steps) > 1) & (np.diff(blocks) == 0))
    before, after = sites[steps[skips]], sites[steps[skips + 1]]
    x0, x1 = ((focus.xs[site] + focus.xs[site + 1]) / 2 for site in (before, after - 1))
    left, right = focus.x_range
    seen = (x1 - x0 > (right - left) / focus.size[0]) & (x1 > left) & (x0 < right)
    bar = np.searchsorted(bars["site0"], blocks[skips[seen]])
    low, height = bars["y0"][bar], (bars["y1"] - bars["y0"])[bar]
    blank = {"x0": x0[seen], "x1": x1[seen], "colour": focus.theme.background}
    blank |= {"site0": before[seen], "site1": after[seen], "role": "passed over"}
    return [
        {**blank, "y0": low + start * height, "y1": low + end * height}
        for start, end in ((-0.05, 0.4), (0.6, 1.05))
    ]


def _lanes(first: Int64s, last: Int64s) -> Int64s:
    """The lowest lane in which each block overlaps no earlier one, up to MAX_LANES."""
    ends, lanes = np.full(MAX_LANES, -1), np.empty(len(first), np.int64)
    for block, (start, end) in enumerate(zip(first, last, strict=True)):
        lane = lanes[block] = (ends < start).argmax() if ends.min() < start else ends.argmin()
        ends[lane] = end
    return lanes
