"""Results with known doubts, and ways to read a drawing."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np

import phapcompass
from explorer.ui.resources import DEMO
from phapcompass.core.region import Region
from phapcompass.plots.focus import Focus
from tests.builders import fragments_from_rows, make_sites
from tests.uncertainty.cases import make_posterior, make_result

# Haplotypes 1 and 2 differ at sites 10 and 30 and nowhere between, and no read spans 39 and 40.
LAST_DIFFERENCE, SWITCH, GAP, COUNT = 10, 30, 40, 60


@cache
def demo():
    """The demo, phased as the explorer phases it."""
    return phapcompass.phase(DEMO / "calls.vcf", DEMO / "reads.bam", reference=DEMO / "ref.fa")


@cache
def triploid(switched=4):
    """Reads cover three sites each. In some of ten draws, two haplotypes trade places."""
    best = np.tile(np.array([0, 1, 0], np.int8), (COUNT, 1))
    best[LAST_DIFFERENCE + 1 : SWITCH] = 0, 0, 1
    other = best.copy()
    other[SWITCH:GAP] = best[SWITCH:GAP][:, [1, 0, 2]]
    starts = [start for start in range(COUNT - 2) if not GAP - 2 <= start < GAP]
    rows = [[(s, best[s, row]) for s in range(at, at + 3)] for at in starts for row in range(3)]
    draws = [other] * switched + [best] * (10 - switched)
    posterior = make_posterior(best, draws, np.arange(COUNT) >= GAP)
    result = make_result(make_sites(best), fragments_from_rows(rows), posterior)
    return replace(result, variants=SimpleNamespace(sample="plant"))


def looking_at(result, first, last, kind="", *selected, **more):
    """A focus on sites `first` to `last`."""
    start, end = result.sites.positions[[first, last]].tolist()
    focus = Focus.on(result, Region(result.sites.contig, start, end + 1))
    return replace(focus, kind=kind, selected=selected, **more)


def marks(layers, role=None, kind="Points"):
    """A data frame of the marks of one role, from a drawing's layers or an overlay."""
    (layer,) = (layer for layer in layers if type(layer).__name__ == kind)
    frame = layer.dframe()
    return frame if role is None else frame[frame.role == role]


def pairs_of(frame):
    """The sites of each mark."""
    return list(zip(frame.site0, frame.site1, strict=True))
