"""Phase that is known beforehand, and how it is given to a model: as fragments, like reads."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np

from phapcompass.core.arrays import Floats, Int8s, Int64s
from phapcompass.core.fragments import KNOWN_PHASE, Fragments
from phapcompass.core.sites import Sites

# Known sites in a fragment. More follow haplotypes through longer stretches where they are alike;
# fewer let the reads overrule a switch in the known phase. Each site is in two fragments.
RUN_SITES = 16
_WAYS_TO_BE_WRONG = 3  # the other places of a tetraploid's simplex allele, the commonest case
# A haplotype may explain any fragment, so one copy of each row barely favours a phasing that has
# the same rows in other numbers. This many outweigh the reads at ploidy 12 too.
_PIN_COPIES = 100
_PIN_QUALITY = 30


@dataclass(frozen=True, eq=False)
class KnownPhase:
    """N entries, by phase set and then by site. A site may be in several sets.

    Attributes:
        sites: (N,) indices into a Sites.
        sets: (N,) a number for each entry's phase set.
        haplotypes: (N, K) in that Sites' allele numbers; -1 where left open.
        errors: (N,) the probability that an entry is wrong; 0 for a pin.
    """

    sites: Int64s
    sets: Int64s
    haplotypes: Int8s
    errors: Floats

    @classmethod
    def pinned(cls, sites: Int64s, haplotypes: Int8s) -> "KnownPhase":
        """One set that is certain."""
        return cls(sites, np.zeros(len(sites), np.int64), haplotypes, np.zeros(len(sites)))

    @classmethod
    def join(cls, parts: Sequence["KnownPhase"], starts: Sequence[int]) -> "KnownPhase":
        """As one, with the sets kept apart and each part's sites counted from its start."""
        firsts = np.cumsum([0, *(part.sets.max(initial=-1) + 1 for part in parts[:-1])])
        return cls(
            np.concatenate([part.sites + start for part, start in zip(parts, starts, strict=True)]),
            np.concatenate([part.sets + first for part, first in zip(parts, firsts, strict=True)]),
            np.concatenate([part.haplotypes for part in parts]),
            np.concatenate([part.errors for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.sites)

    @property
    def bounds(self) -> Int64s:
        """Each set's first entry, and then N."""
        return np.append(np.flatnonzero(np.diff(self.sets, prepend=-1)), len(self))

    def digest(self) -> bytes:
        """A hash of all of it."""
        arrays = (getattr(self, field.name).tobytes() for field in fields(self))
        return hashlib.sha256(b"".join(arrays)).digest()

    def add_to(self, reads: Fragments, sites: Sites) -> Fragments:
        """The reads' fragments, and among them one for each haplotype of each run of a set."""
        parts = [reads, *(self._fragments(*run, sites) for run in self._runs())]
        names = [field.name for field in fields(Fragments) if field.name != "offsets"]
        joined = Fragments(
            np.cumsum(np.concatenate([[0], *(part.sizes for part in parts)])),
            *(np.concatenate([getattr(part, name) for part in parts]) for name in names),
        )
        return joined.take(np.argsort(joined.first_sites, kind="stable"))

    def _runs(self) -> Iterator[tuple[slice, int]]:
        """The entries of each run, and in how many runs most of them are."""
        for start, stop in pairwise(self.bounds.tolist()):
            if stop - start <= RUN_SITES or not self.errors[start]:
                yield slice(start, stop), 1
            else:
                for first in range(start, stop - RUN_SITES // 2, RUN_SITES // 2):
                    yield slice(first, min(first + RUN_SITES, stop)), 2

    def _fragments(self, run: slice, repeats: int, sites: Sites) -> Fragments:
        members, errors = self.sites[run], self.errors[run]
        size, ploidy = self.haplotypes[run].shape
        if errors[0]:
            # Overruling a site contradicts two rows in each of its runs, which share its odds.
            odds = (_WAYS_TO_BE_WRONG * (1 - errors) / errors).clip(1) ** (1 / (2 * repeats))
            copies, qualities = 1, np.rint(10 * np.log10(1 + odds))
        else:
            copies, qualities = _PIN_COPIES, np.full(size, _PIN_QUALITY)
        count = ploidy * copies
        alleles = np.tile(self.haplotypes[run].T.ravel(), copies)
        start, end = sites.positions[members[[0, -1]]]
        whole = Fragments(
            offsets=size * np.arange(count + 1),
            sites=np.tile(members, count).astype(np.int32),
            alleles=alleles,
            qualities=np.tile(qualities, count).astype(np.uint8),
            extents=np.tile([start, end + 1] * 2, (count, 1)),
            keys=np.zeros(count, np.uint64),
            origins=np.full(len(alleles), KNOWN_PHASE, np.uint16),
        )
        return whole if alleles.min() >= 0 else whole.keep(alleles >= 0)
