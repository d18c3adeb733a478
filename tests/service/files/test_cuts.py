"""A pattern that is built from cuts reproduces those cuts."""

import numpy as np
import pytest

from tests.support import oracle, pattern_files
from tests.support.calls import warning_codes
from tests.support.uploads import field_at, gain_dbi, imported, sample, unreadable

ANGLES_DEG = np.arange(360)


def table_of(places):
    fields = pattern_files.true_field(*np.transpose(places))
    rows = (f"{t},{p},{one.real},{one.imag}" for (t, p), one in zip(places, fields, strict=True))
    return "\n".join(["theta,phi,re,im", *rows])


def meridian(phi, step=10):
    return [(theta, phi) for theta in range(-180, 181, step)]


def ring(theta, step=10):
    return [(theta, phi) for phi in range(0, 360, step)]


@pytest.mark.parametrize(
    "places",
    [
        meridian(0) + ring(90),
        meridian(30, 5) + ring(70, 45),
        meridian(0) + meridian(90, 2) + ring(90, 1),
        meridian(0) + meridian(45) + meridian(90) + ring(90, 45),
        meridian(0) + ring(35) + ring(90, 15),
        [(theta, 0) for theta in range(0, 181, 10)] + ring(90),
        meridian(0) + [(theta, 90) for theta in range(-60, 61, 10)],
    ],
    ids=range(7),
)
def test_any_mix_of_cuts_is_reproduced_and_announced(places):
    response = imported("element", table_of(places))
    theta_deg, phi_deg = np.transpose(places)
    found = field_at(response["element"], oracle.theta_phi(theta_deg, phi_deg))
    assert found == pytest.approx(pattern_files.true_field(theta_deg, phi_deg), abs=1e-6)
    assert warning_codes(response) == {"extended_from_cuts"}


def test_an_azimuth_cut_is_not_a_sphere():
    response = imported("element", sample("pattern-two-cuts.out"))
    levels = gain_dbi(response["element"], oracle.theta_phi(10, ANGLES_DEG))
    assert levels == pytest.approx(-15.1, abs=0.02)
    assert warning_codes(response) == {"extended_from_cuts"}


def test_fekos_requests_at_one_frequency_are_one_pattern():
    cuts = (
        (list(pattern_files.field_rows(range(-180, 181, 30), [0])), (13, 1)),
        (list(pattern_files.field_rows([90])), (1, 8)),
    )
    text = "".join(pattern_files.ffe(1e9, *cut) for cut in cuts)
    element = imported("element", text, component="x")["element"]
    expected = pattern_files.true_field(np.array([30, 90]), np.array([180, 45]))
    assert field_at(element, oracle.theta_phi([30, 90], [180, 45])) == pytest.approx(expected)


@pytest.mark.parametrize(
    "places",
    [
        [(0, 0), *(place for theta in range(10, 180, 10) for place in ring(theta)), (180, 0)],
        [
            (0, 0),
            *(at for t in range(10, 180, 10) for at in ring(t, 10 if t % 20 else 24)),
            (180, 0),
        ],
    ],
    ids=["poles once", "own steps"],
)
def test_a_measured_sphere_need_not_be_a_full_grid(places):
    response = imported("element", table_of(places))
    theta_deg, phi_deg = np.meshgrid(np.arange(0, 181, 7), np.arange(0, 360, 11))
    found = field_at(response["element"], oracle.theta_phi(theta_deg, phi_deg))
    assert found == pytest.approx(pattern_files.true_field(theta_deg, phi_deg), abs=0.05)
    assert response["warnings"] == []


def test_scattered_directions_are_refused():
    places = np.random.default_rng(0).uniform(0, [180, 360], (200, 2)).round(2).tolist()
    assert "neither a grid" in unreadable("element", table_of(places))


def test_a_wide_gap_in_phi_is_announced():
    places = [(theta, phi) for theta in (0, 90, 180) for phi in range(0, 271, 10)]
    assert warning_codes(imported("element", table_of(places))) == {"partial_sphere"}


def parabola_db(peak_deg, width_deg, floor_db):
    return np.minimum(12 * (((ANGLES_DEG - peak_deg + 180) % 360 - 180) / width_deg) ** 2, floor_db)


def msi(horizontal_db, vertical_db):
    lines = ["GAIN 17 dBi"]
    for name, losses_db in (("HORIZONTAL", horizontal_db), ("VERTICAL", vertical_db)):
        lines += [f"{name} 360", *(f"{angle} {loss}" for angle, loss in enumerate(losses_db))]
    return "\n".join(lines)


@pytest.mark.parametrize(("tilt_deg", "squint_deg"), [(0, 0), (2, 0), (10, 0), (-6, 0), (8, 50)])
def test_both_of_a_panels_cuts_are_reproduced(tilt_deg, squint_deg):
    horizontal_db, vertical_db = parabola_db(squint_deg, 65, 25), parabola_db(tilt_deg, 9, 25)
    element = imported("element", msi(horizontal_db, vertical_db))["element"]
    across = gain_dbi(element, oracle.az_el(ANGLES_DEG, -tilt_deg))
    down = gain_dbi(element, oracle.az_el(squint_deg, -ANGLES_DEG))
    assert across == pytest.approx(17 - horizontal_db, abs=0.15)
    # A squinted cut lies between the table's samples, which round the corner at its floor.
    is_smooth = (vertical_db < 20) | (squint_deg == 0)
    expected = pytest.approx(17 - vertical_db[is_smooth], abs=0.3 if squint_deg else 1e-6)
    assert down[is_smooth] == expected


def test_cuts_that_disagree_behind_hold_everywhere_else():
    response = imported("element", sample("pattern-tilted.msi"))
    element = response["element"]
    down = gain_dbi(element, oracle.az_el(0, [0, -10, -17, -160, -180]))
    assert down == pytest.approx([-3, 17, 5, -3, -3], abs=1e-6)
    across = gain_dbi(element, oracle.az_el([-65, 65, 150], -10))
    assert across == pytest.approx([5, 5, -13], abs=0.1)
    assert "differ by 10.0 dB" in response["warnings"][0]["message"]


def test_a_horizontal_cut_on_the_horizon_stays_there():
    vertical_db = parabola_db(4, 9, 25)
    horizontal_db = np.minimum(parabola_db(0, 65, 25) + vertical_db[0], 25)
    element = imported("element", msi(horizontal_db, vertical_db))["element"]
    assert gain_dbi(element, oracle.az_el(ANGLES_DEG, 0)) == pytest.approx(17 - horizontal_db)


def test_negative_attenuations_are_levels_below_the_peak():
    response = imported("element", sample("pattern-negative.msi"))
    assert np.abs(response["element"]["field"]["re"]).max() == pytest.approx(10 ** (17 / 20))
    assert "sign_assumed" in warning_codes(response)


def test_horizontal_angles_may_turn_clockwise():
    element = imported("element", pattern_files.msi(), clockwise="true")["element"]
    assert gain_dbi(element, oracle.az_el([-30, 30], 0)) == pytest.approx([3.85, 0.85])
