"""A lattice that is given as positions, in any order and with gaps, works as a lattice does."""

import json

import numpy as np
import pytest

from solvers.model.lattices import exact_lattice, find_lattice
from tests.support import oracle
from tests.support.calls import (
    ROOT,
    assert_truthful,
    call,
    case,
    fields_of,
    line,
    nulls_at,
    plane,
    refusal,
    weights_of,
)

LATTICES = {
    "line": line(21, 0.45),
    "rectangular": plane(12, 6, 0.5, 0.6),
    "triangular": {**plane(9, 8, 0.6, 0.52), "kind": "triangular"},
}
GAPS = [0, 7, 16]
TAYLOR = {"kind": "taylor", "sidelobe_db": -30}


def as_positions(array, gaps=GAPS, decimals=16):
    """Return the array shuffled, moved and without `gaps`, and the elements' first indices."""
    points = oracle.geometry(array)[0]
    order = np.random.default_rng(3).permutation(np.delete(np.arange(len(points)), gaps))
    moved = (points[order] + [3.3, -1.7, 0.4]).round(decimals)
    return dict(zip("xyz", moved.T.tolist(), strict=True), kind="custom", unit="wavelength"), order


@pytest.mark.parametrize("name", LATTICES)
@pytest.mark.parametrize(
    ("route", "more"),
    [
        ("weights", {"taper": TAYLOR, "nulls": nulls_at(-40, width_az_deg=6, depth_db=-50)}),
        ("minimax", {"mainlobe_radius": 0.35}),
        ("monopulse", {"taper": TAYLOR}),
        ("wideband", {"frequency_hz": 1, "band": {"low_hz": 0.95, "high_hz": 1.05}}),
    ],
)
def test_it_gives_the_lattices_own_figures(name, route, more):
    listed, request = as_positions(LATTICES[name])[0], {"look": {"az_deg": 14}, **more}
    assert exact_lattice(oracle.geometry(listed)[0]) is not None
    ours, own = (
        call(route, {**request, "array": array})
        for array in (listed, {**LATTICES[name], "failed": GAPS})
    )
    ours, own = (each.get("sum", each) for each in (ours, own))
    assert_truthful({**request, "array": listed}, ours)
    # Without its first element a line is shorter, and so is its taper.
    if name != "line" or "taper" not in more:
        assert ours["metrics"]["directivity_dbi"] == pytest.approx(
            own["metrics"]["directivity_dbi"], abs=0.1
        )
    true_dbi = oracle.directivity_dbi({**request, "array": listed}, weights_of(ours), nodes=40)
    assert ours["metrics"]["directivity_dbi"] == pytest.approx(true_dbi, abs=0.01)


@pytest.mark.parametrize("name", LATTICES)
def test_rounded_positions_take_the_lattices_taper(name):
    lattice = {**LATTICES[name], "dx": 0.50317}
    listed, order = as_positions(lattice, [5], decimals=2)
    assert exact_lattice(oracle.geometry(listed)[0]) is None
    for route, beam in (("weights", None), ("monopulse", "difference_az")):
        ours, own = (
            call(route, {"array": array, "look": {"az_deg": 0}, "taper": TAYLOR})
            for array in (listed, {**lattice, "failed": [5]})
        )
        ours, own = (np.abs(weights_of(each.get(beam, each))) for each in (ours, own))
        np.testing.assert_allclose(ours, own[order], atol=0.05 if beam else 1e-12)


def test_a_triangular_lattice_gets_the_window_at_its_true_positions():
    assert call(*case("weights-triangular-taper"))["metrics"]["peak_sidelobe_db"] <= -36.1


@pytest.mark.parametrize("stretch", [1, 2])
def test_a_lattice_with_a_round_outline_keeps_the_radial_taper(stretch):
    x, y, _ = oracle.geometry(plane(20 * stretch, 20))[0].T
    inside = np.hypot(x / stretch, y) < 5
    array = {"kind": "custom", "unit": "wavelength", "x": [*x[inside]], "y": [*y[inside]]}
    response = call("weights", {"array": array, "look": {"az_deg": 0}, "taper": TAYLOR})
    assert response["metrics"]["peak_sidelobe_db"] < -28


def test_scattered_positions_are_no_lattice():
    random = np.random.default_rng(0)
    for count in (8, 30, 200):
        assert find_lattice(random.uniform(0, 9, (count, 3)) * [1, 1, 0]) is None


@pytest.mark.parametrize("name", LATTICES)
def test_it_can_be_thinned(name):
    listed = as_positions(LATTICES[name])[0]
    request = {"keep": 2 * len(listed["x"]) // 3, "effort": 0.2, "max_broadening": 1.5}
    ours, own = (
        call("thinning", {**request, "array": array})
        for array in (listed, {**LATTICES[name], "failed": GAPS})
    )
    assert ours["peak_sidelobe_db"] <= own["peak_sidelobe_db"] + 1.5


@pytest.mark.parametrize("method", ["direct", "beamspace"])
def test_a_line_off_the_origin_takes_the_papers_filters(method):
    request = json.loads(next((ROOT / "examples/requests").glob("fir-2-*")).read_text())
    request["method"], unit = method, request["array"]["unit"]
    x = (np.arange(request["array"]["nx"]) + 7) * request["array"]["dx"]
    own = call("fir", request)
    moved = call("fir", {**request, "array": {"kind": "custom", "unit": unit, "x": x.tolist()}})
    assert moved["nulls"][0]["depth_db"] == pytest.approx(own["nulls"][0]["depth_db"], abs=0.01)
    assert moved["look_error_db"] == pytest.approx(own["look_error_db"], abs=0.01)


def test_channels_come_out_on_the_whole_lattice():
    lattice = plane(8, 3, 0.4, 0.4)
    listed, order = as_positions(lattice, [10])
    request = {"upsample": 2, "u_min": -0.5, "u_max": 0.5}
    ours, own = (
        call("channels", {**request, "array": at}) for at in (listed, {**lattice, "failed": [10]})
    )
    matrices = [oracle.complex_values(each["matrix"]) for each in (ours, own)]
    np.testing.assert_allclose(matrices[0], matrices[1][:, order], atol=1e-6)
    np.testing.assert_allclose(ours["positions"]["x"], np.add(own["positions"]["x"], 3.3))
    beam = {"look": {"az_deg": 10}, "upsample": 2}
    ours, own = (
        call("phantom", {**beam, "array": at}) for at in (listed, {**lattice, "failed": [10]})
    )
    np.testing.assert_allclose(np.abs(weights_of(ours)), np.abs(weights_of(own))[order], atol=1e-6)
    ring = {"kind": "circular", "count": 7, "radius": 1, "unit": "wavelength"}
    assert fields_of(refusal("channels", {"array": ring})) == ["array.kind"]
