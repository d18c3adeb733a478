"""A taper keeps its level on any rounded outline, and where elements share a place."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import call, case, weights_of

TAYLOR = {"kind": "taylor", "sidelobe_db": -35, "nbar": 5}


def cut_from_lattice(is_inside, *, is_triangular, turn_deg=0):
    column, row = np.meshgrid(np.arange(-40, 41), np.arange(-40, 41))
    if is_triangular:
        places = 0.5 * (column + row % 2 / 2) + 0.45j * row
    else:
        places = 0.5 * (column + 0.5) + 0.5j * (row + 0.5)
    turned = places * np.exp(1j * np.radians(turn_deg))
    places = places[is_inside(abs(turned.real), abs(turned.imag))]
    return {"kind": "custom", "unit": "wavelength", "x": [*places.real], "y": [*places.imag]}


def peak_sidelobe_db(array):
    response = call("weights", {"array": array, "look": {"az_deg": 0}, "taper": TAYLOR})
    assert response["warnings"] == []
    return response["metrics"]["peak_sidelobe_db"]


@pytest.mark.parametrize("is_triangular", [False, True])
@pytest.mark.parametrize("radius", [4.2, 6.9])
@pytest.mark.parametrize(
    ("ratio", "turn_deg"), [(1, 0), (1.1, 0), (1.24, 0), (1.3, 25), (1.6, 0), (2, 0)]
)
def test_taylor_on_an_ellipse(ratio, turn_deg, radius, is_triangular):
    array = cut_from_lattice(
        lambda x, y: np.hypot(x / ratio, y) <= radius,
        is_triangular=is_triangular,
        turn_deg=turn_deg,
    )
    assert peak_sidelobe_db(array) == pytest.approx(-35, abs=1.2)


@pytest.mark.parametrize("is_triangular", [False, True])
@pytest.mark.parametrize("radius", [4.2, 6.9])
@pytest.mark.parametrize(("ratio", "diagonal"), [(1, 1.41), (1, 1.3), (1.2, 1.41), (1.5, 1.5)])
def test_taylor_on_an_octagon(ratio, diagonal, radius, is_triangular):
    def is_inside(x, y):
        return (np.maximum(x / ratio, y) <= radius) & (x / ratio + y <= diagonal * radius)

    array = cut_from_lattice(is_inside, is_triangular=is_triangular)
    assert peak_sidelobe_db(array) == pytest.approx(-35, abs=3)


@pytest.mark.sweep
@pytest.mark.parametrize("outline", ["ellipse", "octagon"])
def test_taylor_on_a_radars_face(outline):
    route, request = case(f"weights-taper-on-{outline}")
    response = call(route, request)
    assert response["metrics"]["peak_sidelobe_db"] == pytest.approx(-35, abs=0.5)
    true_db = oracle.sidelobe_db(request, weights_of(response))
    assert response["metrics"]["peak_sidelobe_db"] == pytest.approx(true_db, abs=0.2)


def test_elements_at_one_place_share_its_amplitude():
    route, request = case("weights-taper-on-coincident")
    assert call(route, request)["metrics"]["peak_sidelobe_db"] == pytest.approx(-30, abs=0.01)


def test_a_virtual_plane_has_the_pattern_of_its_distinct_places():
    transmitters = np.array([0, 1.5, 3, 1j, 1.5 + 1j, 3 + 1j])
    receivers = (0.5 * np.arange(4) + 0.5j * np.arange(3)[:, None]).ravel()
    places = (transmitters[:, None] + receivers).ravel()
    array = {"kind": "custom", "unit": "wavelength", "x": [*places.real], "y": [*places.imag]}
    taper = {"kind": "chebyshev", "sidelobe_db": -28}
    response = call("weights", {"array": array, "look": {"az_deg": 0}, "taper": taper})
    assert response["metrics"]["peak_sidelobe_db"] == pytest.approx(-28, abs=0.01)
