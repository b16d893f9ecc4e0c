"""Which allele each read shows at each site that it overlaps, and how surely."""

import math
from typing import Any, NamedTuple

import numpy as np

from phapcompass.arrays import Floats, Int8s, Int32s, Int64s, UInt8s
from phapcompass.io.alignments import realign, records
from phapcompass.io.alignments.contexts import ANY_BASE, BAND, Contexts
from phapcompass.io.alignments.realign import Band, forward
from phapcompass.io.alignments.records import Records, int32_at
from phapcompass.kernel import inner, kernel
from phapcompass.limits import MAX_ALLELES

DEFAULT_QUALITY = 20  # of every base of a read that has no qualities
UNCLEAR, FOREIGN = -1, -2  # in place of an allele: they fit alike, or none fits
_ERROR_FLOOR = 1e-4  # errors made before sequencing, which base qualities do not know of
_MIN_ODDS = 1.5
_QUALITY_SAMPLES = 32
_ERRORS = np.minimum(10 ** (-np.arange(256) / 10), 0.75)


class Reads(NamedTuple):
    """Records of a batch. Read r overlaps sites firsts[r] on; it owns offsets[r] to the next."""

    data: UInt8s
    records: Records
    firsts: Int64s
    offsets: Int64s


class Scratch(NamedTuple):
    """Work space. `runs` has a row for each gapless run: start, end, and start in the read."""

    runs: Int64s
    piece: Floats
    cells: Floats
    likelihoods: Floats


class Rates(NamedTuple):
    """A read's error rates a base; `scale` turns stated errors into substitutions."""

    runs: int
    insertion: float
    deletion: float
    mean_error: float
    scale: float
    has_qualities: bool


def observe(reads: Reads, contexts: Contexts) -> tuple[Int8s, UInt8s]:
    """(E,) the likeliest allele, or UNCLEAR or FOREIGN, and the Phred chance that it is wrong."""
    scratch = Scratch(
        _space_for_runs(reads),
        np.empty((realign.MAX_PIECE, 4)),
        np.empty((realign.MAX_HAPLOTYPE, 2)),
        np.empty(MAX_ALLELES),
    )
    alleles, qualities = np.empty(reads.offsets[-1], np.int8), np.empty(reads.offsets[-1], np.uint8)
    _observe(reads, contexts, scratch, alleles, qualities)
    return alleles, qualities


def vote(reads: Reads, sites: np.ndarray, votes: Int32s) -> None:
    """Count the bases that reads align to the sites' windows, in (S, 4) votes for A, C, G, T."""
    _vote(reads, sites, _space_for_runs(reads), votes)


def _space_for_runs(reads: Reads) -> Int64s:
    return np.empty((reads.records["operations"].max(initial=0) + 1, 3), np.int64)


@inner
def _base(data: UInt8s, bases: int, index: int) -> int:
    return data[bases + (index >> 1)] >> (4 - 4 * (index & 1)) & 15


@inner
def _find_runs(data: UInt8s, record: Any, runs: Int64s) -> tuple[int, int, int]:
    """Fill `runs` from the CIGAR, and count them, the insertions and the deletions."""
    position, index = record["start"], 0
    count = insertions = deletions = 0
    for step in range(record["operations"]):
        operation = int32_at(data, record["cigar"] + 4 * step) & 0xFFFFFFFF
        kind, size = operation & 15, operation >> 4
        on_read, on_reference = records.ON_READ >> kind & 1, records.ON_REFERENCE >> kind & 1
        if on_read & on_reference and size:
            runs[count, 0], runs[count, 1], runs[count, 2] = position, position + size, index
            count += 1
        insertions += kind == records.INSERTION
        deletions += kind == records.DELETION
        index += size * on_read
        position += size * on_reference
    return count, insertions, deletions


