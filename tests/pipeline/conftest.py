import pytest

from phapcompass.pipeline import windows
from phapcompass.simulate.dataset import simulate_dataset
from phapcompass.simulate.simulation import Simulation
from tests.pipeline.runs import records, streamed


def simulated(factory, **options):
    folder = factory.mktemp("set")
    simulate_dataset(folder, Simulation(sequences=False, seed=1, **options))
    return folder


@pytest.fixture(scope="session")
def long_reads(tmp_path_factory):
    """A tetraploid contig of 800 SNPs that its reads join from end to end."""
    return simulated(tmp_path_factory, reads="noisy", read_length=3_000, depth=50, length=40_000)


@pytest.fixture(scope="session")
def short_reads(tmp_path_factory):
    """A triploid contig of 900 SNPs in many blocks."""
    return simulated(tmp_path_factory, ploidy=3, mutation_rate=0.003, depth=15)


@pytest.fixture(scope="session")
def genome(tmp_path_factory):
    """Five contigs, each large enough for a window of its own."""
    return simulated(tmp_path_factory, contigs=5, length=30_000, depth=8)


@pytest.fixture(scope="session")
def scaffolds(tmp_path_factory):
    """Thirty contigs of about 30 SNPs, which share a window."""
    return simulated(tmp_path_factory, contigs=30, length=1_500, depth=40)


@pytest.fixture
def small_windows(monkeypatch):
    monkeypatch.setattr(windows, "CORE_SITES", 200)


@pytest.fixture(scope="session")
def genome_run(genome, tmp_path_factory):
    """A saved run of the genome on one thread, with phased.vcf beside it."""
    folder = tmp_path_factory.mktemp("plain")
    streamed(genome, folder / "phased.vcf", run=folder / "run.phap", threads=1)
    return folder / "run.phap"


@pytest.fixture(scope="session")
def genome_records(genome_run):
    return records(genome_run.with_name("phased.vcf"))
