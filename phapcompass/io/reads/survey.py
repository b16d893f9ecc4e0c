"""What a sample of a file's reads says of its library: converted bases, placeholder qualities."""

import numpy as np

from phapcompass.core.arrays import Bools, UInt8s
from phapcompass.core.kernel import lean_kernel
from phapcompass.io.reads.consensus import COLUMNS, add_votes, new_votes
from phapcompass.io.reads.contexts import Contexts, Flanks
from phapcompass.io.reads.gapless import Overlaps, base_at

_A, _C, _G, _T = 1, 2, 4, 8
_READS_A_BATCH = 48  # a small share of most batches
_ENOUGH_READS, _ENOUGH_SITES = 60, 12  # a thousand bases or more, at 200 positions
_QUALITIES_A_READ = 16
_MIN_READS = 20  # to call qualities placeholders
# Conversion makes 10 to 25% of bases differ, all by transitions. Errors and unlisted variants
# make under 4% differ so, and give at most three transitions for each transversion.
_MIN_TRANSITION_RATE = 0.06
_MIN_TRANSITION_RATIO = 5
_MIN_CONVERTED_POSITIONS = 8  # so that a few unlisted SNPs beside a site are not enough


class Survey:
    """Looks at evenly spaced reads of the first batches, beside the sites."""

    def __init__(self, flanks: Flanks) -> None:
        self._flanks = flanks
        self._votes = new_votes(flanks)
        self._qualities: set[int] = set()
        self._reads = 0
        self._first_sites: set[int] = set()

    def add(self, reads: Overlaps) -> None:
        """Take in a batch, until enough has been seen."""
        if self._reads >= _ENOUGH_READS and len(self._first_sites) >= _ENOUGH_SITES:
            return
        sample = reads.take(
            np.arange(0, len(reads.records), 1 + len(reads.records) // _READS_A_BATCH)
        )
        add_votes(sample, self._flanks, self._votes)
        self._reads += len(sample.records)
        self._first_sites.update(sample.firsts.tolist())
        if len(self._qualities) < 2:
            bases, lengths = sample.records["bases"][:, None], sample.records["length"][:, None]
            steps = lengths * np.arange(_QUALITIES_A_READ) // _QUALITIES_A_READ
            self._qualities.update(sample.data[bases + (lengths + 1) // 2 + steps].ravel().tolist())

    def placeholder_quality(self) -> int | None:
        """The quality of every base, if all have the same; 255 where none is stored."""
        return (
            min(self._qualities)
            if len(self._qualities) == 1 and self._reads >= _MIN_READS
            else None
        )

    def is_converted(self, reference: UInt8s) -> bool:
        """Whether the reads differ from the bases in the flanks as bisulfite reads do."""
        votes = self._votes[:, :4]
        seen = np.flatnonzero(votes[:, 0] | votes[:, 1] | votes[:, 2] | votes[:, 3])
        covered = seen[(COLUMNS[reference[seen]] < 4) & (self._flanks.variant_bits[seen] == 0)]
        columns = COLUMNS[reference[covered]]
        total, same = votes[covered].sum(), votes[covered, columns].sum()
        # In the order A, C, G, T, a transition is two columns on.
        transitions = votes[covered, columns ^ 2]
        return bool(
            transitions.sum() > _MIN_TRANSITION_RATE * total
            and transitions.sum() > _MIN_TRANSITION_RATIO * (total - same - transitions.sum())
            and len(np.unique(self._flanks.positions[covered[transitions > 0]]))
            >= _MIN_CONVERTED_POSITIONS
        )


def by_conversion(reads: Overlaps, contexts: Contexts) -> list[tuple[Overlaps, Contexts]]:
    """The reads that show C as T, and those that show G as A, each with contexts to match.

    In these contexts the two bases are one, so a read is no evidence between them.
    """
    lacks_c = np.empty(len(reads.records), bool)
    _find_conversions(reads, lacks_c)
    groups = []
    for chosen, both in ((lacks_c, _C | _T), (~lacks_c, _G | _A)):
        merged = np.where(
            contexts.haplotypes & both, contexts.haplotypes | both, contexts.haplotypes
        )
        groups.append((reads.take(np.flatnonzero(chosen)), contexts._replace(haplotypes=merged)))
    return groups


@lean_kernel
def _find_conversions(reads: Overlaps, lacks_c: Bools) -> None:
    """By each read's own bases, which holds for directional libraries and for others."""
    for read in range(len(reads.records)):
        record, balance = reads.records[read], 0
        for index in range(record["length"]):
            bits = base_at(reads.data, record, index)
            balance += int(bits == _T) + int(bits == _G) - int(bits == _C) - int(bits == _A)
        lacks_c[read] = balance > 0
