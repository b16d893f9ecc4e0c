import pytest

from tests.known_phase.plant import Plant


@pytest.fixture(scope="session")
def plant(tmp_path_factory):
    return Plant(tmp_path_factory.mktemp("plant"))
