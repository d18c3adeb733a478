import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def server():
    from tests.support.server import serving  # after the line that rewrites its assertions

    with serving() as running:
        yield running


@pytest.fixture(scope="session")
def example_server():
    """A server with the antennas that the manual's examples name."""
    from tests.support.calls import ROOT
    from tests.support.server import serving

    with serving(antennas=ROOT / "examples" / "antennas") as running:
        yield running
