import numpy as np
import pytest

from solvers.spec.maxima import Peaks, climb, local_maxima, ridge_samples


def test_a_candidate_on_a_flat_row_does_not_crowd_out_a_higher_one():
    values = np.zeros((6, 5))
    values[0] = 1 + np.array([0, 1e-12, 0, 2e-12, 0])  # a pole: one direction, and rounding error
    values[3, 2] = 1.2
    candidates = np.zeros(values.shape, bool)
    candidates[[0, 3], 2] = True
    np.testing.assert_allclose(Peaks(values, candidates).candidates(8), [[3, 2], [0, 2]], atol=0.5)


@pytest.mark.parametrize("is_transposed", [False, True])
def test_a_top_on_a_flat_ridge_is_found_with_no_maximum_of_the_grid_near_it(is_transposed):
    def ridge(places):
        along, across = places.T[::-1] if is_transposed else places.T
        crest = 1 + 0.01 * np.exp(-np.square((along - 8) / 2))
        # The crest lies between two columns at its top, and on one at the far end.
        return crest * np.exp(-0.6 * np.square(across - 4.75 + along / 32))

    grid = ridge(np.indices((25, 25)).reshape(2, -1).T).reshape(25, 25)
    from_maxima, from_ridge = (
        climb(ridge, np.argwhere(marked).astype(float), np.ones(2))[1].max()
        for marked in (local_maxima(grid), ridge_samples(grid))
    )
    assert from_maxima < 1.001
    assert from_ridge == pytest.approx(1.01, abs=1e-6)
