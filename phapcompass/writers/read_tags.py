"""Each alignment's haplotype, found from the fragment that it is part of."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Int64s
from phapcompass.core.counts import Counts
from phapcompass.core.phased_sites import MAX_PQ, PhasedSites
from phapcompass.core.region import Region
from phapcompass.io.reads.extract import OTHER_SAMPLE, REASONS, USABLE, Alignments
from phapcompass.io.reads.parts import MAX_GAP
from phapcompass.io.reads.records import Records
from phapcompass.io.reads.source import ReadSource
from phapcompass.uncertainty.assignment import ReadAssignments, assign_reads
from phapcompass.writers.subject import Subject, hull, widened

# What became of an alignment. The reader's reasons come first, with their own numbers. Of the
# rest, a later one is further on the way to a tag.
OUTCOMES = (
    *REASONS,
    "over no heterozygous site",
    "no clear allele",
    "same name and place as another read",
    "over no phased site",
    "fits several haplotypes",
    "fits the extra haplotype",
    "",
)
ANOTHER_SAMPLE = REASONS.index(OTHER_SAMPLE)
NO_SITE, NO_ALLELE, NAMESAKE, UNPHASED, AMBIGUOUS, EXTRA, TAGGED = range(USABLE, len(OUTCOMES))
TAG = np.dtype(
    [
        ("outcome", np.int64),
        ("phase_set", np.int64),
        ("haplotype", np.int64),
        ("probability", float),
        ("quality", np.int64),
    ]
)


class _Assigned(NamedTuple):
    """(R,) the fragments of one contig in order of their keys, and (L,) its sites."""

    keys: Int64s
    starts: Int64s
    ends: Int64s
    tags: Records
    site_starts: Int64s
    site_ends: Int64s  # the furthest so far


class ContigTags:
    """One sample's tags in some regions of a contig. Nothing is read until they are asked for."""

    def __init__(self, subject: Subject, source: ReadSource, regions: list[Region]) -> None:
        self._subject, self._source, self._regions = subject, source, regions

    def of(self, file: Alignments, records: Records) -> Records:
        """The TAG of each of the sample's records."""
        tags = np.zeros(len(records), TAG)
        tags["outcome"] = file.verdicts(records)
        usable = tags["outcome"] == USABLE
        tags["outcome"][usable] = NO_SITE
        if usable.any() and self._assigned:
            chosen = records[usable]
            # A read has either its own fragment, or its molecule's.
            own, linked = (
                _nearest(self._assigned, keys, chosen)
                for keys in (file.keys(chosen), file.barcode_keys(chosen))
            )
            tags[usable] = np.where(own["outcome"] >= linked["outcome"], own, linked)
        return tags

    @cached_property
    def _assigned(self) -> _Assigned | None:
        fitted = self._subject.fitted(hull(list(widened(self._regions))))
        if fitted is None:
            return None
        phased, counts = fitted.phased, Counts()
        fragments = self._source.fragments(phased.sites, counts)
        self._subject.notes.extend(counts.notes)
        tags = _tags(assign_reads(fragments, phased.phasing, fitted.diagnostics), phased)
        keys = fragments.keys.view(np.int64)
        order = np.argsort(keys)
        extents, ends = fragments.extents[order], np.maximum.accumulate(phased.ends)
        return _Assigned(
            keys[order],
            extents[:, 0],
            extents.max(axis=1),
            tags[order],
            phased.sites.positions,
            ends,
        )


def _tags(assigned: ReadAssignments, phased: PhasedSites) -> Records:
    tags, in_block = np.zeros(len(assigned.blocks), TAG), assigned.blocks >= 0
    cases = [assigned.extra, ~in_block, assigned.haplotypes < 0]
    tags["outcome"] = np.select(cases, [EXTRA, UNPHASED, AMBIGUOUS], TAGGED)
    tags["phase_set"] = (phased.phase_sets[assigned.blocks] + 1) * in_block
    tags["haplotype"] = (assigned.probabilities.argmax(axis=1) + 1) * in_block
    tags["probability"] = assigned.probabilities.max(axis=1) * in_block
    doubt = np.maximum(1 - tags["probability"], 10 ** (-MAX_PQ / 10))
    tags["quality"] = np.rint(-10 * np.log10(doubt))
    return tags


def _nearest(assigned: _Assigned, keys: Int64s, records: Records) -> Records:
    """For each record, the TAG of the nearest fragment with its key."""
    tags = np.zeros(len(keys), TAG)
    passed = np.searchsorted(assigned.site_ends, records["start"], "right")
    over_site = passed < np.searchsorted(assigned.site_starts, records["end"])
    tags["outcome"] = np.where(over_site, NO_ALLELE, NO_SITE)
    nearest = np.full(len(keys), MAX_GAP + 1)
    firsts, ends = (np.searchsorted(assigned.keys, keys, side) for side in ("left", "right"))
    for step in range((ends - firsts).max(initial=0)):
        rows = np.flatnonzero(firsts + step < ends)
        found = firsts[rows] + step
        before = assigned.starts[found] - records["start"][rows]
        after = records["end"][rows] - assigned.ends[found]
        distances = np.maximum(before, 0) + np.maximum(after, 0)
        closer, tied = distances < nearest[rows], distances == nearest[rows]
        tags[rows[closer]], nearest[rows[closer]] = assigned.tags[found[closer]], distances[closer]
        tags[rows[tied]] = (NAMESAKE, 0, 0, 0, 0)
    return tags
