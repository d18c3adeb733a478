"""The routes `calibration` and `plan`: their plots, their buttons, and the route menu."""

import csv
import io
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import oracle
from tests.support.calls import line, plane
from tests.system.workbench.measured import SOURCES, gains_of, measured, powers_db
from tests.system.workbench.page import (
    choose_preset,
    choose_route,
    control,
    pixels_of,
    request_of,
    saved,
    settle,
    type_request,
)

SONAR = {"array": line(8, 0.02, unit="m"), "frequency_hz": 30e3, "wave_speed_m_s": 1500}
ERRORS = ("phase_error_deg", "amplitude_error_db")


def response_of(page):
    return json.loads(saved(page, "#response"))


def calibrate(page, request):
    page.select_option("#route", "calibration")
    type_request(page, request)
    return response_of(page)


def adopt(page, route, state="solved"):
    page.click("#adopt")
    expect(page.locator("#route")).to_have_value(route)
    settle(page, state)
    return request_of(page)


def tile(page, name):
    return page.locator("#readouts div", has=page.get_by_text(name, exact=True)).locator("dd")


def first_number(text):
    return float(text.replace("−", "-").replace("°", "").split()[0])


def pointed(page, plot, index, count):
    """Return what a plot says of one element, under the pointer."""
    area = page.locator(f"#{plot} .u-over")
    area.hover(position={"x": area.bounding_box()["width"] * (index + 0.5) / count, "y": 20})
    text = page.locator(f"#{plot}-panel .pointed")
    expect(text).to_contain_text(f"{index}: ")
    return text.inner_text().split(": ")[1]


def drawn_places(page, plot, colour, count):
    """Return the mean height in pixels of what is drawn in a colour, by element."""
    area = page.locator(f"#{plot} .u-over").bounding_box()
    left = area["x"] - page.locator(f"#{plot} canvas").bounding_box()["x"]
    x, y = np.array(pixels_of(page, plot, colour)).T
    elements = ((x - left) * count / area["width"]).astype(int)
    return {int(index): -y[elements == index].mean() for index in np.unique(elements)}


def test_the_plots_show_the_responses_gains_and_the_failed_channel(page):
    response = calibrate(page, measured({"array": line(8)}, dead=[5]))
    assert response["array"]["failed"] == [5]
    working = [0, 1, 2, 3, 4, 6, 7]
    gains = oracle.complex_values(response["array"]["calibration"])[working]
    figures = {"gain": 20 * np.log10(abs(gains)), "phase": np.angle(gains, deg=True)}
    for plot, true in figures.items():
        told = [first_number(pointed(page, plot, index, 8)) for index in working]
        assert told == pytest.approx(true, abs=0.006)
        assert pointed(page, plot, 5, 8) == "failed"
        dots = drawn_places(page, plot, "trace", 8)
        assert list(dots) == working
        assert np.corrcoef(list(dots.values()), true)[0, 1] > 0.999
        assert list(drawn_places(page, plot, "bad", 8)) == [5]

    fields = {
        "residual": "residual_db",
        "gain uncertainty": "amplitude_error_db",
        "phase uncertainty": "phase_error_deg",
    }
    for name, field in fields.items():
        shown = first_number(tile(page, name).inner_text())
        assert shown == pytest.approx(response[field], rel=0.01)
    expect(tile(page, "failed")).to_have_text("5")
    expect(page.locator("#moves-panel")).to_be_hidden()


def test_warnings_are_amber_and_an_unknown_uncertainty_is_not_carried(page):
    response = calibrate(page, measured({"array": line(8)}, sources=SOURCES[:1], dead=[5]))
    assert "phase_error_deg" not in response
    expect(tile(page, "phase uncertainty")).to_have_text("not known")
    expect(tile(page, "fit")).to_have_class("warned")
    expect(page.locator("#warnings li")).to_have_count(len(response["warnings"]))
    assert "phase_error_deg" not in adopt(page, "weights").get("hardware", {})
    expect(page.locator("#notes")).to_contain_text("states no uncertainty")


def test_fitted_positions_are_plotted_and_carried(page):
    x, y = np.meshgrid(np.arange(3) / 2 - 0.5, np.arange(3) / 2 - 0.5)
    true_x = x.ravel() + 0.03 * np.sin(np.arange(9))
    built = {"kind": "custom", "unit": "wavelength", "x": list(true_x), "y": list(y.ravel())}
    sources = [{"az_deg": az, "el_deg": el} for az in (-50, 0, 40) for el in (-40, 5, 45)]
    request = {**measured({"array": built}, sources), "array": plane(3, 3)}
    calibrate(page, request)
    control(page, "estimate_positions").check()
    settle(page)
    response = response_of(page)
    fitted_x = response["array"]["x"][2]
    _, place, move = pointed(page, "moves", 2, 9).split(",")[0].split()
    assert first_number(place) == pytest.approx(fitted_x, abs=1e-5)
    assert first_number(move.strip("()")) == pytest.approx(fitted_x - 0.5, rel=0.01)
    carried = adopt(page, "weights")
    assert carried["array"] == response["array"]
    assert carried["hardware"]["position_error"] == response["position_error"]


