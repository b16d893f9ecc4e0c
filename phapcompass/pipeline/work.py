"""The work on one piece, the same on a thread and on a cluster."""

import importlib
import zlib
from dataclasses import dataclass, replace

import numpy as np

from phapcompass.core.arrays import Int8s
from phapcompass.core.counts import Counts
from phapcompass.core.fragments import Fragments
from phapcompass.core.monitor import Monitor
from phapcompass.core.posterior import Posterior
from phapcompass.core.settings import Settings
from phapcompass.io.reads.source import ReadSource
from phapcompass.models.dosage import estimate_dosages
from phapcompass.pipeline.windows import Piece

_READING_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Outcome:
    """What phasing a piece gives, for all sites of its window.

    Attributes:
        genotypes: (L, K) the sites' genotypes, with estimates where the file has no call.
        fragments: None once they have been let go, to save memory or traffic.
    """

    genotypes: Int8s
    posterior: Posterior
    counts: Counts
    fragments: Fragments | None = None


def phase_piece(
    piece: Piece, reads: ReadSource, settings: Settings, monitor: Monitor | None = None
) -> Outcome:
    """Read a piece's fragments and run the model on them."""
    monitor = monitor or Monitor()
    counts = Counts()
    fragments = reads.fragments(
        piece.sites, counts, piece.territory, monitor.part(0, _READING_SHARE)
    )
    sites = estimate_dosages(piece.sites, fragments)
    # A site with neither a call nor reads is homozygous to the model, which then ignores it.
    known = replace(sites, genotypes=np.maximum(sites.genotypes, 0))
    model = importlib.import_module(f"phapcompass.models.{settings.chosen_model}.model")
    seeded = replace(settings, seed=piece_seed(piece, settings.seed))
    posterior = model.infer(known, fragments, seeded, monitor.part(_READING_SHARE, 1))
    return Outcome(sites.genotypes, posterior, counts, fragments)


def piece_seed(piece: Piece, seed: int) -> int:
    """A seed of the piece's own, whatever its contig is called and whenever it runs."""
    return zlib.crc32(f"{seed} {piece.start}".encode())
