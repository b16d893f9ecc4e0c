"""The reads of a library with troubles: uneven, chimeric, mispaired, converted or barcoded."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from phapcompass.core.arrays import Bools, Int64s
from phapcompass.simulate.layout import (
    MIN_SPAN,
    READ,
    REVERSE,
    Reads,
    place_fragments,
    reads_of,
)
from phapcompass.simulate.simulation import MAX_LENGTH, Simulation
from phapcompass.simulate.troubles import Troubles

# The share of a barcoded molecule's bases that are read; about that of 10x Genomics libraries.
MOLECULE_COVERAGE = 0.2


class Library:
    """Lays out one contig's reads. Each trouble is a step that changes a batch of fragments."""

    def __init__(self, troubles: Troubles, simulation: Simulation, rng: Generator) -> None:
        self._troubles, self._simulation, self._rng = troubles, simulation, rng
        self._platform, self._ploidy = simulation.platform, troubles.genome.haplotypes.shape[1]
        length = len(troubles.genome.reference)
        # Shares are drawn for each amplicon, or for each step of `uneven_length` bases.
        steps = np.arange(0, length, simulation.uneven_length)
        self._steps = troubles.amplicons[:, 0] if len(troubles.amplicons) else steps
        weights = rng.lognormal(0, simulation.uneven, (len(self._steps), self._ploidy))
        self._cumulative_shares = np.cumsum(weights / weights.sum(axis=1, keepdims=True), axis=1)
        self._molecules = (
            _Molecules(length, simulation, rng) if simulation.molecule_length else None
        )

    def place_reads(self) -> Iterator[tuple[int, Reads]]:
        """As layout.place_reads."""
        batches = zip(self._fragments(), self._fragments(), self._fragments(), strict=True)
        for (frontier, own), (_, first), (_, second) in batches:
            own["haplotype"] = self._draw_haplotypes(own)
            if self._molecules:
                self._molecules.assign(own, self._rng)
            parts = [self._around_deletions(own), *self._paralogs(np.concatenate([first, second]))]
            fragments = np.concatenate(parts)
            # Names follow the position, and not the locus that a fragment came from.
            fragments = fragments[
                np.lexsort([self._rng.random(len(fragments)), fragments["start"]])
            ]
            fragments["name"] = np.arange(len(fragments))
            self._add_chimeras(fragments)
            if self._simulation.bisulfite:
                fragments["converted"] = np.where(fragments["flag"] == REVERSE, -1, 1)
            reads = reads_of(fragments, self._platform, self._rng)
            if self._platform.paired:
                self._add_false_mates(reads[1::2])
            yield frontier, reads

    def _fragments(self) -> Iterator[tuple[int, Reads]]:
        """Fragments at the full depth, in batches that end at the same places on every call."""
        genome, depth, rng = self._troubles.genome, self._simulation.depth, self._rng
        if not len(self._troubles.amplicons):
            yield from place_fragments(genome, self._platform, depth, rng)
            return
        for start, end in self._troubles.amplicons.tolist():
            fragments = np.zeros(rng.poisson(depth), READ)
            fragments["start"], fragments["span"], fragments["mate_start"] = start, end - start, -1
            fragments["flag"] = rng.integers(2, size=len(fragments)) * REVERSE
            yield end, fragments

    def _draw_haplotypes(self, fragments: Reads) -> Int64s:
        middles = fragments["start"] + fragments["span"] // 2
        shares = self._cumulative_shares[np.searchsorted(self._steps, middles, "right") - 1]
        return (self._rng.random((len(fragments), 1)) > shares[:, :-1]).sum(axis=1)

    def _around_deletions(self, fragments: Reads) -> Reads:
        """A pair that touches a deletion is lost, and a long read keeps its longer side."""
        for start, end, haplotype in self._troubles.deletions:
            hit = _overlap(fragments, start, end) & (fragments["haplotype"] == haplotype)
            touching = fragments[hit]
            left = start - touching["start"] > _ends(touching) - end
            sides = (
                self._clipped(touching[left], 0, start),
                self._clipped(touching[~left], end, MAX_LENGTH),
            )
            fragments = np.concatenate([fragments[~hit], *sides])
        return fragments

    def _paralogs(self, doubled: Reads) -> Iterator[Reads]:
        """Each paralog's fragments, taken from those of twice the full depth."""
        for start, end, copies in self._troubles.paralogs:
            chosen = self._rng.random(len(doubled)) < copies / (2 * self._ploidy)
            fragments = self._clipped(doubled[chosen & _overlap(doubled, start, end)], start, end)
            fragments["haplotype"] = self._ploidy
            if self._molecules:
                fragments["barcode"] = _new_barcodes(len(fragments), self._rng)
            yield fragments

    def _clipped(self, fragments: Reads, low: int, high: int) -> Reads:
        """Long reads cut to a span, or the pairs that lie wholly in it."""
        clipped = fragments.copy()
        clipped["start"] = np.maximum(fragments["start"], low)
        clipped["span"] = np.minimum(_ends(fragments), high) - clipped["start"]
        return clipped[
            clipped["span"] >= (fragments["span"] if self._platform.paired else MIN_SPAN)
        ]

    def _add_chimeras(self, fragments: Reads) -> None:
        chosen, others = self._partners(fragments, self._simulation.chimeras)
        fragments["second_haplotype"][chosen] = others
        offsets = self._rng.integers(1, fragments["span"][chosen])
        fragments["join"][chosen] = fragments["start"][chosen] + offsets

    def _add_false_mates(self, mates: Reads) -> None:
        chosen, others = self._partners(mates, self._simulation.false_mates)
        mates["haplotype"][chosen], mates["join"][chosen] = others, 0

    def _partners(self, reads: Reads, share: float) -> tuple[Bools, Int64s]:
        """A share of the reads, and for each a haplotype other than its own that is present."""
        chosen = self._rng.random(len(reads)) < share
        others = (
            reads["haplotype"] + self._rng.integers(1, self._ploidy, len(reads))
        ) % self._ploidy
        for start, end, haplotype in self._troubles.deletions:
            chosen &= ~(_overlap(reads, start, end) & (others == haplotype))
        return chosen, others[chosen]


