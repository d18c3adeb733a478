"""A platform, and designs that are given by bearing and elevation."""

import csv
import io
import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from service.routes import OPERATIONS
from tests.support import oracle
from tests.support.calls import call, line, plane, weights_of
from tests.system.workbench.earth import (
    PLATFORM,
    UvMap,
    bearings_on_cut,
    direction_of,
    from_earth,
    to_earth,
)
from tests.system.workbench.page import (
    choose_preset,
    choose_route,
    control,
    drag,
    handle,
    number_in,
    request_of,
    saved,
    settle,
    tile,
    type_request,
)

EARTH = "bearing, elevation"
DESIGN = {
    "array": plane(10, 10),
    "platform": PLATFORM,
    "look": {"bearing_deg": 12, "elevation_deg": 15},
    "nulls": [{"bearing_deg": 320, "elevation_deg": 15, "depth_db": -40}],
}
RECORD_LABELS = """() => {
    window.labels = {};
    const { fillText } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
        if (this.canvas.closest("#uv")) window.labels[text] = [x, y];
        fillText.call(this, text, x, y);
    };
}"""


def directions_in(request):
    return [request["look"], *request["nulls"]]


def test_the_form_takes_a_platform_and_the_horizon_follows_it(page):
    type_request(page, {"array": plane(8, 8), "look": {"az_deg": 0, "el_deg": 30}})
    expect(page.locator("#uv-panel .legend")).not_to_contain_text("horizon")
    page.locator("summary", has_text="platform").click()
    for name, angle_deg in PLATFORM.items():
        control(page, f"platform.{name}").press_sequentially(str(angle_deg))
    settle(page)
    assert request_of(page)["platform"] == PLATFORM
    expect(page.locator("#uv-panel .legend")).to_contain_text("horizon")
    points = UvMap(page).of_colour("horizon")
    bearings_deg, elevations_deg = to_earth(points[np.hypot(*points.T) < 0.9])
    assert np.median(elevations_deg) == pytest.approx(0, abs=0.3)
    assert -4 < elevations_deg.min() < elevations_deg.max() < 1  # the ticks hang under it
    assert np.ptp(bearings_deg) > 110


def test_the_horizons_labels_stand_under_their_bearings(page):
    page.evaluate(RECORD_LABELS)
    type_request(page, DESIGN)
    labels = page.evaluate("window.labels")
    uv_map = UvMap(page)
    for text, bearing_deg in {"330°": -30, "N": 0, "30°": 30}.items():
        (found_deg,), (elevation_deg,) = to_earth([uv_map.uv_of(labels[text])])
        assert found_deg == pytest.approx(bearing_deg, abs=1.5)
        assert -12 < elevation_deg < -4
    assert "S" not in labels


def test_east_of_the_nose_is_towards_negative_u(page):
    look = {"bearing_deg": 120}
    type_request(page, {"array": plane(8, 8), "platform": {"heading_deg": 90}, "look": look})
    np.testing.assert_allclose(UvMap(page).of_handle("Look"), [-0.5, 0], atol=0.005)
    expect(tile(page, "look az, el")).to_have_text("−30.00°, 0.00°")


def test_markers_are_placed_and_dragged_in_their_own_pairs(page):
    type_request(page, DESIGN | {"nulls": [*DESIGN["nulls"], {"az_deg": -40, "el_deg": 35}]})
    for index, name in enumerate(("Look", "Null 0", "Null 1")):
        before = directions_in(request_of(page))[index]
        uv_map = UvMap(page)
        np.testing.assert_allclose(uv_map.of_handle(name), direction_of(before)[:2], atol=0.005)
        drag(page, handle(page, "uv", name), 14, -9)
        after = directions_in(request_of(page))[index]
        assert after.keys() == before.keys()
        moved = (direction_of(after) - direction_of(before))[:2] * uv_map.radius_pixels
        np.testing.assert_allclose(moved, [14, 9], atol=1)


