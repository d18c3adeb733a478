"""Cuts, masks and the polar plot."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from schemas.operations import Limits
from schemas.weights import WeightsRequest
from service.convert.job import read_job
from service.convert.parts import Parts
from service.limits.budget import Budget
from solvers.model.directions import from_az_el
from tests.support.calls import call, line, plane
from tests.system.workbench.earth import PLATFORM
from tests.system.workbench.page import (
    FILES,
    centre_of,
    choose_preset,
    control,
    drag,
    handle,
    number_in,
    pixels_of,
    request_of,
    saved,
    settle,
    type_request,
)

ARRAYS = [
    line(12),
    plane(1, 12),
    plane(6, 6),
    plane(7, 4, failed=[0, 7, 14, 21]),
    # An oblong that is turned in its plane.
    {
        "kind": "custom",
        "unit": "wavelength",
        "x": [0, 2.4, 4.8, -0.6, 1.8, 4.3],
        "y": [0, 1.8, 3.6, 0.8, 2.6, 4.4],
    },
    {"kind": "cylindrical", "count": 12, "radius": 1, "ny": 3, "dy": 0.5, "unit": "wavelength"},
    {
        "kind": "custom",
        "unit": "wavelength",
        "x": [0, 1, 0, 1],
        "y": [0, 0, 1, 1],
        "z": [0, 0, 1, 1],
    },
]
REGIONS = [
    {"beyond_radius": 0.3},
    {"beyond_beamwidths": 0.9},
    {"az_min_deg": 30},
    {"el_max_deg": -12},
    {"az_min_deg": 150, "az_max_deg": 220},
    {"theta_min_deg": 40, "theta_max_deg": 120, "phi_min_deg": -30, "phi_max_deg": 60},
    {"polygon_az_deg": [20, 71, 72, 41], "polygon_el_deg": [-21, -18, 33, 2]},
    {"along": "az", "profile_deg": [-70, -40, -20], "profile_db": [-9, 0, -3], "el_min_deg": -10},
]
EARTH_REGIONS = [
    {"bearing_min_deg": 310, "bearing_max_deg": 25},
    {"bearing_min_deg": -40, "elevation_max_deg": 9},
    {"bearing_max_deg": 50, "az_min_deg": -52},
    {"elevation_min_deg": -15, "elevation_max_deg": 4, "beyond_radius": 0.3},
    {"polygon_bearing_deg": [331, 42, 28, 350], "polygon_elevation_deg": [-11, -6, 43, 22]},
    {
        "polygon_bearing_deg": [28, 350, 331, 42],
        "polygon_elevation_deg": [43, 22, -11, -6],
        "bearing_min_deg": 345,
        "bearing_max_deg": 60,
    },
    {"along": "bearing", "profile_deg": [320, 355, 40], "profile_db": [-9, 0, -3]},
    {
        "along": "bearing",
        "profile_deg": [-30, 50],
        "profile_db": [-9, 0],
        "bearing_min_deg": 0,
        "bearing_max_deg": 360,
    },
    {"along": "elevation", "profile_deg": [-5, 20, 60], "profile_db": [0, -4, -20]},
]
PAGES_REGIONS = """async ({ array, platform, positions, masks, look, directions }) => {
    const { maskRegion } = await import("./static/scene/regions.js");
    const { shapeOf } = await import("./static/scene/shape.js");
    return masks.map(mask => {
        const region = maskRegion(mask, shapeOf(positions, 1, array), look, platform);
        return directions.map(at => region.holds(at) ? region.profileDb(at) : null);
    });
}"""


@pytest.mark.parametrize(
    ("regions", "platform"),
    [(REGIONS, None), (EARTH_REGIONS, PLATFORM), (EARTH_REGIONS, PLATFORM | {"roll_deg": 70})],
)
def test_the_page_and_the_solvers_agree_on_where_a_mask_lies(page, regions, platform):
    look = from_az_el(np.array(5.0), np.array(5.0))
    directions = from_az_el(np.arange(-175.0, 180, 10), np.arange(-85.0, 90, 10)[:, None])
    directions = directions.reshape(-1, 3)
    masks = [{**region, "max_db": 0} for region in regions]
    for array in ARRAYS:
        request = {"array": array, "platform": platform, "look": {"az_deg": 5, "el_deg": 5}}
        parsed = WeightsRequest(**request, masks=masks)
        job = read_job(parsed, Budget(Limits()), Parts(parsed.look, masks=parsed.masks))
        scene = {**request, "masks": masks, "positions": call("weights", request)["positions"]}
        drawn = page.evaluate(
            PAGES_REGIONS, {**scene, "look": look.tolist(), "directions": directions.tolist()}
        )
        placed = zip(masks, job.task.masks_about(job.look), np.array(drawn, float), strict=True)
        for mask, requirement, levels_db in placed:
            inside = requirement.region.contains(directions)
            assert (~np.isnan(levels_db)).tolist() == inside.tolist(), (array, mask)
            if requirement.profile:
                true_db = 20 * np.log10(requirement.profile(directions[inside]))
                np.testing.assert_allclose(levels_db[inside], true_db, atol=1e-9)


def test_masks_are_drawn_with_their_margins(page):
    choose_preset(page, "weights", "cosecant")
    expect(page.get_by_role("button", name="elevation")).to_have_attribute("aria-pressed", "true")
    assert len(pixels_of(page, "cut", "mask")) > 100
    assert len(pixels_of(page, "uv", "mask")) > 100
    for index, mask in enumerate(json.loads(saved(page, "#response"))["masks"]):
        labels = (
            handle(page, "cut", f"Mask {index} upper limit"),
            page.locator("#uv-panel .legend span").nth(index),
            page.locator(f'[data-result="masks[{index}]"]'),
        )
        for label in labels:
            assert number_in(label.inner_text()) == pytest.approx(mask["margin_db"], abs=0.006)


def test_a_masks_level_follows_the_pointer_and_the_keys(page):
    type_request(page, {"array": line(24), "look": {"az_deg": 0}})
    page.get_by_role("button", name="Add a mask").click()
    settle(page)
    limit = handle(page, "cut", "Mask 0 upper limit")
    pixels_per_db = (centre_of(limit)[1] - centre_of(handle(page, "cut", "Look"))[1]) / 25
    drag(page, limit, 0, 8 * pixels_per_db)
    dragged_db = request_of(page)["masks"][0]["max_db"]
    assert dragged_db == pytest.approx(-33, abs=0.3)
    page.keyboard.press("ArrowUp")
    settle(page)
    assert float(control(page, "masks[0].max_db").input_value()) == pytest.approx(dragged_db + 0.5)
    assert number_in(limit.inner_text()) >= 0


def test_a_target_shape_is_drawn_over_its_angles(page):
    choose_preset(page, "shaped", "flat-top")
    left = page.locator("#cut canvas").bounding_box()["x"]
    null_x = centre_of(handle(page, "cut", "Null 0"))[0] - left
    across = [x for x, _ in pixels_of(page, "cut", "look")]
    middle, half_width = (max(across) + min(across)) / 2, (max(across) - min(across)) / 2
    assert half_width / (null_x - middle) == pytest.approx(15 / 40, abs=0.01)


def test_an_elevation_cut_steers_in_elevation_and_can_run_through_a_null(page):
    nulls = [{"az_deg": -30, "el_deg": 20}]
    type_request(page, {"array": plane(8, 8), "look": {"az_deg": 10}, "nulls": nulls})
    page.get_by_role("button", name="elevation").click()
    expect(page.locator("#cut-note")).to_have_text("at azimuth 10°")
    expect(handle(page, "cut", "Null 0")).to_contain_text("off cut")
    drag(page, handle(page, "cut", "Look"), -60, 0)
    assert request_of(page)["look"] == {"az_deg": 10, "el_deg": pytest.approx(-14, abs=1)}
    page.select_option("#through", label="null 0")
    expect(page.locator("#cut-note")).to_have_text("at azimuth −30°")
    expect(handle(page, "cut", "Null 0")).not_to_contain_text("off cut")


def test_a_ring_from_a_file_is_steered_round_its_polar_plot(page):
    expect(page.locator("#polar")).to_be_hidden()
    choose_preset(page, "weights", "microphone-ring")
    control(page, "file.array").set_input_files(FILES / "ring.csv")
    expect(page.locator("#notes")).to_contain_text("ring.csv")
    settle(page)
    cut = {"pattern": {"phi_deg": {"start": 20, "stop": 100, "count": 801}}}
    levels_db = np.array(call("weights", request_of(page) | cut)["pattern"]["level_db"])
    width = page.locator("#readouts div", has_text="beamwidth φ").locator("dd").inner_text()
    assert float(width[:-1]) == pytest.approx(sum(levels_db > levels_db.max() - 3.01) / 10, abs=0.2)
    look = handle(page, "polar", "Look")
    # Mirrored in the upright axis, 60° becomes 120°.
    drag(page, look, 2 * (centre_of(page.locator("#polar canvas"))[0] - centre_of(look)[0]), 0)
    assert request_of(page)["look"] == {"theta_deg": 90, "phi_deg": pytest.approx(120, abs=1)}


def test_filters_are_drawn_as_the_service_measures_them(page):
    choose_preset(page, "fir", "microphone")
    expect(page.locator("#cut-panel .legend")).to_contain_text("500 Hz")
    page.locator("#cut .u-over").hover(position={"x": 560, "y": 10})
    angle, levels = page.inner_text("#cut-panel .pointed").replace("−", "-").split("°:")
    az_deg = float(angle)
    asked = {
        "pattern": {"az_deg": {"start": az_deg, "stop": az_deg, "count": 1}},
        "pattern_frequencies_hz": [2250, 500, 4000],
    }
    measured = call("fir", request_of(page) | asked)["frequency_pattern"]
    by_frequency = dict(zip(measured["frequency_hz"], measured["level_db"], strict=True))
    expected_db = [by_frequency[hz] for hz in asked["pattern_frequencies_hz"]]
    assert list(map(number_in, levels.split(","))) == pytest.approx(expected_db, abs=0.06)