class _Molecules:
    """Long molecules, each of one haplotype and with a barcode.

    The contig is covered by several layers of molecules that lie end to end.
    """

    def __init__(self, length: int, simulation: Simulation, rng: Generator) -> None:
        assert simulation.molecule_length
        self._length = length
        self._layers = max(round(simulation.depth / MOLECULE_COVERAGE), 1)
        total = self._layers * length
        cuts = rng.integers(total, size=rng.poisson(total / simulation.molecule_length))
        self._starts = np.union1d(cuts, np.arange(self._layers) * length)
        self._haplotypes = rng.integers(len(simulation.pattern), size=len(self._starts))
        self._barcodes = _new_barcodes(len(self._starts), rng)
        shared = rng.random(len(self._starts)) < simulation.shared_barcodes
        self._barcodes[shared] = rng.choice(self._barcodes, shared.sum())

    def assign(self, fragments: Reads, rng: Generator) -> None:
        """Give each fragment the haplotype and barcode of a molecule that covers its start."""
        places = rng.integers(self._layers, size=len(fragments)) * self._length + fragments["start"]
        molecules = np.searchsorted(self._starts, places, "right") - 1
        fragments["haplotype"] = self._haplotypes[molecules]
        fragments["barcode"] = self._barcodes[molecules]


def _new_barcodes(count: int, rng: Generator) -> Int64s:
    """Sixteen bases each, at two bits a base."""
    return rng.integers(1, 2**32, count)


def _ends(reads: Reads) -> Int64s:
    return reads["start"] + reads["span"]


def _overlap(reads: Reads, start: int, end: int) -> Bools:
    return (reads["start"] < end) & (_ends(reads) > start)
