import pytest

from tests.io.reads.files import READS, content, extract, write_bam


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The content of the fragments from a sorted, indexed BAM."""
    return content(extract(write_bam(tmp_path_factory.mktemp("clean") / "reads.bam", READS))[0])
