"""Bases as FASTA and FASTQ text."""

from typing import BinaryIO

import numpy as np

from phapcompass.core.arrays import UInt8s
from phapcompass.simulate.bam import NAME_DIGITS
from phapcompass.simulate.genome import BASES
from phapcompass.simulate.layout import REVERSE, Reads
from phapcompass.simulate.sequencing import Sequenced

LINE = 60
_COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def write_fasta_record(stream: BinaryIO, name: str, bases: UInt8s) -> None:
    """One sequence, in lines of equal width."""
    stream.write(f">{name}\n".encode())
    for start in range(0, len(bases), LINE * 2**14):
        text = BASES[bases[start : start + LINE * 2**14]].tobytes()
        stream.writelines(text[at : at + LINE] + b"\n" for at in range(0, len(text), LINE))


def fastq_records(reads: Reads, sequenced: Sequenced) -> bytes:
    """The reads as the instrument gave them, each on its own strand."""
    offsets = sequenced.base_offsets.tolist()
    all_bases = BASES[sequenced.bases[: offsets[-1]]].tobytes()
    all_qualities = (sequenced.qualities[: offsets[-1]] + np.uint8(33)).tobytes()
    records = []
    for name, flag, start, end in zip(
        reads["name"].tolist(), reads["flag"].tolist(), offsets, offsets[1:], strict=False
    ):
        bases, qualities = all_bases[start:end], all_qualities[start:end]
        if flag & REVERSE:
            bases, qualities = bases.translate(_COMPLEMENT)[::-1], qualities[::-1]
        records.append(b"@r%0*d\n%s\n+\n%s\n" % (NAME_DIGITS, name, bases, qualities))
    return b"".join(records)
