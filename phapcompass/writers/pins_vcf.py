"""Pins as a VCF for --known-phase: a phase set for each, and a record for each of its sites."""

from collections.abc import Iterator, Sequence

from phapcompass.core.pins import Pin
from phapcompass.core.sites import Sites
from phapcompass.io.known_phase import PINS_KEY, PINS_VERSION
from phapcompass.io.vcf.header import COLUMNS, FILE_FORMAT


def pin_lines(pins: Sequence[Pin], sites: Sites, sample: str) -> Iterator[str]:
    """The file's lines, for pins that are all among these sites. Sets are numbered from 1."""
    yield FILE_FORMAT
    yield f"{PINS_KEY}{PINS_VERSION}"
    yield f"##contig=<ID={sites.contig}>"
    yield '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">'
    yield '##FORMAT=<ID=PS,Number=1,Type=Integer,Description="Phase set: the number of the pin">'
    yield "\t".join([*COLUMNS, sample])
    entries = sorted(
        (position, number, column)
        for number, pin in enumerate(pins, 1)
        for position, column in zip(pin.positions, pin.haplotypes.tolist(), strict=True)
    )
    for position, number, column in entries:
        ref, alts = sites.alleles[sites.positions.searchsorted(position)].split(",", 1)
        call = f"{'|'.join(map(str, column))}:{number}"
        yield f"{sites.contig}\t{position + 1}\t.\t{ref}\t{alts}\t.\t.\t.\tGT:PS\t{call}"
