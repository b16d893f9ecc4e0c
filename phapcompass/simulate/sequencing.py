"""The bases, qualities and true alignment of each read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phapcompass.core.arrays import Int8s, Int64s, UInt8s
from phapcompass.core.hashing import scramble
from phapcompass.core.kernel import inner, kernel
from phapcompass.simulate.genome import UNKNOWN, Genome
from phapcompass.simulate.layout import REVERSE, Reads
from phapcompass.simulate.platforms import Platform, quality_table

MATCH, INSERTION, DELETION = 0, 1, 2  # CIGAR operations
_A, _C, _G, _T = range(4)
_STREAM_STEP = -0x61C8864680B583EB  # SplitMix64's increment, as a signed number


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
    artefact_strands: Int8s
    starts: Int64s
    ends: Int64s
    first_sites: Int64s
    sources: Int64s  # the haplotype of each read, up to its join
    joins: Int64s
    second_sources: Int64s
    strands: Int64s  # 1 or -1
    converted: Int64s
    seeds: Int64s


class _Errors(NamedTuple):
    """(64,) a quality, and the cumulative chance of each kind of error at it, times 2^32."""

    qualities: UInt8s
    insertion: Int64s
    deletion: Int64s
    substitution: Int64s


def sequence_reads(
    genome: Genome, reads: Reads, platform: Platform, depths: Int64s | None = None
) -> Sequenced:
    """Copy each read from its haplotype, with errors as often as its qualities say.

    The reads that show REF and ALT at each SNP are added to (L, 2) `depths`.
    """
    ends, strands = reads["start"] + reads["span"], genome.artefact_strands
    templates = _Templates(
        genome.reference,
        np.append(genome.positions, -1),
        genome.alternatives,
        np.ascontiguousarray(genome.haplotypes),
        np.zeros(len(genome.positions), np.int8) if strands is None else strands,
        reads["start"].copy(),
        ends,
        np.searchsorted(genome.positions, reads["start"]),
        reads["haplotype"].copy(),
        np.where(reads["join"] > 0, reads["join"], ends),
        reads["second_haplotype"].copy(),
        np.where(reads["flag"] & REVERSE, -1, 1),
        reads["converted"].copy(),
        reads["seed"].astype(np.int64),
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
    _sequence(
        templates, errors, sequenced, np.zeros((0, 2), np.int64) if depths is None else depths
    )
    return sequenced


@inner
def _random_bits(seed: int, counter: int) -> int:
    """63 random bits: SplitMix64, which can jump to any place in its stream."""
    return scramble(seed + (counter - 1) * _STREAM_STEP) >> 1 & 0x7FFFFFFFFFFFFFFF


@inner
def _shows_alt(templates: _Templates, read: int, site: int) -> bool:
    position = templates.positions[site]
    if templates.artefact_strands[site] == templates.strands[read]:
        return _random_bits(templates.seeds[read], -1 - position) & 1 == 1
    before = position < templates.joins[read]
    source = templates.sources[read] if before else templates.second_sources[read]
    return templates.haplotypes[site, source] == 1


@inner
def _after_bisulfite(reference: UInt8s, position: int, base: int, strand: int) -> int:
    """A strand's cytosines read as thymines, but for those of CpGs, which are methylated."""
    neighbour = reference[min(max(position + strand, 0), len(reference) - 1)]
    if strand > 0:
        return _T if base == _C and neighbour != _G else base
    return _A if base == _G and neighbour != _C else base


@kernel
def _sequence(templates: _Templates, errors: _Errors, out: Sequenced, depths: Int64s) -> None:
    filled = operations = 0
    for read in range(len(templates.starts)):
        start, end = templates.starts[read], templates.ends[read]
        site, run, converted = templates.first_sites[read], 0, templates.converted[read]
        for position in range(start, end):
            base = templates.reference[position]
            at_site = position == templates.positions[site]
            if at_site:
                if _shows_alt(templates, read, site):
                    base = templates.alternatives[site]
                site += 1
            if converted:
                base = np.uint8(_after_bisulfite(templates.reference, position, base, converted))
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
            if at_site and len(depths):
                depths[site - 1, 0] += base == templates.reference[position]
                depths[site - 1, 1] += base == templates.alternatives[site - 1]
        out.cigars[operations] = run << 4 | MATCH
        operations += 1
        out.base_offsets[read + 1], out.cigar_offsets[read + 1] = filled, operations
