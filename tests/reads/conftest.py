import pytest

from tests.reads.files import READS, content, extract, write_bam, write_fasta


@pytest.fixture
def bam(tmp_path):
    return write_bam(tmp_path / "reads é.bam", READS)


@pytest.fixture
def fasta(tmp_path):
    return write_fasta(tmp_path / "genome.fa")


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The content of the fragments from a sorted, indexed BAM."""
    return content(extract(write_bam(tmp_path_factory.mktemp("clean") / "reads.bam", READS))[0])
