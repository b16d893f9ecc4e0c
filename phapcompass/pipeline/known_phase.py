"""What a run reports of its --known-phase."""

import numpy as np

from phapcompass.core.counts import Counts
from phapcompass.core.known_phase import KnownPhase
from phapcompass.core.posterior import Posterior
from phapcompass.io.text import list_names
from phapcompass.pipeline.windows import Window
from phapcompass.uncertainty.contradictions import contradicted_sites


def count_known(known: KnownPhase, window: Window, posterior: Posterior, counts: Counts) -> None:
    """Count the known sites in a window's core, and list those that the reads contradict."""
    start, stop = window.core.start, window.core.stop
    counts.known_used += int(((known.sites >= start) & (known.sites < stop)).sum())
    sites = contradicted_sites(known, posterior.draws)
    sites = sites[(sites >= start) & (sites < stop)]
    contigs = np.searchsorted(np.cumsum([len(each) for each in window.contigs]), sites, "right")
    counts.contradicted += [
        f"{window.contigs[contig].contig}:{position + 1}"
        for contig, position in zip(contigs, window.sites.positions[sites], strict=True)
    ]


def known_phase_notes(counts: Counts) -> list[str]:
    """For one sample's account."""
    if not counts.known_given:
        return []
    used = f"{counts.known_used:,} of the {counts.known_given:,} sites of known phase were used"
    if not counts.known_used:
        return [f"{used}. Their contigs, positions and alleles must be those of the variants."]
    if not counts.contradicted:
        return [f"{used}, and the reads contradict none."]
    return [
        f"{used}. The reads contradict {len(counts.contradicted):,}, and were followed there: "
        f"{list_names(counts.contradicted)}. --account lists them all."
    ]
