"""Every view takes every kind of selection, on results with all that is awkward in them."""

from dataclasses import replace

import numpy as np
import pytest

from explorer.state.selection import SITES_OF_KIND
from explorer.state.store import Store
from explorer.views.charts.tabs import TABS
from explorer.views.inspector.view import Inspector
from phapcompass.core.components import connected_blocks
from phapcompass.core.phasing import Phasing
from tests.builders import fragments_from_rows, make_sites
from tests.uncertainty.cases import make_result, random_posterior


def awkward_result(ploidy, length):
    """Many alleles, revised dosages, interleaved blocks, unread sites and markup in names."""
    rng = np.random.default_rng(ploidy)
    posterior = random_posterior(ploidy, ploidy, 3, length)
    best = posterior.best.haplotypes
    sites = make_sites(best, contig="<script>")
    sites = replace(sites, alleles=np.array(["A,<img>,ACGTACGTACGT"] * length, object))
    best[length // 2] = 1
    rows = [
        [(site, int(best[site, row])) for site in range(first, min(first + 7, length - 1), 2)]
        for first, row in zip(range(length), rng.integers(ploidy, size=length), strict=True)
    ]
    fragments = fragments_from_rows(rows)
    phasing = Phasing(best, connected_blocks(fragments, best))
    posterior = replace(posterior, best=phasing, converged=np.arange(length) != 0)
    return make_result(sites, fragments, posterior)


@pytest.mark.parametrize(("ploidy", "length"), [(2, 1), (2, 2), (3, 14), (12, 14)])
def test_any_selection_is_reported_as_text(ploidy, length):
    store, rng = Store(), np.random.default_rng(0)
    views, pane = [make(store) for make in TABS.values()], Inspector(store).__panel__()
    assert store.status in pane.html
    store.show(awkward_result(ploidy, length))
    for threshold in (0, 0.9):
        store.cut_at(threshold)
        for site in range(length):
            kind = str(rng.choice(["site", "pair", "triple", "range"]))
            if SITES_OF_KIND[kind] <= length:
                store.select(kind, *rng.choice(length, SITES_OF_KIND[kind], replace=False))
            for step in (store.select_junction, store.select_block, store.pick_site):
                assert "&lt;script&gt;" in pane.html
                assert "<script" not in pane.html and "<img" not in pane.html
                step(site)
    store.select("site", 0)
    assert "Not converged" in pane.html
    assert not any(view.changed for view in views)
