"""Settings for the whole suite."""

import pytest
from hypothesis import HealthCheck, settings

from tests.io.reads.files import READS, write_bam, write_fasta
from tests.lab import Lab, is_true_phase, phase_of

# The same examples on every run. No deadline, since the first example may compile a kernel.
settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The phase of the unspoiled files, which is the true one."""
    lab = Lab(tmp_path_factory.mktemp("clean"))
    lab.phase()
    assert is_true_phase(phase_of(lab.out), lab.contigs["chr1"])
    return phase_of(lab.out)


@pytest.fixture
def bam(tmp_path):
    return write_bam(tmp_path / "reads é.bam", READS)


@pytest.fixture
def fasta(tmp_path):
    return write_fasta(tmp_path / "genome.fa")