def test_the_bearing_cut_crosses_north(page):
    type_request(page, DESIGN)
    expect(page.locator("#cut-note")).to_have_text("at earth elevation 15°")
    expect(handle(page, "cut", "Null 0")).not_to_contain_text("off cut")
    page.locator("#cut .u-over").hover(position={"x": 250, "y": 10})
    angle, level = page.inner_text("#cut-panel .pointed").split("°:")
    assert 300 < float(angle) < 340
    weights = weights_of(json.loads(saved(page, "#response")))
    directions = np.array([from_earth(float(angle), 15), from_earth(12, 15)])
    there, at_look = np.abs(oracle.field(DESIGN, weights, directions))
    assert number_in(level) == pytest.approx(20 * np.log10(there / at_look), abs=0.2)
    handle(page, "cut", "Look").focus()
    for _ in range(3):
        page.keyboard.press("Shift+ArrowLeft")
    settle(page)
    assert request_of(page)["look"] == {"bearing_deg": 357, "elevation_deg": 15}
    page.get_by_role("button", name="earth elevation").click()
    expect(page.locator("#cut-note")).to_have_text("at bearing 357°")
    drag(page, handle(page, "cut", "Look"), 40, 0)
    assert request_of(page)["look"] == {
        "bearing_deg": 357,
        "elevation_deg": pytest.approx(25, abs=1),
    }


def test_a_sector_and_a_mask_are_drawn_at_their_bearings(page):
    sector = DESIGN["nulls"][0] | {"width_bearing_deg": 16, "width_elevation_deg": 10}
    mask = {"bearing_min_deg": 340, "bearing_max_deg": 355, "max_db": -12}
    mask |= {"elevation_min_deg": 8, "elevation_max_deg": 40}
    type_request(page, DESIGN | {"nulls": [sector], "masks": [mask]})
    uv_map = UvMap(page)
    for colour, sides in (("good", [[-48, -32], [10, 20]]), ("mask", [[-20, -5], [8, 40]])):
        angles_deg = to_earth(uv_map.of_colour(colour))
        np.testing.assert_allclose(np.percentile(angles_deg, [0, 100], axis=1).T, sides, atol=1)
    bearings_deg = bearings_on_cut(page, "mask", {"Look": 12, "Null 0": -40})
    assert [bearings_deg.min(), bearings_deg.max()] == pytest.approx([-20, -5], abs=0.6)
    expect(control(page, "nulls[0].width_bearing_deg")).to_have_value("16")
    expect(control(page, "masks[0].bearing_min_deg")).to_be_visible()


def test_a_pattern_in_the_earths_pair_sets_the_cut(page):
    pattern = {"bearing_deg": {"start": 350, "stop": 380, "count": 31}}
    type_request(page, DESIGN | {"look": {"az_deg": -5}, "pattern": pattern})
    for x, bearing_deg in ((1, 350), (-1, 20)):
        width = page.locator("#cut .u-over").bounding_box()["width"]
        page.locator("#cut .u-over").hover(position={"x": x % width, "y": 200})
        angle = page.inner_text("#cut-panel .pointed").split("°")[0]
        assert float(angle) == pytest.approx(bearing_deg, abs=0.2)


def test_the_choice_of_pair_keeps_the_directions(page):
    own = {"look": {"az_deg": 20, "el_deg": -8}, "nulls": [{"az_deg": -31, "width_az_deg": 4}]}
    type_request(page, DESIGN | own)
    control(page, "pair").select_option(EARTH)
    settle(page)
    request = request_of(page)
    assert request["look"].keys() == {"bearing_deg", "elevation_deg"}
    for old, new in zip(directions_in(own), directions_in(request), strict=True):
        np.testing.assert_allclose(direction_of(new), direction_of(old), atol=1e-4)
    expect(control(page, "nulls[0].width_az_deg")).to_have_value("4")
    for name in ("Add a null", "Add a mask", "Add a mask"):
        page.get_by_role("button", name=name).click()
        settle(page)
    assert "bearing_deg" in request_of(page)["nulls"][1]
    assert "bearing_min_deg" in request_of(page)["masks"][1]
    control(page, "pair").select_option("az, el")
    settle(page)
    assert request_of(page)["look"] == pytest.approx(own["look"], abs=2e-3)


