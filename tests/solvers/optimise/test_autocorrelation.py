"""Lower limits on an evenly spaced line reach the global optimum."""

import numpy as np
import pytest
from scipy import optimize

from tests.support import oracle
from tests.support.calls import assert_truthful, call, case, line, nulls_at
from tests.support.masks import assert_margins_are_true
from tests.support.scenes import seeds


def lowest_sidelobe_db(request):
    """Solve minimax with one flat top as one dense linear program, with no bound on the gain."""
    count, spacing = request["array"]["nx"], request["array"]["dx"]
    look_u, radius = oracle.direction(request["look"])[0], request["mainlobe_radius"]
    (top,) = request["masks"]

    def powers(u):
        phases = 2 * np.pi * spacing * np.outer(u, np.arange(1, count))
        return np.column_stack([np.ones(len(u)), np.cos(phases), np.sin(phases)])

    in_top = powers(np.linspace(*np.sin(np.radians([top["az_min_deg"], top["az_max_deg"]])), 300))
    u = np.append(np.linspace(-1, 1, 1500), look_u + np.array([-radius, radius]))
    in_sidelobes = powers(u[(abs(u) <= 1) & (abs(u - look_u) >= radius - 1e-12)])
    anywhere = powers(np.linspace(0, 1 / spacing, 4000))
    blocks = [
        (in_top, 0, 10 ** (top["max_db"] / 10)),
        (-in_top, 0, -(10 ** (top["min_db"] / 10))),
        (1e3 * in_sidelobes, -1, 0),
        (-1e3 * anywhere, 0, 0),
    ]
    result = optimize.linprog(
        np.eye(2 * count)[-1],
        np.vstack([np.column_stack([rows, np.full(len(rows), by)]) for rows, by, _ in blocks]),
        np.concatenate([np.full(len(rows), side) for rows, _, side in blocks]),
        np.append(powers([look_u]), 0)[None],
        [1],
        bounds=(None, None),
    )
    return 10 * np.log10(result.fun / 1e3)


def test_a_flat_top_at_endfire_is_met():
    route, request = case("weights-flat-top-at-endfire")
    response = call(route, request)
    assert response["met"]
    assert_margins_are_true(request, response)


def test_minimax_under_a_flat_top_at_endfire_is_the_optimum():
    route, request = case("minimax-flat-top")
    response = call(route, request)
    assert response["met"]
    assert response["sidelobe_db"] == pytest.approx(-23.7, abs=0.1)
    assert_margins_are_true(request, response)


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_minimax_under_a_flat_top_is_the_optimum(seed):
    random = np.random.default_rng(seed)
    count, az_deg = int(random.integers(14, 28)), random.uniform(-25, 25)
    top = {"az_min_deg": az_deg - 12, "az_max_deg": az_deg + 9, "min_db": -0.3, "max_db": 0.2}
    request = {"array": line(count), "look": {"az_deg": az_deg}, "masks": [top], "max_loss_db": 20}
    request["mainlobe_radius"] = 0.2 + random.uniform(2, 3) / count
    response = call("minimax", request)
    assert response["met"]
    assert response["sidelobe_db"] == pytest.approx(lowest_sidelobe_db(request), abs=0.15)
    assert_margins_are_true(request, response)


@pytest.mark.parametrize("gain_db", [0, 0.5])
def test_exact_nulls_a_calibration_and_any_order_of_the_elements_are_kept(gain_db):
    route, request = case("minimax-flat-top")
    random = np.random.default_rng(3)
    gains = 10 ** (random.normal(0, gain_db, 20) / 20) * np.exp(1j * random.uniform(0, 6, 20))
    array = {"kind": "custom", "unit": "wavelength", "x": (0.45 * random.permutation(20)).tolist()}
    request |= {"array": array | {"calibration": oracle.complex_json(gains)}}
    request["nulls"] = nulls_at(-20, 12)
    response = call(route, request)
    assert response["met"]
    assert max(null["depth_db"] for null in response["nulls"]) < -200
    assert response["sidelobe_db"] < -23
    assert_truthful(request, response)
    assert_margins_are_true(request, response)
