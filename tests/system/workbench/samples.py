"""Files whose values change with the frequency, and a request that they suit."""

import numpy as np

from tests.support.calls import line, nulls_at
from tests.support.hardware import shifter_states
from tests.support.matrix_files import touchstone
from tests.support.uploads import zipped

BEAM = {
    "array": line(8),
    "frequency_hz": 1e9,
    "look": {"az_deg": 10},
    "nulls": nulls_at(-35, depth_db=-20),
}
# A row for each of 1, 2 and 3 GHz.
STATES = shifter_states(3)


def state_files():
    """Return a Touchstone file for each state, by its name."""
    return {
        f"state{code}.s2p": touchstone([np.array([[0, gain], [gain, 0]]) for gain in gains])
        for code, gains in enumerate(STATES.T)
    }


def state_zip():
    return zipped(state_files())