@inner
def _rates(data: UInt8s, record: Any, runs: Int64s) -> Rates:
    """Learn a read's errors from itself, so that technologies can be mixed."""
    count, insertions, deletions = _find_runs(data, record, runs)
    aligned = 100
    for run in range(count):
        aligned += runs[run, 1] - runs[run, 0]
    # Two gaps go uncounted: in a short read they are more likely variants than errors.
    share = max(insertions + deletions - 2, 0) / max(insertions + deletions, 1)
    insertion = min((insertions * share + 0.01) / aligned, 0.15)
    deletion = min((deletions * share + 0.01) / aligned, 0.15)
    length = record["length"]
    qualities = record["bases"] + (length + 1) // 2
    total, samples, highest = 0.0, 0, 0
    for index in range(0, length, 1 + length // _QUALITY_SAMPLES):
        total += _ERRORS[data[qualities + index]]
        highest |= data[qualities + index]
        samples += 1
    # 255 is BAM's mark for no qualities; some instruments write zeros instead.
    has_qualities = 0 < highest < 255
    mean_error = total / samples if has_qualities else _ERRORS[DEFAULT_QUALITY]
    # Stated errors include gaps. Where gaps alone exceed them, the qualities are too hopeful.
    gaps = (insertion + deletion) / max(mean_error, _ERROR_FLOOR * 10)
    return Rates(count, insertion, deletion, mean_error, max(1 - gaps, 0.3 * gaps), has_qualities)


@inner
def _seek(runs: Int64s, count: int, run: int, position: int) -> int:
    """The first run that ends after a position, found from a run near it."""
    while run > 0 and runs[run - 1, 1] > position:
        run -= 1
    while run < count and runs[run, 1] <= position:
        run += 1
    return run


@inner
def _decide(likelihoods: Floats, count: int) -> tuple[int, float]:
    """The best allele, and the chance that it is another."""
    best, total = 0, 0.0
    for allele in range(count):
        total += likelihoods[allele]
        if likelihoods[allele] > likelihoods[best]:
            best = allele
    if likelihoods[best] <= _MIN_ODDS * (total - likelihoods[best]):
        return UNCLEAR, 1.0
    return best, 1 - likelihoods[best] / total


@kernel
def _observe(
    reads: Reads, contexts: Contexts, scratch: Scratch, alleles: Int8s, qualities: UInt8s
) -> None:
    data, runs, piece, likelihoods = reads.data, scratch.runs, scratch.piece, scratch.likelihoods
    offsets, haplotypes = contexts.offsets, contexts.haplotypes
    for read in range(len(reads.records)):
        record = reads.records[read]
        rates = _rates(data, record, runs)
        bases = record["bases"]
        quality_start = bases + (record["length"] + 1) // 2
        run = rates.runs
        for entry in range(reads.offsets[read], reads.offsets[read + 1]):
            site = contexts.sites[reads.firsts[read] + entry - reads.offsets[read]]
            alleles[entry], qualities[entry] = UNCLEAR, 0
            run = _seek(runs, rates.runs, run, site["left"])
            last = min(_seek(runs, rates.runs, run, site["right"] - 1), rates.runs - 1)
            if last >= 0 and runs[last, 0] >= site["right"]:
                last -= 1
            if last < run:
                continue
            left, right = max(site["left"], runs[run, 0]), min(site["right"], runs[last, 1])
            begin = runs[run, 2] + left - runs[run, 0]
            length = runs[last, 2] + right - runs[last, 0] - begin
            if length > realign.MAX_PIECE:
                continue
            first = site["first_allele"]
            for row in range(length):
                piece[row, 0] = _base(data, bases, begin + row)
            mismatches, centre = 0, -1
            for part in range(run, last + 1):
                for position in range(max(left, runs[part, 0]), min(right, runs[part, 1])):
                    row = runs[part, 2] + position - runs[part, 0] - begin
                    column = position - site["origin"]
                    if piece[row, 0] == 0:
                        piece[row, 0] = contexts.reference[site["slot"] + column]
                    if position == site["start"]:
                        centre = row
                    elif int(piece[row, 0]) & haplotypes[offsets[first] + column] == 0:
                        mismatches += 1
            if site["is_snp"] and 5 * mismatches > 2 * max(length, 10):
                alleles[entry] = FOREIGN
                continue
            clean = site["is_snp"] and mismatches == 0 and centre >= 0 and length == right - left
            for row in range(centre if clean else 0, centre + 1 if clean else length):
                quality = (
                    data[quality_start + begin + row] if rates.has_qualities else DEFAULT_QUALITY
                )
                error = _ERRORS[quality]
                weight = min(0.5 + 0.5 * error / rates.mean_error, 2.5)
                piece[row, 1] = min(error * rates.scale, 0.75)
                piece[row, 2] = rates.insertion * weight
                piece[row, 3] = rates.deletion
            fits = False
            for allele in range(site["alleles"]):
                start, end = offsets[first + allele], offsets[first + allele + 1]
                if start == end:
                    likelihoods[allele] = 0.0
                elif clean:
                    error = piece[centre, 1]
                    same = (
                        int(piece[centre, 0]) & haplotypes[start + site["start"] - site["origin"]]
                    )
                    fits |= same != 0
                    likelihoods[allele] = (
                        1 - error if same else error / 3 + rates.insertion * rates.deletion
                    )
                else:
                    near = left - site["origin"]
                    far = (
                        right
                        - site["origin"]
                        - length
                        + end
                        - start
                        - (offsets[first + 1] - offsets[first])
                    )
                    band = Band(length, min(near, far) - BAND, max(near, far) + BAND)
                    likelihoods[allele] = forward(piece, haplotypes[start:end], band, scratch.cells)
            best, error = _decide(likelihoods, site["alleles"])
            if clean and not fits:
                best = FOREIGN
            error += _ERROR_FLOOR + _ERRORS[record["mapq"]]
            error += min((rates.insertion + rates.deletion) * site["repeat"] ** 2 / 8, 0.1)
            alleles[entry] = best
            qualities[entry] = int(0.5 - 10 * math.log10(min(error, 0.5)))


@kernel
def _vote(reads: Reads, sites: np.ndarray, runs: Int64s, votes: Int32s) -> None:
    for read in range(len(reads.records)):
        record = reads.records[read]
        count = run = _find_runs(reads.data, record, runs)[0]
        first = reads.firsts[read]
        for index in range(first, first + reads.offsets[read + 1] - reads.offsets[read]):
            site = sites[index]
            size = (sites[index + 1]["slot"] if index + 1 < len(sites) else len(votes)) - site[
                "slot"
            ]
            left, right = site["origin"], site["origin"] + size
            run = _seek(runs, count, run, left)
            for part in range(run, count):
                if runs[part, 0] >= right:
                    break
                for position in range(max(left, runs[part, 0]), min(right, runs[part, 1])):
                    base = _base(
                        reads.data, record["bases"], runs[part, 2] + position - runs[part, 0]
                    )
                    votes[site["slot"] + position - left, _COLUMNS[base]] += 1


_COLUMNS = np.full(ANY_BASE + 1, 4)
_COLUMNS[[1, 2, 4, 8]] = range(4)
