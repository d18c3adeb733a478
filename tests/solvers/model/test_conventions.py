import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import call, line, plane, warning_codes, weights_of
from tests.support.scenes import GEOMETRIES, LOOK, damaged


def test_a_beam_to_the_right_steps_back_in_phase():
    weights = weights_of(call("weights", {"array": line(8), "look": {"az_deg": 30}}))
    np.testing.assert_allclose(weights[1:] / weights[:-1], -1j, atol=1e-12)


def test_mathworks_steering_vector():
    array = {"kind": "custom", "unit": "m", "x": [0, 0.1, 0.2, 0.3, 0.4]}
    response = call("weights", {"array": array, "frequency_hz": 1e9, "look": {"az_deg": 45}})
    printed = [1, 0.0887 + 0.9961j, -0.9843 + 0.1767j, -0.2633 - 0.9647j, 0.9376 - 0.3478j]
    assert weights_of(response).conj().round(4).tolist() == printed


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_positions_follow_the_documented_order(geometry):
    positions = call("weights", {"array": GEOMETRIES[geometry], "look": LOOK})["positions"]
    expected = oracle.geometry(GEOMETRIES[geometry])[0]
    np.testing.assert_allclose(np.transpose(list(positions.values())), expected, atol=1e-12)


def test_the_three_ways_to_name_a_direction_agree():
    u, v, w = oracle.direction(LOOK).tolist()
    polar = {"theta_deg": np.degrees(np.arccos(w)), "phi_deg": np.degrees(np.arctan2(v, u))}
    for look in (LOOK, polar, {"u": u, "v": v}):
        found = call("weights", {"array": plane(4, 3), "look": look})["look"]
        assert found == pytest.approx(LOOK | polar)


def test_units_and_wave_speed_give_the_same_array():
    sonar = {**line(9, 75.0), "unit": "mm"}
    given = call(
        "weights", {"array": sonar, "frequency_hz": 1e4, "wave_speed_m_s": 1500, "look": LOOK}
    )
    plain = call("weights", {"array": line(9), "look": LOOK})
    np.testing.assert_allclose(weights_of(given), weights_of(plain), atol=1e-12)
    assert given["positions"]["x"][-1] == 300


def test_normalisations():
    request = {"array": damaged(line(12)), "look": LOOK, "taper": {"kind": "hamming"}}
    to_look = weights_of(call("weights", {**request, "normalize": "look"}))
    to_power = weights_of(call("weights", {**request, "normalize": "power"}))
    assert oracle.field(request, to_look, oracle.direction(LOOK)) == pytest.approx(1)
    assert np.linalg.norm(to_power) == pytest.approx(1)


@pytest.mark.parametrize(
    ("array", "look", "expected"),
    [
        ({**line(8, 42.83), "unit": "mm"}, {"az_deg": 0}, True),
        (line(8, 0.6), {"az_deg": 40}, False),
        (line(8, 0.6), {"az_deg": 43}, True),
        (plane(6, 6, 0.5, 0.8), {"az_deg": 30, "el_deg": -10}, False),
        (plane(6, 6, 0.5, 0.8), {"az_deg": 0, "el_deg": -16}, True),
        ({**plane(6, 6, 1.1, 0.9), "kind": "triangular"}, {"az_deg": 0}, False),
        ({**plane(6, 6, 1.1, 0.9), "kind": "triangular"}, {"u": 0.1, "v": 0.1}, True),
        ({"kind": "custom", "unit": "wavelength", "x": [0, 2, 4, 8, 10]}, {"az_deg": 5}, True),
    ],
)
def test_grating_lobes_are_announced(array, look, expected):
    response = call("weights", {"array": array, "frequency_hz": 28e9, "look": look})
    assert ("grating_lobe" in warning_codes(response)) == expected
