"""One sample's reads in one alignment file: which are usable, and what they show."""

from dataclasses import dataclass

import numpy as np

from phapcompass.core.arrays import Bools, Int64s
from phapcompass.core.counts import Counts
from phapcompass.io.reads import records as flags
from phapcompass.io.reads.bam import Bam
from phapcompass.io.reads.contexts import Contexts
from phapcompass.io.reads.gapless import Overlaps
from phapcompass.io.reads.header import Header
from phapcompass.io.reads.index import BAI_SHIFT
from phapcompass.io.reads.observe import observe
from phapcompass.io.reads.parts import MAX_GAP, Parts, spread
from phapcompass.io.reads.places import CONTIG_STEP
from phapcompass.io.reads.records import Records

OTHER_SAMPLE = "another sample"
REASONS = (
    OTHER_SAMPLE,
    "unmapped",
    "secondary alignment",
    "failed quality checks",
    "duplicate",
    "low mapping quality",
    "no bases stored",
    "invalid record",
)
USABLE = len(REASONS)
_REACH_PROBES, _REACH_READS = 4, 40  # enough to tell short reads from long, at little cost


@dataclass(frozen=True, eq=False)
class Alignments:
    """One sample's reads in one file.

    Attributes:
        header: that of the user's file, where `bam` is a copy.
        groups: hashes of the sample's read groups; None takes every read.
        salt: tells this file's reads from those with the same names in another.
    """

    bam: Bam
    header: Header
    groups: Int64s | None
    salt: int
    min_mapq: int
    min_quality: int

    def keys(self, records: Records) -> Int64s:
        """What the mates and parts of a read share, and no other read has."""
        return records["name"] + 3 * records["group"] + self.salt

    def barcode_keys(self, records: Records) -> Int64s:
        """What the linked reads of a barcode share, across read groups; 0 without a barcode."""
        return np.where(records["barcode"] == 0, 0, records["barcode"] + self.salt)

    def ours(self, records: Records) -> Bools:
        """Which records are the sample's."""
        if self.groups is None:
            return np.ones(len(records), bool)
        return np.isin(records["group"], self.groups)

    def verdicts(self, records: Records) -> Int64s:
        """For each record, USABLE or the first of REASONS that it is dropped for."""
        # Copied, since a pass over one field of the records is as slow as a pass over all.
        flag, length = records["flag"].copy(), records["length"].copy()
        faults = [
            ~self.ours(records),
            flag & flags.UNMAPPED > 0,
            flag & flags.SECONDARY > 0,
            flag & flags.FAILED > 0,
            flag & flags.DUPLICATE > 0,
            records["mapq"] < self.min_mapq,
            length == 0,
            length < 0,
        ]
        return np.select(faults, range(USABLE), USABLE)

    def parts(self, reads: Overlaps, contexts: Contexts) -> Parts:
        """What these reads show, unclear and foreign alleles included."""
        alleles, qualities = observe(reads, contexts, self.min_quality)
        records, sizes = reads.records, np.diff(reads.offsets)
        flag = records["flag"].copy()
        roles = np.where(flag & flags.SECOND_MATE, 2, 1)
        roles[flag & flags.SUPPLEMENTARY > 0] = 0
        return Parts(
            keys=self.keys(records),
            barcodes=self.barcode_keys(records),
            mate_gaps=records["mate_gap"].copy(),
            starts=records["start"].copy(),
            ends=records["end"].copy(),
            roles=roles,
            strands=(flag & flags.REVERSE > 0).astype(np.int64),
            sizes=sizes,
            sites=spread(reads.firsts, sizes).astype(np.int32),
            alleles=alleles,
            qualities=qualities,
        )

    def spans(self, contig: str, positions: Int64s) -> Int64s:
        """The bases spanned by the reads, pairs or molecules at a few of these positions."""
        rank, spans = self.bam.ranks.get(contig, -1), np.zeros(0, np.int64)
        for candidates in np.array_split(positions, min(_REACH_PROBES, len(positions))):
            # Sites just after a step of the index are the quickest to reach.
            probe = candidates[[np.argmin(candidates % 2**BAI_SHIFT)]]
            place = rank * CONTIG_STEP + probe
            for batch in self.bam.batches(place, place + 1, Counts()):
                # Which other records a batch has depends on the index, and the result must not.
                starts, ends = batch.records["start"], batch.records["end"]
                over = (batch.records["contig"] == rank) & (starts <= probe) & (probe < ends)
                records = batch.records[over]
                inserts = np.where(records["flag"] & flags.PROPER_PAIR, records["insert"], 0)
                inserts[records["barcode"] != 0] = MAX_GAP
                lengths = np.maximum(records["end"] - records["start"], inserts)
                spans = np.append(spans, lengths[self.verdicts(records) == USABLE])
            if len(spans) >= _REACH_READS:
                break
        return spans
