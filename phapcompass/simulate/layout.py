"""Where reads lie on a contig, and which haplotype each comes from."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from phapcompass.simulate.genome import UNKNOWN, Genome
from phapcompass.simulate.platforms import Platform

# A read's errors follow from its seed alone, so the BAM and the FASTQ, which need the reads in
# different orders, can each make them again. `name` counts fragments and so tells nothing else.
READ = np.dtype(
    [
        ("name", np.int64),
        ("start", np.int64),
        ("span", np.int64),
        ("haplotype", np.int64),
        ("flag", np.int64),
        ("mate_start", np.int64),
        ("template_length", np.int64),
        ("seed", np.uint64),
        ("join", np.int64),  # where a chimera goes on as `second_haplotype`; 0 in other reads
        ("second_haplotype", np.int64),
        ("converted", np.int64),  # by bisulfite: 1 shows C as T, -1 shows G as A
        ("barcode", np.int64),
    ]
)
Reads: TypeAlias = NDArray[np.void]

PAIRED, REVERSE, MATE_REVERSE, FIRST, SECOND = 0x3, 0x10, 0x20, 0x40, 0x80  # SAM flags
BATCH_BASES = 4_000_000
MIN_SPAN = 30
MAX_SPAN = 200_000  # keeps a noisy read's CIGAR under BAM's 65,535 operations
INSERT_SPREAD = 1 / 7  # standard deviation over mean: the paper's 350 ± 50
LENGTH_SHAPE = 2.25  # of the gamma distribution; the deviation is two thirds of the mean


def place_reads(
    genome: Genome, platform: Platform, depth: float, rng: Generator
) -> Iterator[tuple[int, Reads]]:
    """Batches of whole fragments' reads, each with a position that no later read starts before."""
    for frontier, fragments in place_fragments(genome, platform, depth, rng):
        yield frontier, reads_of(fragments, platform, rng)


def reads_of(fragments: Reads, platform: Platform, rng: Generator) -> Reads:
    """Each fragment's read, or its two mates, with a seed for its errors."""
    reads = _mates(fragments, platform.read_length) if platform.paired else fragments
    reads["seed"] = rng.integers(2**64, size=len(reads), dtype=np.uint64)
    return reads


def place_fragments(
    genome: Genome, platform: Platform, depth: float, rng: Generator
) -> Iterator[tuple[int, Reads]]:
    """As place_reads, with a row for each fragment."""
    length = len(genome.reference)
    rate = depth / (platform.read_length * (2 if platform.paired else 1))
    step = max(int(BATCH_BASES / depth), 1)
    # Long reads that begin before the contig and are clipped keep the depth even at its start.
    origin = 0 if platform.paired else -min(5 * platform.read_length, MAX_SPAN)
    for low in range(origin, length, step):
        high = min(low + step, length)
        starts = np.sort(rng.integers(low, high, rng.poisson(rate * (high - low))))
        yield high, _fragments(starts, genome, platform, rng)


def _fragments(
    starts: NDArray[np.int64], genome: Genome, platform: Platform, rng: Generator
) -> Reads:
    length, count = len(genome.reference), len(starts)
    if platform.paired:
        spans = rng.normal(platform.insert_size, platform.insert_size * INSERT_SPREAD, count)
        ends = starts + np.maximum(spans.astype(np.int64), platform.read_length)
        kept = ends <= length
    else:
        spans = rng.gamma(LENGTH_SHAPE, platform.read_length / LENGTH_SHAPE, count)
        ends = np.minimum(starts + np.minimum(spans.astype(np.int64), MAX_SPAN), length)
        starts = np.maximum(starts, 0)
        kept = ends - starts >= MIN_SPAN
    fragments = np.zeros(count, READ)
    fragments["start"], fragments["span"], fragments["mate_start"] = starts, ends - starts, -1
    fragments["haplotype"] = rng.integers(genome.haplotypes.shape[1], size=count)
    fragments["flag"] = rng.integers(2, size=count) * REVERSE
    fragments = fragments[kept & (genome.reference[starts] != UNKNOWN)]
    fragments["name"] = np.arange(len(fragments))
    return fragments


def _mates(fragments: Reads, read_length: int) -> Reads:
    """The two ends of each fragment, one after the other."""
    reads = np.repeat(fragments, 2)
    left, right = reads[0::2], reads[1::2]
    reverse = fragments["flag"] == REVERSE
    reads["span"] = read_length
    right["start"] += fragments["span"] - read_length
    left["mate_start"], right["mate_start"] = right["start"], left["start"]
    left["template_length"], right["template_length"] = fragments["span"], -fragments["span"]
    left["flag"] = PAIRED | MATE_REVERSE | np.where(reverse, SECOND, FIRST)
    right["flag"] = PAIRED | REVERSE | np.where(reverse, FIRST, SECOND)
    return reads
