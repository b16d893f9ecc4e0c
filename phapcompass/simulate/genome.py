"""Haplotypes as mutations of a reference."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from phapcompass.core.arrays import Bools, Floats, Int8s, Int64s, UInt8s
from phapcompass.simulate.simulation import Simulation

BASES = np.frombuffer(b"ACGTN", np.uint8)
UNKNOWN = 4
TREE_LENGTH = 5_000  # bases that share one family tree, when dosages are "related"
_CHUNK = 2**22  # bases; numpy may list every position to choose among them


@dataclass(frozen=True, eq=False)
class Genome:
    """One contig of a simulated individual. Bases are indices into BASES.

    Attributes:
        positions: (L,) 0-based position of each SNP, increasing.
        alternatives: (L,) the ALT base.
        haplotypes: (L, K) 1 where a haplotype carries it.
        artefact_strands: (L,) 1 or -1 where half of the forward or reverse reads show the ALT
            base, whatever their haplotype, and 0 elsewhere; None if there is no such site.
    """

    contig: str
    reference: UInt8s
    positions: Int64s
    alternatives: UInt8s
    haplotypes: Int8s
    artefact_strands: Int8s | None = None

    def sequence(self, haplotype: int) -> UInt8s:
        """The bases of one haplotype."""
        carried = self.haplotypes[:, haplotype] == 1
        bases = self.reference.copy()
        bases[self.positions[carried]] = self.alternatives[carried]
        return bases

    def with_haplotypes(self, haplotypes: Int8s) -> "Genome":
        """The same contig with other (L, K) alleles, less the SNPs that are now homozygous."""
        return replace(self, haplotypes=haplotypes).at(np.ptp(haplotypes, axis=1) > 0)

    def at(self, chosen: Bools | Int64s) -> "Genome":
        """The same contig with some of its SNPs."""
        strands = self.artefact_strands
        return replace(
            self,
            positions=self.positions[chosen],
            alternatives=self.alternatives[chosen],
            haplotypes=self.haplotypes[chosen],
            artefact_strands=None if strands is None else strands[chosen],
        )


def make_genome(contig: str, reference: UInt8s, simulation: Simulation, rng: Generator) -> Genome:
    """Mutate each subgenome's ancestor and then its copies, never twice at one position."""
    pattern = np.array(list(simulation.pattern))
    subgenomes = [pattern == letter for letter in np.unique(pattern)]
    sources = [(copies, False) for copies in subgenomes]
    rates = [simulation.haplotype_rate * copies.sum() for copies in subgenomes]
    if len(subgenomes) > 1:
        sources += [(copies, True) for copies in subgenomes]
        rates += [simulation.divergence] * len(subgenomes)

    positions = _mutated_positions(reference, sum(rates), rng)
    origins = np.searchsorted(np.cumsum(rates), rng.random(len(positions)) * sum(rates), "right")
    haplotypes = np.zeros((len(positions), len(pattern)), np.int8)
    for origin, (copies, ancestral) in enumerate(sources):
        chosen = origins == origin
        haplotypes[np.ix_(chosen, copies)] = (
            1 if ancestral else _carriers(positions[chosen], copies.sum(), simulation.dosages, rng)
        )
    alternatives = (reference[positions] + rng.integers(1, 4, len(positions), np.uint8)) % 4
    genome = Genome(contig, reference, positions, alternatives, haplotypes)
    return genome.with_haplotypes(_with_identical_stretches(genome, simulation, rng))


def _mutated_positions(reference: UInt8s, rate: float, rng: Generator) -> Int64s:
    parts = []
    for start in range(0, len(reference), _CHUNK):
        length = min(_CHUNK, len(reference) - start)
        count = rng.binomial(length, min(rate, 1))
        parts.append(start + np.sort(rng.choice(length, count, replace=False)))
    positions = np.concatenate(parts)
    return positions[reference[positions] != UNKNOWN]


def _carriers(positions: Int64s, copies: int, dosages: str, rng: Generator) -> Bools:
    """(L, copies) which copies of one subgenome carry each of its mutations."""
    if dosages == "related" and copies > 1:
        carriers = np.zeros((len(positions), copies), bool)
        firsts = np.flatnonzero(np.diff(positions // TREE_LENGTH)) + 1
        for stretch in np.split(carriers, firsts):
            branches, lengths = _coalescent_tree(copies, rng)
            stretch[:] = rng.choice(branches, len(stretch), p=lengths / lengths.sum())
        return carriers
    most = max(copies - 1, 1) if dosages == "random" else 1
    counts = rng.integers(1, most + 1, len(positions))
    return rng.permuted(np.arange(copies) < counts[:, None], axis=1)


def _coalescent_tree(copies: int, rng: Generator) -> tuple[Bools, Floats]:
    """The copies below each piece of a branch of Kingman's coalescent, and the piece's length."""
    lineages = list(np.eye(copies, dtype=bool))
    branches: list[Bools] = []
    lengths: list[float] = []
    for count in range(copies, 1, -1):
        branches += lineages
        lengths += [rng.exponential(2 / (count * (count - 1)))] * count
        merged = lineages.pop(rng.integers(count)) | lineages.pop(rng.integers(count - 1))
        lineages.append(merged)
    return np.array(branches), np.array(lengths)


def _with_identical_stretches(genome: Genome, simulation: Simulation, rng: Generator) -> Int8s:
    """Copy one haplotype over another, of its own subgenome if any has two, in each stretch."""
    haplotypes, pattern = genome.haplotypes.copy(), simulation.pattern
    covered = round(simulation.identical_share * len(genome.reference))
    if not covered:
        return haplotypes
    count = max(round(covered / simulation.identical_length), 1)
    length = covered // count
    gaps = np.sort(rng.integers(len(genome.reference) - count * length + 1, size=count))
    pairs = [(a, b) for a in range(len(pattern)) for b in range(len(pattern)) if a != b]
    pairs = [(a, b) for a, b in pairs if pattern[a] == pattern[b]] or pairs
    for start in gaps + np.arange(count) * length:
        first, last = np.searchsorted(genome.positions, [start, start + length])
        source, target = pairs[rng.integers(len(pairs))]
        haplotypes[first:last, target] = haplotypes[first:last, source]
    return haplotypes
