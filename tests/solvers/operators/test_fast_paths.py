import numpy as np
import pytest

from schemas.array import ArrayRequest
from schemas.operations import Limits
from service.convert.arrays import read_array
from service.limits.budget import Budget
from solvers.analysis.grids import grid_power
from solvers.analysis.radiation_matrix import coupling_forms, coupling_matrix
from solvers.model.directions import AZ_EL, FRONT, THETA_PHI
from solvers.model.look import Look
from solvers.model.probes import Probes
from solvers.operators import scattered, tables
from solvers.operators.harmonics import harmonic_count, sphere_harmonics
from solvers.operators.modes import response_modes
from solvers.operators.power import PowerPattern
from tests.support import oracle
from tests.support.calls import call, line, plane, weights_of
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
    power = PowerPattern(array, weights, Look(FRONT)).power(DIRECTIONS[6:], ratios)
    np.testing.assert_allclose(np.sqrt(power), true, atol=1e-9)


@pytest.mark.parametrize("oversampling", [3, 8])
@pytest.mark.parametrize("spec", [*GEOMETRIES.values(), UNEVEN_LINE], ids=[*GEOMETRIES, "uneven"])
def test_tables_stay_within_their_error_bound(spec, oversampling):
    request, array, weights = scene(damaged(spec))
    currents = weights * array.gains
    true = np.abs(oracle.field(request, weights, DIRECTIONS, 1.1))
    factors = tables.tabulate(array.radiators, currents, 1.1, oversampling)(1.1 * DIRECTIONS)
    bound = scattered.error_bound(oversampling) * np.abs(currents).sum()
    assert np.abs(np.abs(factors) - true).max() < bound


@pytest.mark.parametrize(
    ("ours", "theirs", "first", "second"),
    [
        (THETA_PHI, oracle.theta_phi, (0, 90, 181), (0, 360, 361)),
        (AZ_EL, oracle.az_el, (80, -170, 301), (-20, 35, 200)),
    ],
)
@pytest.mark.parametrize("spec", [plane(20, 12), {**plane(9, 14), "kind": "triangular"}])
def test_a_resampled_grid_matches_the_plain_sum(spec, ours, theirs, first, second, monkeypatch):
    request, array, weights = scene(damaged({**spec, "element": ELEMENTS["cosine"]}))
    first, second = np.linspace(*first), np.linspace(*second)
    monkeypatch.delattr(PowerPattern, "power")  # so that no other path can answer
    power = grid_power(PowerPattern(array, weights, Look(FRONT)), ours, first, second, 1.1)
    true = np.abs(oracle.field(request, weights, theirs(first, second[:, None]), 1.1))
    np.testing.assert_allclose(np.sqrt(power), true.ravel(), atol=1e-9)


@pytest.mark.parametrize(
    "spec",
    [
        plane(56, 40, dy=0.6),
        line(2100),
        damaged({**plane(50, 44), "kind": "triangular", "element": ELEMENTS["cosine"]}),
    ],
    ids=["whole", "line", "damaged"],
)
def test_the_modes_of_a_large_lattice_are_orthogonal_and_keep_the_power(spec):
    request, array, weights = scene(spec)
    draws = np.random.default_rng(3).uniform(size=(4, 300))
    directions, ratios = oracle.az_el(20 + draws[0], 10 + 3 * draws[1]), 1 + draws[2] / 50
    modes = response_modes(array, Probes(directions, ratios), draws[3], 1e-9, "nulls")
    true = np.linalg.norm(draws[3] * oracle.field(request, weights, directions, ratios))
    assert np.linalg.norm(modes @ weights) == pytest.approx(true, rel=1e-7)
    unit = modes / np.linalg.norm(modes, axis=1, keepdims=True)
    np.testing.assert_allclose(unit @ unit.conj().T, np.eye(len(modes)), atol=1e-5)
    assert len(modes) < 60


@pytest.mark.parametrize("sets", [1, 3])
@pytest.mark.parametrize("geometry", ["linear", "triangular", "dome"])
def test_the_forms_of_radiated_power_match_their_matrices(geometry, sets):
    _, array, _ = scene(damaged({**GEOMETRIES[geometry], "element": ELEMENTS["cosine"]}))
    ratios, shares = np.array([0.9, 1.0, 1.2]), np.array([0.2, 1.0, 0.5])
    currents = np.random.default_rng(2).normal(size=(sets, array.count, 2)) @ [1, 1j]
    matrices = np.array([coupling_matrix(array, ratio) for ratio in ratios.tolist()])
    products = (matrices @ currents[:, :, None])[:, :, 0]
    powers, slopes = coupling_forms(array, ratios)[0](currents)
    np.testing.assert_allclose(powers, np.vecdot(currents, products).real)
    np.testing.assert_allclose(slopes(shares).sum(axis=0), shares @ products, atol=1e-9)


def test_deep_samples_stay_exact_when_a_table_is_used():
    request, array, _ = scene(line(1500))
    weights = np.kaiser(1500, 24) + 0j
    directions = oracle.az_el(np.linspace(-3, 40, 5000))
    true = np.abs(oracle.field(request, weights, directions))
    assert true.min() < 1e-10 * true.max()
    power = PowerPattern(array, weights, Look(FRONT)).power(directions)
    np.testing.assert_allclose(np.sqrt(power), true, rtol=1e-4, atol=1e-10)


@pytest.mark.parametrize("depth", [0.3, 9])
def test_a_series_by_clusters_matches_the_plain_sum(depth):
    random = np.random.default_rng(4)
    positions = random.uniform(-0.5, 0.5, (900, 3)) * [14, 6, depth]
    currents = random.normal(size=(900, 2)) @ [1, 1j]
    count = harmonic_count(2 * np.linalg.norm(positions, axis=1).max())
    series, orders = sphere_harmonics(positions, currents, count), np.fft.fftfreq(count, 1 / count)
    for az_deg, el_deg in random.uniform(-90, 90, (20, 2)) * [2, 1]:
        turns = [np.exp(1j * orders * np.radians(angle)) for angle in (el_deg + 90, az_deg)]
        true = np.exp(2j * np.pi * positions @ oracle.az_el(az_deg, el_deg)) @ currents
        assert turns[0] @ series @ turns[1] == pytest.approx(true, abs=1e-6)


@pytest.mark.parametrize("kind", ["rectangular", "triangular"])
@pytest.mark.parametrize(("reach_deg", "count"), [(90, 361), (170, 200), (60, 70)])
def test_a_fine_grid_of_azimuth_and_elevation_matches_the_plain_sum(kind, reach_deg, count):
    axes = {"az_deg": (-reach_deg, 80, count), "el_deg": (-70, 90, 81)}
    request = {
        "array": {
            **plane(22, 19, 0.55, 0.45, failed=[3], element={"kind": "dipole"}),
            "kind": kind,
        },
        "look": {"az_deg": 20, "el_deg": -10},
        "pattern": {
            name: dict(zip(("start", "stop", "count"), axis, strict=True))
            for name, axis in axes.items()
        },
        "report": "brief",
    }
    response = call("weights", request)
    grid = oracle.az_el(np.linspace(*axes["az_deg"]), np.linspace(*axes["el_deg"])[:, None])
    true_db = oracle.level_db(request, weights_of(response), grid[::7, ::3]).ravel()
    levels_db = np.reshape(response["pattern"]["level_db"], grid.shape[:2])[::7, ::3].ravel()
    np.testing.assert_allclose(np.maximum(levels_db, -140), np.maximum(true_db, -140), atol=1e-3)
