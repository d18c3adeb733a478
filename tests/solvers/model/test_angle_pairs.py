"""A pair of angles may be turned, and then names the same regions in another frame."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from solvers.model.directions import AZ_EL
from tests.support import oracle


def test_a_turned_pair_names_the_turned_directions():
    axes = Rotation.from_euler("zyx", [20, -35, 50], degrees=True).as_matrix()
    pair = replace(AZ_EL, axes=axes)
    az_deg, el_deg = np.array([-150.0, 10, 75]), np.array([40.0, -5, -62])
    directions = pair.directions(az_deg, el_deg)
    np.testing.assert_allclose(directions, oracle.az_el(az_deg, el_deg) @ axes, atol=1e-12)
    np.testing.assert_allclose(pair.angles(directions), [az_deg, el_deg], atol=1e-9)
