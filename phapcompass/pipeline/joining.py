"""The cores of neighbouring pieces, joined so that blocks and haplotypes run on through them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s
from phapcompass.core.phasing import UNPHASED, Phasing, label_blocks
from phapcompass.core.posterior import Posterior
from phapcompass.core.sites import Sites, join_sites
from phapcompass.core.switches import BlockOrder, trace
from phapcompass.pipeline.windows import Piece
from phapcompass.pipeline.work import Outcome


@dataclass(frozen=True, eq=False)
class Segment:
    """Consecutive phased sites of a contig, whose blocks may run on beyond them.

    Attributes:
        phasings: (1 + D, L, K) the best phasing, then the draws.
        groups: (L,) a number, the same along the contig, for each connected component; or -1.
        scores: (D,) the draws' log probabilities, summed over the pieces.
    """

    sites: Sites
    phasings: Int8s
    groups: Int64s
    converged: Bools
    scores: Floats

    def __getitem__(self, part: slice) -> "Segment":
        arrays = self.phasings[:, part], self.groups[part], self.converged[part]
        return Segment(self.sites[part], *arrays, self.scores)

    def posterior(self, model: str) -> Posterior:
        """These sites taken alone."""
        phasings = np.ascontiguousarray(self.phasings)
        best = Phasing(phasings[0], label_blocks(self.groups))
        return Posterior(model, best, phasings[1:], self.scores, self.converged)


def concatenate(segments: Sequence[Segment]) -> Segment:
    """One segment from consecutive ones."""
    return Segment(
        join_sites([segment.sites for segment in segments]),
        np.concatenate([segment.phasings for segment in segments], axis=1),
        np.concatenate([segment.groups for segment in segments]),
        np.concatenate([segment.converged for segment in segments]),
        np.sum([segment.scores for segment in segments], axis=0),
    )


def join_pieces(outcomes: Iterable[tuple[Piece, Outcome]]) -> Iterator[Segment]:
    """Yield each piece's core, in the row order and with the groups of the piece before it."""
    before: Segment | None = None
    before_start = 0
    for piece, outcome in outcomes:
        posterior, start = outcome.posterior, piece.start - piece.core.start
        blocks = posterior.best.blocks
        window = Segment(
            replace(piece.sites, genotypes=outcome.genotypes),
            np.concatenate([posterior.best.haplotypes[None], posterior.draws]),
            # The offset keeps the numbers of overlapping windows apart.
            np.where(blocks >= 0, blocks + (piece.start << 16), UNPHASED),
            posterior.converged,
            posterior.scores,
        )
        if before is not None and piece.start:
            _continue_blocks(before[start - before_start :], window, piece)
        yield window[piece.core]
        before, before_start = window, start


def _continue_blocks(before: Segment, window: Segment, piece: Piece) -> None:
    """Relabel, in place, the window's blocks that cross into its core. Both start at one site."""
    boundary, overlap = piece.core.start, min(len(before.sites), len(window.sites))
    groups = window.groups.copy()
    rng = np.random.default_rng(piece.start)
    taken = [UNPHASED]
    for group in np.intersect1d(groups[:boundary], groups[boundary:]):
        candidates = before.groups[:boundary][groups[:boundary] == group]
        candidates = candidates[~np.isin(candidates, taken)]
        if group == UNPHASED or not len(candidates):
            continue
        inherited = candidates[-1]
        taken.append(inherited)
        members = np.flatnonzero(groups == group)
        shared = members[members < overlap]
        shared = shared[before.groups[shared] == inherited]
        last_step = np.searchsorted(shared, boundary) - 1
        for earlier, later in zip(before.phasings, window.phasings, strict=True):
            # Haplotypes that the overlap cannot tell apart must be joined at random.
            shuffled = later[:, rng.permutation(later.shape[1])]
            ordered = BlockOrder(shared, np.array([0, len(shared)]), earlier[shared])
            later[members] = shuffled[members][:, trace(ordered, shuffled).rows[last_step]]
        window.groups[members] = inherited
