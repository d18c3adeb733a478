"""A mask that leaves out the beam's own ellipse."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import call, fields_of, line, plane, refusal
from tests.support.masks import assert_margins_are_true

LOOK = {"az_deg": 14, "el_deg": -6}
PLATFORM = {"heading_deg": 200, "roll_deg": 9}
SIDELOBES = {"beyond_beamwidths": 1.5, "max_db": -28}


def masked(array, mask=SIDELOBES, **more):
    return {"array": array, "look": LOOK, "masks": [mask], **more}


@pytest.mark.parametrize("array", [plane(24, 16), plane(10, 12), plane(30, 3), line(20)])
def test_no_sidelobe_is_left_inside_the_ellipse(array):
    request = masked(array)
    response = call("weights", request)
    assert response["met"]
    assert response["metrics"]["peak_sidelobe_db"] <= -28 + 0.01
    assert_margins_are_true(request, response)


def test_a_circle_about_the_same_beam_hides_a_sidelobe():
    response = call("weights", masked(plane(24, 16), {"beyond_radius": 1.5 / 8, "max_db": -28}))
    assert response["met"]
    assert response["metrics"]["peak_sidelobe_db"] > -24


@pytest.mark.parametrize("array", [plane(12, 12), line(12)])
def test_a_round_beam_is_that_of_the_same_radius(array):
    circle = {"beyond_radius": 1.5 / 6, "max_db": -28}
    assert call("weights", masked(array)) == call("weights", masked(array, circle))


def test_the_ellipse_turns_with_the_aperture():
    upright = plane(18, 8)
    x, y, _ = oracle.geometry(upright)[0].T
    places = (x + 1j * y) * np.exp(0.5j)
    turned = {"kind": "custom", "unit": "wavelength"}
    turned |= {"x": places.real.tolist(), "y": places.imag.tolist()}
    first, second = (
        call("weights", masked(each, look={"az_deg": 0})) for each in (upright, turned)
    )
    assert second["gain_loss_db"] == pytest.approx(first["gain_loss_db"], abs=0.05)
    assert second["metrics"]["peak_sidelobe_db"] <= -28 + 0.01


def test_it_moves_with_each_look_of_a_table():
    looks = [{"az_deg": -20}, LOOK]
    table = call("batch", {"array": plane(14, 8), "looks": looks, "masks": [SIDELOBES]})
    for look, beam in zip(looks, table["beams"], strict=True):
        assert beam["met"]
        assert_margins_are_true(masked(plane(14, 8), look=look), beam)


def test_it_is_kept_beside_a_profile_along_bearing():
    profile = {"along": "bearing", "profile_deg": [0, 360], "profile_db": [0, 0]}
    plain, profiled = (
        call("weights", masked(plane(14, 8), mask, platform=PLATFORM))
        for mask in (SIDELOBES, SIDELOBES | profile)
    )
    assert profiled["gain_loss_db"] == pytest.approx(plain["gain_loss_db"], abs=0.05)


def test_on_a_cylinder_the_back_is_outside():
    array = {"kind": "cylindrical", "count": 24, "radius": 1.9, "ny": 3, "dy": 0.5}
    request = masked(array | {"unit": "wavelength"}, {"beyond_beamwidths": 1e4, "max_db": 0})
    (result,) = call("weights", request)["masks"]
    nearest = oracle.az_el(result["az_deg"], result["el_deg"])
    assert nearest @ oracle.direction(LOOK) <= 1e-6


@pytest.mark.parametrize(
    ("mask", "field"),
    [
        (SIDELOBES | {"beyond_radius": 0.2}, "masks[0].beyond_beamwidths"),
        (SIDELOBES | {"beyond_beamwidths": 40}, "masks[0]"),
    ],
)
def test_refusals_name_the_field(mask, field):
    assert fields_of(refusal("weights", masked(plane(6, 4), mask))) == [field]
