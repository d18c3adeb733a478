"""The nearest measured states, against the distance to each."""

import numpy as np
import pytest

from solvers.model.state_tables import StateTable
from tests.support.hardware import shifter_states


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize(("rows", "codes"), [(1, 16), (7, 64), (7, 300)])
@pytest.mark.parametrize(
    ("values_shape", "channels_shape"),
    [((5,), (5,)), ((2, 5), (5,)), ((2, 5, 9), (5, 1)), ((1,), (1,)), ((0, 9), (0, 1))],
)
def test_the_nearest_come_first(count, rows, codes, values_shape, channels_shape):
    random = np.random.default_rng(0)
    states = shifter_states(rows, codes)
    values = random.uniform(0, 1, values_shape) * np.exp(7j * random.random(values_shape))
    channels = random.integers(0, 7, channels_shape)
    distances = np.abs(values[..., None] - states[channels % rows])
    found = StateTable(states).nearest(values, channels, count)
    np.testing.assert_array_equal(found, distances.argsort()[..., :count])
