import pytest

from tests.variants.lab import Lab, is_true_phase, phase_of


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
