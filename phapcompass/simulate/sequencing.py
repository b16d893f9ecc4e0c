"""The bases, qualities and true alignment of each read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phapcompass.core.arrays import Int8s, Int64s, UInt8s, UInt64s
from phapcompass.core.kernel import inner, kernel
from phapcompass.simulate.genome import UNKNOWN, Genome
from phapcompass.simulate.layout import Reads
from phapcompass.simulate.platforms import Platform, quality_table

MATCH, INSERTION, DELETION = 0, 1, 2  # CIGAR operations


class Sequenced(NamedTuple):
    """Reads on the reference's strand, as compressed sparse rows. CIGARs are coded as in BAM."""

    base_offsets: Int64s
    bases: UInt8s
    qualities: UInt8s
    cigar_offsets: Int64s
    cigars: NDArray[np.uint32]


class _Templates(NamedTuple):
    reference: UInt8s
    positions: Int64s  # (L + 1,) with an end mark
    alternatives: UInt8s
    haplotypes: Int8s
    starts: Int64s
    ends: Int64s
    first_sites: Int64s
    sources: Int64s  # the haplotype of each read
    seeds: UInt64s


class _Errors(NamedTuple):
    """(64,) a quality, and the cumulative chance of each kind of error at it, times 2^32."""

    qualities: UInt8s
    insertion: Int64s
    deletion: Int64s
    substitution: Int64s


def sequence_reads(genome: Genome, reads: Reads, platform: Platform) -> Sequenced:
    """Copy each read from its haplotype, with errors as often as its qualities say."""
    templates = _Templates(
        genome.reference,
        np.append(genome.positions, -1),
        genome.alternatives,
        np.ascontiguousarray(genome.haplotypes),
        reads["start"].copy(),
        reads["start"] + reads["span"],
        np.searchsorted(genome.positions, reads["start"]),
        reads["haplotype"].copy(),
        reads["seed"].copy(),
    )
    qualities = quality_table(platform)
    chances = 2**32 * 10 ** (-0.1 * qualities)
    shares = (platform.insertions, platform.insertions + platform.deletions, 1)
    errors = _Errors(qualities, *((chances * share).astype(np.int64) for share in shares))
    room = 2 * int(reads["span"].sum())  # an insertion at every base
    sequenced = Sequenced(
        np.zeros(len(reads) + 1, np.int64),
        np.empty(room, np.uint8),
        np.empty(room, np.uint8),
        np.zeros(len(reads) + 1, np.int64),
        np.empty(room, np.uint32),
    )
    _sequence(templates, errors, sequenced)
    return sequenced


@inner
def _random_bits(seed: np.uint64, counter: int) -> int:
    """63 random bits: SplitMix64, which can jump to any place in its stream."""
    bits = seed + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@kernel
def _sequence(templates: _Templates, errors: _Errors, out: Sequenced) -> None:
    filled = operations = 0
    for read in range(len(templates.starts)):
        start, end = templates.starts[read], templates.ends[read]
        site, run = templates.first_sites[read], 0
        for position in range(start, end):
            base = templates.reference[position]
            if position == templates.positions[site]:
                if templates.haplotypes[site, templates.sources[read]]:
                    base = templates.alternatives[site]
                site += 1
            bits = _random_bits(templates.seeds[read], position)
            luck, level, spare = bits & 0xFFFFFFFF, (bits >> 32) & 63, bits >> 38
            quality = errors.qualities[level]
            if luck < errors.deletion[level]:
                # An indel needs an aligned base on each side.
                if run and position < end - 1:
                    kind = INSERTION if luck < errors.insertion[level] else DELETION
                    out.cigars[operations] = run << 4 | MATCH
                    out.cigars[operations + 1] = 1 << 4 | kind
                    operations, run = operations + 2, 0
                    if kind == DELETION:
                        continue
                    out.bases[filled], out.qualities[filled] = spare & 3, quality
                    quality = errors.qualities[(spare >> 2) & 63]
                    filled += 1
            elif luck < errors.substitution[level] and base != UNKNOWN:
                base = np.uint8((base + 1 + spare % 3) & 3)
            out.bases[filled], out.qualities[filled] = base, quality
            filled, run = filled + 1, run + 1
        out.cigars[operations] = run << 4 | MATCH
        operations += 1
        out.base_offsets[read + 1], out.cigar_offsets[read + 1] = filled, operations
