import numpy as np

from solvers.spec.maxima import Peaks


def test_a_candidate_on_a_flat_row_does_not_crowd_out_a_higher_one():
    values = np.zeros((6, 5))
    values[0] = 1 + np.array([0, 1e-12, 0, 2e-12, 0])  # a pole: one direction, and rounding error
    values[3, 2] = 1.2
    candidates = np.zeros(values.shape, bool)
    candidates[[0, 3], 2] = True
    np.testing.assert_allclose(Peaks(values, candidates).candidates(8), [[3, 2], [0, 2]], atol=0.5)
