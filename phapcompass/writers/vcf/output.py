"""Writing a VCF whose header is known only after its records."""

import errno
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
import pysam

from phapcompass.core.arrays import Bools, Int8s
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import with_suffix_added
from phapcompass.core.monitor import Monitor
from phapcompass.io.pipes import is_pipe
from phapcompass.io.reads.samtools import run_bcftools
from phapcompass.io.text import BGZF_END
from phapcompass.writers.atomic import check_file_or_pipe, staged_output
from phapcompass.writers.bgzip import bgzip
from phapcompass.writers.names import check_ending, is_packed

TBI_REACH = 2**29  # bases
_ALLELE_CODES = np.frombuffer(b"0123456789.", np.uint8)  # the last entry is -1's


class VcfOutput:
    """Takes records, and by the end a header.

    Attributes:
        header: its lines, down to #CHROM.
        reach: the highest position written, which decides the kind of index.
    """

    def __init__(self, body: IO[bytes], packed: bool) -> None:
        self.header: list[str] = []
        self.reach = 0
        self._body = body
        self._packed = packed

    def write(self, lines: list[str]) -> None:
        """Add records; some hundreds at a time compress best."""
        self._body.write(self.encode(lines))

    def encode(self, lines: list[str]) -> bytes:
        """Lines as the file holds them."""
        text = "\n".join([*lines, ""]).encode(errors="replace")
        return bgzip(text) if self._packed else text


def check_vcf_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a name that cannot be written, or that promises another format."""
    check_file_or_pipe(path, inputs)
    check_ending(path, "VCF text", ".vcf", ".vcf.gz", ".bcf")


@contextmanager
def open_vcf_output(path: Path, inputs: Iterable[Path]) -> Iterator[VcfOutput]:
    """Write a file or a pipe, whole or not at all, in the format that its name asks for.

    A name in .gz or .bgz is bgzipped, and one in .bcf is BCF. As files, both are indexed.
    """
    check_vcf_output(path)
    packed = is_packed(path)
    with staged_output(path, inputs) as partial, tempfile.TemporaryFile(dir=partial.parent) as body:
        output = VcfOutput(body, packed)
        yield output
        body.seek(0)
        with partial.open("wb") as file:
            file.write(output.encode(output.header))
            shutil.copyfileobj(body, file)
            file.write(BGZF_END if packed else b"")
        if Path(path).suffix.lower() == ".bcf":
            _convert_to_bcf(partial, path)
        elif packed and not is_pipe(Path(path)):
            _index(partial, csi=output.reach >= TBI_REACH)


def genotype_texts(haplotypes: Int8s, phased: Bools) -> list[str]:
    """For (L, columns, K) alleles, each site's GT fields joined by tabs. Unphased are sorted."""
    count, columns, ploidy = haplotypes.shape
    ordered = haplotypes.copy()
    ordered[~phased] = np.sort(haplotypes[~phased], axis=2)
    codes = np.empty((count, columns, ploidy, 2), np.uint8)
    codes[..., 0] = _ALLELE_CODES[np.minimum(ordered, 9)]
    codes[..., 1] = np.where(phased, ord("|"), ord("/"))[:, None, None]
    codes[:, :, -1, 1] = ord("\t")
    codes[:, -1, -1, 1] = ord("\n")
    texts = codes.tobytes().decode().splitlines()
    for site in np.flatnonzero((ordered > 9).any(axis=(1, 2))):
        calls = (("|" if phased[site] else "/").join(map(str, row)) for row in ordered[site])
        texts[site] = "\t".join(calls).replace("-1", ".")
    return texts


def _convert_to_bcf(partial: Path, name: Path) -> None:
    """Replace a VCF by the same as BCF, with an index beside it."""
    with tempfile.TemporaryDirectory(prefix=".phapcompass-", dir=partial.parent) as folder:
        text = Path(folder) / "text.vcf"
        with partial.open("rb") as source, text.open("wb") as target:
            # htslib refuses the empty last column that VCF 4.5 allows.
            target.writelines(line.replace(b"\t\n", b"\t.\n") for line in source)
        try:
            run_bcftools("view", "--no-version", "-Ob", "-o", partial, text, monitor=Monitor())
            run_bcftools("index", "--csi", partial, monitor=Monitor())
        except OSError as failure:
            raise InputError(
                f"Cannot write {name} as BCF ({str(failure)[:300]}). If the disk is not full, a "
                "field of the input does not have its declared type: write .vcf.gz instead."
            ) from None


def _index(path: Path, csi: bool) -> None:
    index = with_suffix_added(path, ".csi" if csi else ".tbi")
    try:
        pysam.tabix_index(str(path), preset="vcf", index=str(index), csi=csi, force=True)
    except OSError:
        if csi:
            raise OSError(errno.EIO, "its index could not be made") from None
        # A record's END can lie beyond a TBI's reach though its position does not.
        index.unlink(missing_ok=True)
        _index(path, csi=True)
