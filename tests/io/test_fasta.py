import gzip

import pysam
import pytest

from phapcompass.core.errors import InputError
from phapcompass.io.fasta import Reference
from tests.io.reads.files import GENOME, write_fasta

TEXT = f">chr1 a note\n{GENOME[:60]}\n{GENOME[60:100].lower()}\n>2\nACGT\n"


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        gzip.compress(TEXT.encode()),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace(GENOME[:10], f"{GENOME[:10]}\n\n").encode(),
    ],
    ids=["plain", "gzip", "crlf", "bom", "utf-16", "ragged"],
)
def test_every_form_gives_the_same_bases_and_leaves_no_index(tmp_path, data):
    (tmp_path / "a.fa").write_bytes(data)
    reference = Reference(tmp_path / "a.fa")
    assert reference.contigs == {"chr1": 100, "2": 4}
    assert reference.fetch("chr1", 5, 200) == GENOME[5:100]
    assert reference.fetch("2", 9, 12) == ""
    assert [path.name for path in tmp_path.iterdir()] == ["a.fa"]


def test_a_stale_index_is_not_used(fasta):
    pysam.faidx(str(fasta))
    write_fasta(fasta, GENOME[:2000], "chr1 with a longer title")
    assert Reference(fasta).fetch("chr1", 0, 3000) == GENOME[:2000]


@pytest.mark.parametrize("text", ["", "ACGT\n", "##fileformat=VCFv4.2\n"])
def test_another_kind_of_file(tmp_path, text):
    (tmp_path / "a.fa").write_text(text)
    with pytest.raises(InputError, match="not a FASTA"):
        Reference(tmp_path / "a.fa")