def test_the_calibrated_array_is_steered_in_the_same_medium(page):
    type_request(page, {**SONAR, "look": {"az_deg": 10}, "hardware": {"phase_bits": 6}})
    response = calibrate(page, measured(SONAR, dead=[2]))
    hardware = {"phase_bits": 6} | {name: response[name] for name in ERRORS}
    expected = {**SONAR, "array": response["array"], "look": {"az_deg": 10}, "hardware": hardware}
    assert adopt(page, "weights") == expected


def test_a_users_larger_error_stays_but_an_earlier_calibrations_does_not(page):
    hardware = {"phase_error_deg": 5}
    type_request(page, {"array": line(8), "look": {"az_deg": 0}, "hardware": hardware})
    for noise in (0.03, 0.003):
        response = calibrate(page, measured({"array": line(8)}, noise=noise))
        expected = {**hardware, "amplitude_error_db": response["amplitude_error_db"]}
        assert adopt(page, "weights")["hardware"] == expected
        expect(page.locator("#notes")).to_contain_text("phase_error_deg stays at your 5")
    expect(page.locator("#notes")).to_contain_text("amplitude_error_db was")


@pytest.mark.parametrize("count", [8, 12])  # the example has 8
def test_the_route_menu_invents_no_measurements(page, count):
    type_request(page, {"array": line(count), "look": {"az_deg": 10}})
    choose_route(page, "calibration", "waiting")
    assert request_of(page) == {"array": line(count), "sources": [{"az_deg": 10}]}
    expect(page.locator("#needed")).to_contain_text(f"responses ({count} × 1")
    expect(page.locator("section:visible")).to_have_count(0)


def test_measurements_outlast_other_routes_and_another_size(page):
    choose_preset(page, "calibration", "three-sources")
    before = request_of(page)
    choose_route(page, "plan")
    assert request_of(page) == {"array": before["array"], "sources": before["sources"][:1]}
    choose_route(page, "weights")
    control(page, "array.nx").fill("12")
    choose_route(page, "calibration", "waiting")
    expect(page.locator("#needed")).to_contain_text("do not fit 12 elements")
    control(page, "array.nx").fill("8")
    settle(page)
    assert request_of(page) == before


def test_fields_of_the_same_name_stay_with_their_routes(page):
    choose_preset(page, "calibration", "power-meter")
    before = request_of(page)
    choose_route(page, "weights")
    type_request(page, {**request_of(page), "seed": 7})
    choose_route(page, "plan")
    assert "seed" not in request_of(page)
    control(page, "seed").fill("3")
    control(page, "count").fill("40")
    choose_route(page, "pattern")
    assert request_of(page)["weights"].keys() == {"re", "im"}
    choose_route(page, "calibration")
    assert request_of(page) == before
    choose_route(page, "weights")
    assert request_of(page)["seed"] == 7
    choose_route(page, "plan")
    assert (request_of(page)["seed"], request_of(page)["count"]) == (3, 40)

    choose_preset(page, "adaptive", "measured-covariance")
    choose_route(page, "calibration", "waiting")
    assert "covariance" not in request_of(page)


def test_a_sources_range_follows_the_unit_on_any_route(page):
    choose_preset(page, "calibration", "power-meter")
    control(page, "array.unit").select_option("m")
    assert request_of(page)["sources"][0]["range"] == 0.3
    choose_route(page, "weights")
    control(page, "array.unit").select_option("mm")
    choose_route(page, "plan")
    assert request_of(page)["sources"][0]["range"] == 300


def test_a_source_has_a_range_and_a_polarisation(page):
    array = line(4, element={"kind": "isotropic", "polarization": "x"})
    type_request(page, {"array": array, "look": {"az_deg": 0}})
    choose_route(page, "plan")
    control(page, "sources[0].range").fill("30")
    control(page, "sources[0].polarization").select_option("rhcp")
    settle(page)
    choose_route(page, "calibration", "waiting")
    assert request_of(page)["sources"] == [{"az_deg": 0, "range": 30, "polarization": "rhcp"}]


def test_a_plan_is_saved_and_its_powers_give_the_gains(page):
    choose_preset(page, "plan", "panel")
    expect(tile(page, "readings")).to_have_text("128")
    assert len(list(csv.DictReader(io.StringIO(saved(page, "#csv"))))) == 128 * 16
    planned = request_of(page)
    weights = response_of(page)["weights"]
    carried = adopt(page, "calibration", "waiting")
    assert carried == {"array": planned["array"], "sources": planned["sources"], "weights": weights}
    expect(page.locator("#needed")).to_contain_text("128 powers")

    control(page, "readings_db").fill(" ".join(map(str, powers_db(carried))))
    page.keyboard.press("Enter")
    settle(page)
    found = oracle.complex_values(response_of(page)["array"]["calibration"])
    ratios = found / gains_of(16)
    np.testing.assert_allclose(ratios, ratios[0], atol=1e-3)

    # The powers stay with the same plan, and go with another.
    choose_route(page, "plan")
    assert "readings_db" in adopt(page, "calibration")
    choose_route(page, "plan")
    control(page, "count").fill("20")
    expect(tile(page, "plan")).to_have_class("warned")
    assert "readings_db" not in adopt(page, "calibration", "waiting")
    expect(page.locator("#notes")).to_contain_text("earlier weights and readings_db")
