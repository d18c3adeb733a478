import pytest

from service.convert.named import set_antennas


@pytest.fixture(autouse=True)
def no_antennas_left():
    yield
    set_antennas(())
