"""Where a contig departs from K whole haplotypes: paralogs, deletions and strand artefacts."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from phapcompass.core.arrays import Bools, Int64s, UInt8s
from phapcompass.core.errors import InputError
from phapcompass.simulate.genome import UNKNOWN, Genome
from phapcompass.simulate.simulation import Simulation


class Paralog(NamedTuple):
    """A stretch onto which a locus that the reference lacks is aligned, with `copies` copies."""

    start: int
    end: int
    copies: int


class Deletion(NamedTuple):
    """A stretch that one haplotype lacks."""

    start: int
    end: int
    haplotype: int


@dataclass(frozen=True, eq=False)
class Troubles:
    """One contig's troubles, and the individual that has them.

    Attributes:
        amplicons: (A, 2) start and end of each; none if the whole contig is sequenced.
        artefacts: the positions at which one strand shows a false base.
        sources: what reads are copied from: the K haplotypes, and last the paralogs.
    """

    genome: Genome
    amplicons: Int64s
    paralogs: list[Paralog]
    deletions: list[Deletion]
    artefacts: Int64s
    sources: Genome

    @property
    def truth(self) -> Genome:
        """The SNPs that all K haplotypes have, and that reads can reach."""
        positions = self.genome.positions
        deleted = _inside(positions, [each[:2] for each in self.deletions])
        return self.genome.at(_sequenced(positions, self.amplicons) & ~deleted)

    def sequence(self, haplotype: int) -> UInt8s:
        """The bases of one haplotype, less its deletions."""
        lost = [np.arange(start, end) for start, end, k in self.deletions if k == haplotype]
        bases = self.genome.sequence(haplotype)
        return np.delete(bases, np.concatenate(lost)) if lost else bases

    def trouble_bed(self) -> str:
        """A line for each trouble that has a place, named by its kind."""
        places = [
            *((start, end, "paralog") for start, end, _ in self.paralogs),
            *((start, end, "deletion") for start, end, _ in self.deletions),
            *((position, position + 1, "artefact") for position in self.artefacts.tolist()),
        ]
        return self._bed(sorted(places))

    def amplicon_bed(self) -> str:
        """A line for each amplicon."""
        spans, contig = self.amplicons.tolist(), self.genome.contig
        return self._bed([(a, b, f"{contig}_amplicon{n}") for n, (a, b) in enumerate(spans, 1)])

    def _bed(self, places: list[tuple[int, int, str]]) -> str:
        return "".join(f"{self.genome.contig}\t{a}\t{b}\t{name}\n" for a, b, name in places)


def make_troubles(genome: Genome, simulation: Simulation, rng: Generator) -> Troubles:
    """Put the troubles at random places. Paralogs and deletions never overlap."""
    amplicons = _amplicons(genome, simulation)
    stretches = _stretches(len(genome.reference), amplicons, simulation, rng)
    ploidy = genome.haplotypes.shape[1]
    paralogs = [Paralog(*at, int(rng.integers(1, 3))) for at in stretches[: simulation.paralogs]]
    deletions = [Deletion(*at, int(rng.integers(ploidy))) for at in stretches[len(paralogs) :]]
    return _with_sources(genome, simulation, rng, amplicons, paralogs, deletions)


def _with_sources(
    genome: Genome,
    simulation: Simulation,
    rng: Generator,
    amplicons: Int64s,
    paralogs: list[Paralog],
    deletions: list[Deletion],
) -> Troubles:
    """Add the paralogs' own mutations and the artefacts to the SNPs."""
    mutated = [
        start + np.flatnonzero(rng.random(end - start) < simulation.paralog_divergence)
        for start, end, _ in paralogs
    ]
    diverged = _unused(genome, np.concatenate([np.zeros(0, np.int64), *mutated]))
    artefacts = _artefacts(genome, diverged, amplicons, simulation.artefacts, rng)
    added = np.concatenate([diverged, artefacts])
    count, ploidy = genome.haplotypes.shape
    haplotypes = np.zeros((count + len(added), ploidy + 1), np.int8)
    haplotypes[:count, :ploidy] = genome.haplotypes
    haplotypes[count : count + len(diverged), ploidy] = 1
    strands = np.zeros(len(haplotypes), np.int8)
    strands[count + len(diverged) :] = rng.choice([-1, 1], len(artefacts))
    bases = (genome.reference[added] + rng.integers(1, 4, len(added), np.uint8)) % 4
    sources = replace(
        genome,
        positions=np.concatenate([genome.positions, added]),
        alternatives=np.concatenate([genome.alternatives, bases]),
        haplotypes=haplotypes,
        artefact_strands=strands,
    )
    sources = sources.at(np.argsort(sources.positions))
    return Troubles(genome, amplicons, paralogs, deletions, artefacts, sources)


def _amplicons(genome: Genome, simulation: Simulation) -> Int64s:
    """Each in the middle of its own equal part of the contig."""
    count, size = simulation.amplicons, simulation.amplicon_bases
    part = len(genome.reference) // max(count, 1)
    if count and part < size:
        raise InputError(
            f"{count:,} amplicons of {size:,} bases do not fit on {genome.contig}. "
            "Lower --amplicons or --amplicon-length, or raise --length."
        )
    starts = np.arange(count) * part + (part - size) // 2
    return np.stack([starts, starts + size], axis=1)


def _stretches(
    length: int, amplicons: Int64s, simulation: Simulation, rng: Generator
) -> list[tuple[int, int]]:
    """Whole amplicons, or else stretches that each take at most half of a part of the contig."""
    count = simulation.paralogs + simulation.deletions
    if not count:
        return []
    if len(amplicons):
        return [(a, b) for a, b in rng.choice(amplicons, count, replace=False).tolist()]
    part = length // count
    size = min(simulation.trouble_bases, part // 2)
    margin = (part - size) // 4
    starts = rng.permutation(count) * part + rng.integers(margin, part - size - margin + 1, count)
    return [(start, start + size) for start in starts.tolist() if size]


def _artefacts(
    genome: Genome, diverged: Int64s, amplicons: Int64s, count: int, rng: Generator
) -> Int64s:
    spans = amplicons if len(amplicons) else np.array([[0, len(genome.reference)]])
    # Four times as many as wanted, since some fall on a SNP, on an N or on each other.
    drawn = rng.integers(*rng.choice(spans, 4 * count).T)
    free = np.setdiff1d(_unused(genome, drawn), diverged)
    return np.sort(rng.permutation(free)[:count])


def _unused(genome: Genome, positions: Int64s) -> Int64s:
    """Those with a known base and no SNP."""
    return np.setdiff1d(positions[genome.reference[positions] != UNKNOWN], genome.positions)


def _sequenced(positions: Int64s, amplicons: Int64s) -> Bools:
    if not len(amplicons):
        return np.ones(len(positions), bool)
    return _inside(positions, [(start, end) for start, end in amplicons.tolist()])


def _inside(positions: Int64s, spans: list[tuple[int, int]]) -> Bools:
    """Which positions lie in any of some spans that do not overlap."""
    edges = np.sort(np.array(spans, np.int64).ravel())
    return np.searchsorted(edges, positions, "right") % 2 == 1
