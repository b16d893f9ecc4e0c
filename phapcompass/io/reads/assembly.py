"""Whether the variants, the reads and the reference are of one assembly."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np

from phapcompass.core.arrays import UInt8s
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.io.fasta import Reference
from phapcompass.io.reads.bam import Bam
from phapcompass.io.reads.contexts import ANY_BASE, BASE_BITS, Flanks
from phapcompass.io.reads.parts import FOREIGN, Parts
from phapcompass.io.reads.places import PlacedSites, to_positions
from phapcompass.io.text import list_names

# By chance, 75% of REF alleles disagree with another assembly, and half of SNPs with its reads.
_MAX_SHARE = 0.25
_MIN_SITES = 4
_MIN_READS = 3
_FETCH_BASES = 2**18


def contig_mismatch(wanted: Collection[str], path: Path, bam: Bam) -> InputError:
    """The message for reads that have none of the variants' contigs."""
    twin = bam.other_spelling(next(iter(wanted)))
    return InputError(
        f"The variants are on {list_names(wanted, 3)}, but {path} has "
        f"{list_names([twin] if twin else bam.ranks, 3)}. Use files of one assembly, or rename the "
        "contigs with `bcftools annotate --rename-chrs`."
    )


def check_lengths(path: Path, contigs: Mapping[str, int], reference: Reference) -> None:
    """Refuse reads whose header gives a contig another length than the reference does."""
    lengths = reference.contigs
    for name, length in contigs.items():
        if lengths.get(name, length) != length:
            raise InputError(
                f"Contig '{name}' has {length:,} bases in {path} but {lengths[name]:,} in "
                f"{reference.path}: they are of different assemblies. "
                "Give the FASTA that the reads were aligned to with --reference."
            )


def reference_bases(
    reference: Reference, placed: PlacedSites, flanks: Flanks, counts: Counts
) -> UInt8s:
    """The reference at the flanks' positions, once it is known to agree with the REF alleles."""
    positions = to_positions(flanks.positions)
    bases = np.full(len(positions), ANY_BASE, np.uint8)
    firsts = np.flatnonzero(np.diff(flanks.table["start"] // _FETCH_BASES, prepend=-2))
    bounds = np.append(flanks.table["slot"][firsts], len(positions))
    lows = np.maximum(np.minimum.reduceat(positions, bounds[:-1]), 0).tolist()
    highs = (np.maximum.reduceat(positions, bounds[:-1]) + 1).tolist()
    for site, (begin, end), low, high in zip(firsts, pairwise(bounds), lows, highs, strict=True):
        text = reference.fetch(placed.contig_of(int(site)), low, high)
        # What lies off the contig is clipped to an N on either side.
        padded = np.frombuffer(f"N{text}N".encode("ascii", "replace"), np.uint8)
        bases[begin:end] = BASE_BITS[padded.take(positions[begin:end] - low + 1, mode="clip")]
    for note in reference.notes:
        counts.note(note)
    lengths = reference.contigs
    ends = np.repeat([lengths.get(name, 0) for name in placed.contigs], np.diff(placed.bounds))
    wrong = flanks.disagreeing(bases) | (to_positions(flanks.ends) > ends)
    if wrong.sum() >= min(_MIN_SITES, max(len(wrong), 2)) and wrong.mean() > _MAX_SHARE:
        raise InputError(
            f"{wrong.mean():.0%} of the REF alleles on {list_names(placed.contigs, 3)} "
            f"({wrong.sum():,} of {len(wrong):,} checked) disagree with {reference.path}: it is "
            "another assembly. Give the FASTA that the variants were called on with --reference."
        )
    if wrong.any():
        counts.note(
            f"A few REF alleles disagree with {reference.path}, and were taken as the variants "
            "give them. `bcftools norm --check-ref w` lists them."
        )
    return bases


def check_reads_fit(path: Path, parts: Parts, placed: PlacedSites) -> None:
    """Refuse reads that, at many sites, show neither REF nor an ALT."""
    depths = np.bincount(parts.sites, minlength=len(placed.sites))
    foreign = np.bincount(parts.sites[parts.alleles == FOREIGN], minlength=len(placed.sites))
    covered = depths >= _MIN_READS
    wrong = (2 * foreign > depths)[covered]
    if wrong.sum() >= _MIN_SITES and wrong.mean() > _MAX_SHARE:
        raise InputError(
            f"At {wrong.mean():.0%} of the sites on {list_names(placed.contigs, 3)} "
            f"({wrong.sum():,} of {len(wrong):,} checked), the reads in {path} disagree with both "
            "REF and ALT. They seem aligned to another assembly: call the variants from these "
            "reads."
        )