def test_a_platform_stays_while_bearings_need_it(page):
    type_request(page, {"array": line(8), "look": {"az_deg": 10}})
    control(page, "pair").select_option(EARTH)
    settle(page)
    assert request_of(page)["look"] == {"bearing_deg": 350}
    page.locator("summary", has_text="platform").click()
    for text in ("5", ""):
        control(page, "platform.heading_deg").fill(text)
        settle(page)
    assert request_of(page)["platform"] == {}
    page.get_by_role("button", name="bearing", exact=True).click()
    type_request(page, {"array": line(8), "look": {"az_deg": 10}})
    expect(page.get_by_role("button", name="bearing", exact=True)).to_be_hidden()
    expect(page.locator("#cut-note")).to_have_text("at elevation 0°")


@pytest.mark.parametrize("path", ["look.az_deg", "platform.roll_deg"])
def test_an_edit_leaves_one_pair_in_a_direction_from_a_response(page, path):
    type_request(page, DESIGN | {"look": call("weights", DESIGN)["look"]})
    control(page, path).fill("3")
    settle(page)
    assert request_of(page)["look"].keys() == {"az_deg", "el_deg"}


def test_every_route_takes_a_design_in_the_earths_pair(page):
    mask = {"bearing_min_deg": 45, "bearing_max_deg": 60, "max_db": -12}
    design = DESIGN | {"array": line(12), "masks": [mask]}
    type_request(page, design)
    for route in (name for name, operation in OPERATIONS.items() if not operation.upload):
        choose_route(page, route, "waiting" if route == "calibration" else "solved")
        assert not re.search("NaN|undefined", page.inner_text("main"))
    choose_route(page, "weights")
    assert request_of(page) == design


def test_a_plan_has_the_platform_only_while_its_source_needs_it(page):
    type_request(page, DESIGN | {"look": {"az_deg": 10}, "hardware": {"phase_bits": 6}})
    choose_route(page, "plan")
    assert "platform" not in request_of(page)
    control(page, "pair").select_option(EARTH)
    settle(page)
    request = request_of(page)
    assert request["platform"] == PLATFORM
    np.testing.assert_allclose(direction_of(request["sources"][0]), oracle.az_el(10), atol=1e-4)
    control(page, "pair").select_option("az, el")
    settle(page)
    choose_route(page, "weights")
    assert request_of(page)["platform"] == PLATFORM


def test_sources_are_listed_by_bearing(page):
    choose_preset(page, "adaptive", "measured-covariance")
    type_request(page, request_of(page) | {"platform": {"heading_deg": 100}})
    control(page, "pair").select_option(EARTH)
    settle(page)
    expect(page.locator("#sources thead")).to_contain_text("bearing")
    sources = json.loads(saved(page, "#response"))["sources"]
    cell = page.locator("#sources tr", has_text="source 0").locator("td").first
    assert float(cell.inner_text()) == pytest.approx(100 - sources[0]["az_deg"], abs=0.01)


def test_a_grid_of_bearings_is_solved_and_saved(page):
    type_request(page, DESIGN | {"nulls": []})
    choose_route(page, "batch")
    control(page, "look_grid").select_option("grid")
    settle(page)
    axis = request_of(page)["look_grid"]["bearing_deg"]
    rows = list(csv.DictReader(io.StringIO(saved(page, "#csv"))))
    assert float(rows[0]["look_bearing_deg"]) == pytest.approx(axis["start"] % 360)


def test_the_objective_is_chosen_and_the_eirp_loss_is_shown(page):
    taper = {"kind": "custom", "amplitude": [1, 2, 2, 1]}
    type_request(page, {"array": line(4), "look": {"az_deg": 0}, "taper": taper})
    expect(tile(page, "EIRP loss")).to_have_text("2.50 dB")  # 3 of 4 in field
    type_request(page, {"array": line(16), "look": {"az_deg": 0}, "nulls": [{"az_deg": 11}]})
    control(page, "objective").select_option("eirp")
    settle(page)
    assert request_of(page)["objective"] == "eirp"
    loss_db = call("weights", request_of(page))["eirp_loss_db"]
    expect(tile(page, "EIRP loss")).to_have_text(f"{loss_db:.2f} dB")
    choose_route(page, "batch")
    assert request_of(page)["objective"] == "eirp"
    expect(tile(page, "worst EIRP loss")).to_have_text(f"{loss_db:.2f} dB")
