import pytest

from phapcompass.pipeline import windows
from phapcompass.simulate.dataset import simulate_dataset
from phapcompass.simulate.simulation import Simulation


def simulated(factory, **options):
    folder = factory.mktemp("set")
    simulate_dataset(folder, Simulation(sequences=False, seed=1, **options))
    return folder


@pytest.fixture(scope="session")
def long_reads(tmp_path_factory):
    """A tetraploid contig of 1,200 SNPs that its reads join from end to end."""
    return simulated(tmp_path_factory, reads="noisy", read_length=3_000, depth=50, length=60_000)


@pytest.fixture(scope="session")
def short_reads(tmp_path_factory):
    """A triploid contig of 900 SNPs in many blocks."""
    return simulated(tmp_path_factory, ploidy=3, mutation_rate=0.003, depth=15)


@pytest.fixture(scope="session")
def genome(tmp_path_factory):
    """Twelve contigs, each a piece of its own."""
    return simulated(tmp_path_factory, contigs=12, length=40_000, depth=12)


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(windows, "CORE_SITES", 200)
