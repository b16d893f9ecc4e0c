"""The work on one window, the same on a thread and on a cluster."""

import importlib
import zlib
from dataclasses import dataclass, replace

import numpy as np

from phapcompass.core.counts import Counts
from phapcompass.core.fragments import READ_BITS, Fragments
from phapcompass.core.known_phase import KnownPhase
from phapcompass.core.monitor import Monitor
from phapcompass.core.posterior import Posterior
from phapcompass.core.settings import Settings
from phapcompass.core.sites import Sites
from phapcompass.io.reads.source import ReadSource
from phapcompass.models.dosage import estimate_dosages
from phapcompass.models.linked_reads import unlink_mixed
from phapcompass.pipeline.account import zygosity_changes
from phapcompass.pipeline.known_phase import count_known
from phapcompass.pipeline.window_result import WindowResult
from phapcompass.pipeline.windows import Window

_READING_SHARE = 0.25  # of a window's time, for the progress bar
_UNLINKED_DRAWS = 40  # enough to see a chance of one in twenty
_CONTIG_GAP = 10**6  # bases between the contigs of a window: more than any read spans


@dataclass(frozen=True, eq=False)
class Task:
    """All that a worker needs to phase a window."""

    window: Window
    reads: ReadSource
    settings: Settings
    known: KnownPhase | None = None
    keep_fragments: bool = False


def phase_window(task: Task, monitor: Monitor) -> WindowResult:
    """Read a window's fragments and run the model on them."""
    window, counts = task.window, Counts()
    fragments = _read(window, task.reads, counts, monitor.part(0, _READING_SHARE))
    sites = estimate_dosages(window.sites, fragments)
    # The seed is the window's own, whatever its contig is called and whenever it runs.
    seed = zlib.crc32(f"{task.settings.seed} {window.start}".encode())
    moved, evidence = _moved_apart(window, sites, fragments)
    if task.known:
        evidence = task.known.add_to(evidence, moved)
    settings = replace(task.settings, seed=seed)
    posterior = run_model(moved, evidence, settings, monitor.part(_READING_SHARE, 1))
    if task.known:
        count_known(task.known, window, posterior, counts)
    result = WindowResult.of(sites, posterior)
    if not sites.called.all():
        estimated = np.flatnonzero(~sites.called & (sites.genotypes[:, -1] >= 0))
        rows = estimated[(estimated >= window.core.start) & (estimated < window.core.stop)]
        result.statistics.update(
            zygosity_changes(window.sites.genotypes[rows], posterior.best.haplotypes[rows])
        )
    return replace(result, counts=counts, fragments=fragments if task.keep_fragments else None)


def run_model(
    sites: Sites, fragments: Fragments, settings: Settings, monitor: Monitor
) -> Posterior:
    """Call the chosen model."""
    # A site with neither a call nor reads is homozygous to the model, which then ignores it.
    known = replace(sites, genotypes=np.maximum(sites.genotypes, 0))
    model = importlib.import_module(f"phapcompass.models.{settings.chosen_model}.model")
    if (fragments.origins & READ_BITS).any():
        rough, first = replace(settings, samples=_UNLINKED_DRAWS), monitor.part(0, 0.4)
        fragments = unlink_mixed(fragments, lambda reads: model.infer(known, reads, rough, first))
        monitor = monitor.part(0.4, 1)
    return model.infer(known, fragments, settings, monitor)


def _read(window: Window, reads: ReadSource, counts: Counts, monitor: Monitor) -> Fragments:
    if len(window.contigs) == 1:
        return reads.fragments(window.sites, counts, window.counted_bases, monitor)
    return reads.fragments_of(window.contigs, counts, monitor)


def _moved_apart(window: Window, sites: Sites, fragments: Fragments) -> tuple[Sites, Fragments]:
    """The window as one contig, on which its own contigs lie far from each other."""
    if len(window.contigs) == 1:
        return sites, fragments
    lengths = [contig.positions[-1] + _CONTIG_GAP for contig in window.contigs[:-1]]
    shifts = np.repeat(np.cumsum([0, *lengths]), [len(contig) for contig in window.contigs])
    extents = fragments.extents + shifts[fragments.first_sites, None]
    return replace(sites, positions=sites.positions + shifts), replace(fragments, extents=extents)
