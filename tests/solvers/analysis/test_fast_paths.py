import numpy as np
import pytest

from schemas.array import ArrayRequest
from schemas.operations import Limits
from service.budget import Budget
from service.convert.arrays import read_array
from solvers.analysis import tables
from solvers.analysis.far_field import FarField
from solvers.analysis.grids import grid_power
from solvers.model.directions import from_az_el, from_theta_phi
from tests.support import oracle
from tests.support.calls import line, plane
from tests.support.scenes import ELEMENTS, GEOMETRIES, damaged

RANDOM = np.random.default_rng(11)
DIRECTIONS = oracle.az_el(RANDOM.uniform(-180, 180, 3000), RANDOM.uniform(-90, 90, 3000))
DIRECTIONS[:6] = np.concatenate([np.eye(3), -np.eye(3)])
UNEVEN_LINE = {"kind": "custom", "unit": "wavelength", "x": RANDOM.uniform(3, 40, 25).tolist()}


def scene(array):
    request = {"array": array, "frequency_hz": 1.0}
    model = read_array(ArrayRequest.model_validate(request), Budget(Limits())).array
    return request, model, [1, 1j] @ np.random.default_rng(5).normal(size=(2, model.count))


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_sums_match_the_plain_sum(geometry, element):
    request, array, weights = scene(damaged({**GEOMETRIES[geometry], "element": ELEMENTS[element]}))
    ratios = np.linspace(0.8, 1.3, len(DIRECTIONS) - 6)
    true = np.abs(oracle.field(request, weights, DIRECTIONS[6:], ratios))
    power = FarField(array, weights).power(DIRECTIONS[6:], ratios)
    np.testing.assert_allclose(np.sqrt(power), true, atol=1e-9)


@pytest.mark.parametrize("oversampling", [3, 8])
@pytest.mark.parametrize("spec", [*GEOMETRIES.values(), UNEVEN_LINE], ids=[*GEOMETRIES, "uneven"])
def test_tables_stay_within_their_error_bound(spec, oversampling):
    request, array, weights = scene(damaged(spec))
    currents = weights * array.gains
    true = np.abs(oracle.field(request, weights, DIRECTIONS, 1.1))
    power = tables.tabulate(array, currents, 1.1, oversampling)(DIRECTIONS)
    bound = tables.error_bound(oversampling) * np.abs(currents).sum()
    assert np.abs(np.sqrt(power) - true).max() < bound


@pytest.mark.parametrize(
    ("ours", "theirs", "first", "second"),
    [
        (from_theta_phi, oracle.theta_phi, (0, 90, 181), (0, 360, 361)),
        (from_az_el, oracle.az_el, (80, -170, 301), (-20, 35, 200)),
    ],
)
@pytest.mark.parametrize("spec", [plane(20, 12), {**plane(9, 14), "kind": "triangular"}])
def test_a_resampled_grid_matches_the_plain_sum(spec, ours, theirs, first, second, monkeypatch):
    request, array, weights = scene(damaged({**spec, "element": ELEMENTS["cosine"]}))
    first, second = np.linspace(*first), np.linspace(*second)
    monkeypatch.delattr(FarField, "power")  # so that no other path can answer
    power = grid_power(FarField(array, weights), ours, first, second, 1.1)
    true = np.abs(oracle.field(request, weights, theirs(first, second[:, None]), 1.1))
    np.testing.assert_allclose(np.sqrt(power), true.ravel(), atol=1e-9)


def test_deep_samples_stay_exact_when_a_table_is_used():
    request, array, _ = scene(line(1500))
    weights = np.kaiser(1500, 24) + 0j
    directions = oracle.az_el(np.linspace(-3, 40, 5000))
    true = np.abs(oracle.field(request, weights, directions))
    assert true.min() < 1e-10 * true.max()
    power = FarField(array, weights).power(directions)
    np.testing.assert_allclose(np.sqrt(power), true, rtol=1e-4, atol=1e-10)
