"""Pin what is known of a result's phase, by phasing the sites around each pin again."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from phapcompass.api.result import Result
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.known_phase import KnownPhase
from phapcompass.core.monitor import Monitor
from phapcompass.core.pins import MAX_PIN_SPAN, MAX_PINS, Pin
from phapcompass.core.posterior import Posterior
from phapcompass.core.region import Region
from phapcompass.io.known_phase import KnownPhaseFile
from phapcompass.pipeline.splicing import splice
from phapcompass.pipeline.windows import MAX_FLANK_SITES
from phapcompass.pipeline.work import run_model
from phapcompass.uncertainty.contradictions import contradicted_sites
from phapcompass.uncertainty.evidence import overlapping
from phapcompass.writers.atomic import write_lines
from phapcompass.writers.pins_vcf import pin_lines

# Sites on each side of a pin that get new draws, and as many again that give context. With fewer,
# the model would have too little to fit its error rates to.
_MIN_MARGIN = 100


def can_pin(result: Result) -> bool:
    """Whether the result is a model's, with the reads to phase it again."""
    return result.origin != "file" and result.has_reads


def belongs_to(pin: Pin, result: Result) -> bool:
    """Whether a pin is of the result's sample, and all its sites are there."""
    return pin.sample == result.variants.sample and pin.find(result.sites) is not None


def with_pins(result: Result, pins: Iterable[Pin], monitor: Monitor | None = None) -> Result:
    """The result under these pins and no others. Sites far from every change keep their draws."""
    wanted, monitor = tuple(sorted(set(pins))), monitor or Monitor()
    changed = set(wanted) ^ set(result.pins)
    if not changed:
        return result
    _check(result, wanted)
    posterior, stretches = result.posterior, _stretches(result, changed, wanted)
    for index, (core, margin) in enumerate(stretches):
        share = monitor.part(index / len(stretches), (index + 1) / len(stretches))
        phase = partial(_phase, result, wanted, share)
        posterior = splice(result.sites, posterior, core, margin, phase)
    for pin in wanted:
        if len(contradicted_sites(_as_known(pin, result, 0), posterior.draws)):
            raise InputError(
                f"The pin at {pin.locus} cannot be held: the model finds it impossible beside the "
                "calls and the reads. Check it, and that the reads may revise dosages."
            )
    return replace(result.with_posterior(posterior), pins=wanted)


def write_pins(result: Result, path: Path) -> None:
    """Write the result's pins as a VCF that --known-phase takes as certain."""
    lines = pin_lines(result.pins, result.sites, result.variants.sample)
    write_lines(path, lines, result.inputs.files)


def _check(result: Result, pins: tuple[Pin, ...]) -> None:
    result.require(*result.inputs.files)
    if not can_pin(result):
        raise InputError("A pin needs a run with its reads. Choose the reads, and press Phase.")
    if len(pins) > MAX_PINS:
        raise InputError(
            f"There may be {MAX_PINS} pins at a time. Download them, and phase again with that "
            "file as the known phase."
        )
    for pin in pins:
        sites = pin.find(result.sites) if belongs_to(pin, result) else None
        if (
            sites is None
            or sites[-1] - sites[0] > MAX_PIN_SPAN
            or len(pin.rows) != result.sites.ploidy
            or (pin.haplotypes.max(axis=1) >= result.sites.allele_counts[sites]).any()
        ):
            raise InputError(
                f"The pin at {pin.locus} does not fit these sites, their alleles or the ploidy. "
                "Remove it from the link."
            )
    for one, two in combinations(pins, 2):
        if one.contradicts(two):
            raise InputError(f"The pins at {one.locus} and {two.locus} disagree. Remove one.")


def _stretches(result: Result, changed: set[Pin], pins: tuple[Pin, ...]) -> list[tuple[slice, int]]:
    """The cores to phase again, and their margins. A pin is wholly inside one, or clear of all."""
    fragments, count = result.fragments, len(result.sites)
    spans = []
    for pin in changed | set(pins):
        first, last = result.sites.positions.searchsorted(pin.positions)[[0, -1]].tolist()
        near = overlapping(fragments, first, last)
        reach = (fragments.last_sites[near] - fragments.first_sites[near]).max(initial=0)
        spans.append((first, last + 1, int(np.clip(reach, _MIN_MARGIN, MAX_FLANK_SITES)), pin))
    margin = max(span[2] for span in spans)
    groups: list[tuple[int, int, bool]] = []
    for start, stop, _, pin in sorted(spans):
        if groups and start < groups[-1][1] + 3 * margin:
            start, earlier_stop, is_changed = groups.pop()
            groups.append((start, max(stop, earlier_stop), is_changed or pin in changed))
        else:
            groups.append((start, stop, pin in changed))
    return [
        (slice(max(start - margin, 0), min(stop + margin, count)), margin)
        for start, stop, is_changed in groups
        if is_changed
    ]


def _phase(result: Result, pins: tuple[Pin, ...], monitor: Monitor, span: slice) -> Posterior:
    sites, settings = result.sites[span], result.settings
    reads = result.fragments.take(overlapping(result.fragments, span.start, span.stop - 1))
    reads = reads.keep((reads.sites >= span.start) & (reads.sites < span.stop))
    reads = replace(reads, sites=reads.sites - np.int32(span.start))
    known = [_as_known(pin, result, span.start) for pin in pins if pin.find(sites) is not None]
    if path := result.inputs.known_phase:
        region = Region(sites.contig, int(sites.positions[0]), int(sites.positions[-1]) + 1)
        sample, error = result.variants.sample, settings.known_phase_error
        known.append(KnownPhaseFile(path, sample, error, Counts(), region).at([sites]))
    for part in known:
        reads = part.add_to(reads, sites)
    return run_model(sites, reads, settings, monitor)


def _as_known(pin: Pin, result: Result, first_site: int) -> KnownPhase:
    sites = result.sites.positions.searchsorted(pin.positions)
    return KnownPhase.pinned(sites - first_site, pin.haplotypes)
