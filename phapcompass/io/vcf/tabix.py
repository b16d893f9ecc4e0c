"""A bgzipped VCF, read through its index."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pysam

from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.core.region import Regions
from phapcompass.io.text import decode_line

# Our messages replace htslib's, which also cry wolf over the dates of copied indexes.
pysam.set_verbosity(0)


def contigs(path: Path, index: Path) -> list[str]:
    """The contigs that have records in a bgzipped VCF."""
    with _reading(path), pysam.TabixFile(str(path.absolute()), index=str(index)) as file:
        return list(file.contigs)


def region_lines(path: Path, index: Path, regions: Regions) -> Iterator[str]:
    """The records of a bgzipped VCF that start in some regions, in the file's order."""
    # Latin-1 hands the bytes over as they are, to be decoded like any other text.
    name = str(path.absolute())
    with _reading(path), pysam.TabixFile(name, index=str(index), encoding="latin-1") as file:
        for region in (r for contig in file.contigs for r in regions.by_contig.get(contig, ())):
            end = region.end or limits.MAX_POSITION
            for line in file.fetch(region=f"{{{region.contig}}}:{region.start + 1}-{end}"):
                # A long record also overlaps later regions.
                if not region.start or int(line.split("\t", 2)[1]) > region.start:
                    yield decode_line(line.encode("latin-1")).rstrip("\r")


def can_name(contig: str) -> bool:
    """Whether htslib is sure to read this name rightly inside a region string."""
    return contig.isascii() and "}" not in contig


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(
            f"{path} or its index is truncated or damaged ({error}). Copy or make it again, "
            "and index it with `bcftools index -f`."
        ) from None
