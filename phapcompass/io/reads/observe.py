"""Which allele each read shows at each site that it overlaps, and how surely."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import uint64

from phapcompass.core.arrays import Floats, Int8s, Int64s, UInt8s
from phapcompass.core.kernel import inner, lean_kernel
from phapcompass.io.reads.contexts import BAND, Contexts
from phapcompass.io.reads.gapless import (
    END,
    IN_READ,
    START,
    Overlaps,
    base_at,
    deletion_at,
    find_runs,
    seek_run,
    space_for_runs,
)
from phapcompass.io.reads.parts import FOREIGN, LOW_QUALITY, UNCLEAR
from phapcompass.io.reads.read_errors import ERRORS, Rates, learn_rates, stated_error
from phapcompass.io.reads.realign import BASE, Band, forward

_ERROR_FLOOR = 1e-4  # errors made before sequencing, which base qualities do not know of
# A read that --min-mapq admits must count for something, even at a mapping quality of 0.
_MAX_MAPPING_ERROR = 0.25
_MIN_ODDS = 1.5  # of the best allele to the rest; below this an observation is mostly noise
_MAX_MISMATCHES = 0.4  # a base; far above any sequencer's errors, and below chance
_ADAPTER_ODDS = 0.2  # that a clip beside a site is not from the genome there
_MAX_CLIP_DOUBT = 0.02  # clipped bases count only if they leave less doubt than this
_STAR_DOUBT = 4  # gaps of a read that cover a given base, for each that starts at it
_MAX_SEGMENT = 256  # bases of a read at one site


class _Space(NamedTuple):
    """The batch's data, and work space for one read and one site."""

    data: UInt8s
    runs: Int64s
    segment: np.ndarray
    cells: Floats
    likelihoods: Floats
    min_quality: int


class _Span(NamedTuple):
    """The `length` bases of a read from `begin`, which `runs` lay from `left` to `right`."""

    begin: int
    length: int
    left: int
    right: int
    runs: tuple[int, int]


def observe(reads: Overlaps, contexts: Contexts, min_quality: int) -> tuple[Int8s, UInt8s]:
    """(E,) the likeliest allele or why there is none, and the Phred chance that it is wrong.

    The chance includes a wrong mapping, which does not count against `min_quality`.
    """
    space = _Space(
        reads.data,
        space_for_runs(reads),
        np.empty(_MAX_SEGMENT, BASE),
        np.empty((np.diff(contexts.offsets).max() + 1, 2)),
        np.empty(contexts.sites["alleles"].max()),
        min_quality,
    )
    alleles = np.full(reads.offsets[-1], UNCLEAR, np.int8)
    qualities = np.zeros(reads.offsets[-1], np.uint8)
    _observe(reads, contexts, space, alleles, qualities)
    return alleles, qualities


@lean_kernel
def _observe(
    reads: Overlaps, contexts: Contexts, space: _Space, alleles: Int8s, qualities: UInt8s
) -> None:
    for read in range(len(reads.records)):
        record = reads.records[read]
        count = run = find_runs(space.data, record, space.runs)
        rates = learn_rates(space.data, record, space.runs, count)
        for entry in range(reads.offsets[read], reads.offsets[read + 1]):
            site = contexts.sites[reads.firsts[read] + entry - reads.offsets[read]]
            run = seek_run(space.runs, count, run, site["left"])
            span = _find_span(space.runs, count, run, site)
            deleted = deletion_at(space.data, record, site["start"]) if site["star"] else 0
            if deleted:
                # A short gap may be an error of the read; a long one hardly.
                chance = rates.deletion * math.exp((deleted - 1) * math.log(rates.extension))
                allele, error = site["star"], min(_STAR_DOUBT * chance, 0.5)
            elif not 0 < span.length <= _MAX_SEGMENT:
                continue
            elif site["is_snp"] and _is_clean(space.data, record, span, contexts, site):
                centre = span.begin + site["start"] - span.left
                stated = stated_error(space.data, rates, centre)
                bits = base_at(space.data, record, centre)
                allele, error = _read_off(bits, stated, rates, contexts, site)
            else:
                # Not a helper: each level of calls above `forward` takes a second to compile.
                allele, error, fit = _realign(space, record, span, rates, (contexts, site))
                wide = _with_clips(record, span, site)
                if span.length < wide.length <= _MAX_SEGMENT:
                    other, doubt, wide_fit = _realign(space, record, wide, rates, (contexts, site))
                    # A clip may be adapter, which fits no better than random bases.
                    random_fit = fit * math.exp(math.log(0.25) * (wide.length - span.length))
                    doubt += _ADAPTER_ODDS * random_fit / wide_fit
                    if other >= 0 and doubt < min(error, _MAX_CLIP_DOUBT):
                        allele, error = other, doubt
            # Polymerases and basecallers slip more in long repeats than the model allows for.
            error += min(
                (rates.insertion + rates.deletion) * site["repeat"] * site["repeat"] / 8, 0.1
            )
            error += _ERROR_FLOOR
            weak = allele >= 0 and _phred(error) < space.min_quality
            alleles[entry] = LOW_QUALITY if weak else allele
            qualities[entry] = _phred(error + min(ERRORS[record["mapq"]], _MAX_MAPPING_ERROR))


@inner
def _phred(error: float) -> int:
    return int(0.5 - 10 * math.log10(min(error, 0.5)))


@inner
def _find_span(runs: Int64s, count: int, first: int, site: Any) -> _Span:
    """The bases of the read that are aligned around a site, given the first run there."""
    end = first
    while end < count and runs[end, START] < site["right"]:
        end += 1
    if end == first:
        return _Span(0, 0, 0, 0, (first, end))
    left, right = max(site["left"], runs[first, START]), min(site["right"], runs[end - 1, END])
    begin = runs[first, IN_READ] + left - runs[first, START]
    length = runs[end - 1, IN_READ] + right - runs[end - 1, START] - begin
    return _Span(begin, length, left, right, (first, end))


@inner
def _with_clips(record: Any, span: _Span, site: Any) -> _Span:
    """The span with any clipped bases beside it. Aligners clip ALT alleles, and never REF."""
    head = min(record["head"], span.left - site["left"]) * (span.begin == record["head"])
    at_end = span.begin + span.length + record["tail"] == record["length"]
    tail = min(record["tail"], site["right"] - span.right) * at_end
    length = span.length + head + tail
    return _Span(span.begin - head, length, span.left - head, span.right + tail, span.runs)


@inner
def _is_clean(data: UInt8s, record: Any, span: _Span, contexts: Contexts, site: Any) -> bool:
    """Whether the span covers a SNP with no gap, and with no mismatch beside it."""
    if span.runs[1] - span.runs[0] > 1 or not span.left <= site["start"] < span.right:
        return False
    known = contexts.offsets[site["first_allele"]] + span.left - site["origin"]
    for row in range(span.length):
        bits = base_at(data, record, span.begin + row)
        if (
            bits & contexts.haplotypes[uint64(known + row)] == 0
            and bits
            and span.left + row != site["start"]
        ):
            return False
    return True


@inner
def _copy_segment(space: _Space, record: Any, span: _Span, contexts: Contexts, site: Any) -> bool:
    """Fill in the segment's bases. False at a SNP whose flanks are too unlike the read's."""
    runs, segment = space.runs, space.segment
    for row in range(span.length):
        segment[row]["bits"] = base_at(space.data, record, span.begin + row)
    haplotype = contexts.offsets[site["first_allele"]] - site["origin"]
    mismatches = 0
    for run in range(span.runs[0], span.runs[1]):
        shift = runs[run, IN_READ] - runs[run, START] - span.begin
        for position in range(max(span.left, runs[run, START]), min(span.right, runs[run, END])):
            base = segment[position + shift]
            if base["bits"] == 0:
                base["bits"] = contexts.reference[site["slot"] + position - site["origin"]]
            differs = base["bits"] & contexts.haplotypes[uint64(haplotype + position)] == 0
            mismatches += differs and position != site["start"]
    return not site["is_snp"] or mismatches <= _MAX_MISMATCHES * max(span.length, 10)


@inner
def _read_off(
    bits: int, stated: float, rates: Rates, contexts: Contexts, site: Any
) -> tuple[int, float]:
    """The allele and its error at a SNP between flanks that match, with no need to realign."""
    found, column = FOREIGN, site["start"] - site["origin"]
    bits = bits or contexts.reference[site["slot"] + column]
    for allele in range(site["alleles"]):
        start = contexts.offsets[site["first_allele"] + allele]
        spelt = start < contexts.offsets[site["first_allele"] + allele + 1]
        if spelt and bits & contexts.haplotypes[start + column]:
            found = allele if found == FOREIGN else UNCLEAR
    substitution = min(stated * rates.scale, 0.75)
    others = (site["alleles"] - 1) * (substitution / 3 + rates.insertion * rates.deletion)
    return found, others / (others + 1 - substitution)


@inner
def _realign(
    space: _Space, record: Any, span: _Span, rates: Rates, place: tuple[Contexts, Any]
) -> tuple[int, float, float]:
    """The allele that explains the span best, the chance that another gave it, and its fit."""
    contexts, site = place
    if not _copy_segment(space, record, span, contexts, site):
        return FOREIGN, 1.0, 1.0
    segment, offsets, first = space.segment, contexts.offsets, site["first_allele"]
    for row in range(span.length):
        stated = stated_error(space.data, rates, span.begin + row)
        segment[row]["substitution"] = min(stated * rates.scale, 0.75)
        segment[row]["insertion"] = rates.insertion * min(
            0.5 + 0.5 * stated / rates.mean_error, 2.5
        )
        # Half of inserted bases repeat the one before.
        repeats = row > 0 and segment[row]["bits"] == segment[row - 1]["bits"]
        segment[row]["as_inserted"] = 1 / 2 if repeats else 1 / 6
    best, total = 0, 0.0
    for allele in range(site["alleles"]):
        haplotype = contexts.haplotypes[offsets[first + allele] : offsets[first + allele + 1]]
        growth = len(haplotype) - (offsets[first + 1] - offsets[first])
        near, far = span.left - site["origin"], span.right - site["origin"] + growth - span.length
        low, high = min(near, far) - BAND, max(near, far) + BAND
        band = Band(span.length, low, high, rates.deletion, rates.extension)
        space.likelihoods[allele] = forward(segment, haplotype, band, space.cells)
        total += space.likelihoods[allele]
        if space.likelihoods[allele] > space.likelihoods[best]:
            best = allele
    fit = space.likelihoods[best]
    if fit <= _MIN_ODDS * (total - fit):
        return UNCLEAR, 1.0, fit
    return best, 1 - fit / total, fit
