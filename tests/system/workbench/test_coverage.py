"""A beam table that fills a search volume, and pages of a table."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.spatial import KDTree

from tests.support import oracle
from tests.support.calls import call, line, nulls_at, plane
from tests.system.workbench.earth import PLATFORM, UvMap, bearings_on_cut, direction_of, to_earth
from tests.system.workbench.page import (
    choose_route,
    control,
    handle,
    number_in,
    request_of,
    saved,
    settle,
    tile,
    type_request,
)

BEARINGS = {"bearing_min_deg": 325, "bearing_max_deg": 15}
BOX = BEARINGS | {"elevation_min_deg": 8, "elevation_max_deg": 30}
TABLE = {"array": plane(8, 8), "platform": PLATFORM, "coverage": BOX}


def type_table(page, request):
    choose_route(page, "batch")
    type_request(page, request)


def footprints_of(request):
    """Return the u and v (K, 2) of each beam's footprint."""
    response = call("batch", request | {"coverage": request["coverage"] | {"footprints": True}})
    outlines = [beam["footprint"] for beam in response["beams"]]
    return [
        np.array([oracle.az_el(*at)[:2] for at in zip(one["az_deg"], one["el_deg"], strict=True)])
        for one in outlines
    ]


def assert_footprints_are_drawn(page, request):
    """The first is that of the beam on show, in the colour of its trace."""
    uv_map = UvMap(page)
    first, *others = footprints_of(request)
    for colour, outlines in (("trace", [first]), ("footprint", others)):
        drawn = uv_map.of_colour(colour)
        for outline in outlines:
            apart = KDTree(drawn).query(outline)[0]
            assert np.median(apart) * uv_map.radius_pixels < 5
        strays = KDTree(np.vstack(outlines)).query(drawn)[0]
        assert strays.max() * uv_map.radius_pixels < 6


def test_the_box_the_footprints_and_the_worst_crossover_are_drawn(page):
    type_table(page, TABLE)
    response = call("batch", TABLE)
    uv_map = UvMap(page)
    angles_deg = to_earth(uv_map.of_colour("coverage"))
    sides_deg = np.percentile(angles_deg, [0, 100], axis=1).T
    np.testing.assert_allclose(sides_deg, [[-35, 15], [8, 30]], atol=0.8)
    assert_footprints_are_drawn(page, TABLE)
    worst = direction_of(response["worst_crossover"])
    np.testing.assert_allclose(uv_map.of_handle("Worst crossover"), worst[:2], atol=0.005)
    for label in (handle(page, "uv", "Worst crossover"), tile(page, "worst crossover")):
        level_db = number_in(label.inner_text())
        assert level_db == pytest.approx(response["worst_crossover_db"], abs=0.006)
    expect(tile(page, "beams")).to_have_text(str(response["look_total"]))


@pytest.mark.parametrize("flag", [{}, {"footprints": True}])
def test_what_is_saved_has_footprints_only_if_the_user_asked(page, flag):
    table = TABLE | {"coverage": BOX | flag}
    type_table(page, table)
    page.locator("#json").blur()
    assert request_of(page) == table
    beams = json.loads(saved(page, "#response"))["beams"]
    assert {"footprint" in beam for beam in beams} == {bool(flag)}
    page.click("#curl")
    expect(page.locator("#status")).to_have_text("copied")
    assert ("footprints" in page.evaluate("navigator.clipboard.readText()")) == bool(flag)


def test_a_page_keeps_the_tables_numbers_and_may_be_empty(page):
    type_table(page, TABLE)
    total = int(tile(page, "beams").inner_text())
    page.get_by_text("one page of the table").click()
    control(page, "first_look").fill("2")
    control(page, "look_count").fill("3")
    settle(page)
    expect(tile(page, "beams")).to_have_text(f"3 of {total}")
    expect(page.locator("#beam option")).to_have_text(["beam 2", "beam 3", "beam 4"])
    expect(handle(page, "uv", "Worst crossover")).to_have_count(0)
    assert_footprints_are_drawn(page, request_of(page))
    control(page, "first_look").fill("999")
    settle(page)
    expect(tile(page, "beams")).to_have_text(f"0 of {total}")
    expect(tile(page, "targets")).to_have_text("no beams on this page")
    expect(page.locator("section:not([hidden])")).to_have_count(0)
    control(page, "first_look").fill("0")
    settle(page)
    expect(page.locator("#uv canvas")).to_be_visible()


def test_a_lines_coverage_is_drawn_on_its_cut(page):
    nulls = [{"bearing_deg": 300}, {"bearing_deg": 45}]
    type_table(page, TABLE | {"array": line(24), "coverage": BEARINGS, "nulls": nulls})
    known = {"Null 0": -60, "Null 1": 45}
    box_deg = bearings_on_cut(page, "coverage", known)
    assert [box_deg.min(), box_deg.max()] == pytest.approx([-35, 15], abs=0.6)
    bars_deg = np.unique(bearings_on_cut(page, "footprint", known))
    assert -40 < bars_deg[0] < -34.5
    assert 14.5 < bars_deg[-1] < 20
    assert np.diff(bars_deg).max() < 1
    expect(handle(page, "cut", "Worst crossover")).not_to_contain_text("off cut")


def test_the_tables_warnings_stand_beside_those_of_its_beams(page):
    coverage = {"az_min_deg": -30, "az_max_deg": 40}
    nulls = nulls_at(10, width_az_deg=16, depth_db=-30)
    type_table(page, {"array": line(24), "coverage": coverage, "nulls": nulls})
    for code in ("coverage_gap", "look_in_notch", "infeasible beam"):
        expect(page.locator("#warnings")).to_contain_text(code)
    expect(tile(page, "worst crossover")).to_have_class("warned")


def test_the_form_makes_a_coverage_in_each_pair(page):
    type_request(page, {"array": plane(6, 6), "platform": PLATFORM, "look": {"az_deg": 0}})
    choose_route(page, "batch")
    control(page, "look_grid").select_option("coverage")
    for pair, side in (("θ, φ", "theta"), ("az, el", "az"), ("bearing, elevation", "bearing")):
        control(page, "pair").select_option(pair)
        settle(page)
        assert f"{side}_min_deg" in request_of(page)["coverage"]
    control(page, "coverage.crossover_db").fill("-4")
    settle(page)
    expect(page.locator("#uv-panel .legend")).to_contain_text("footprints at −4 dB")
    table = request_of(page)
    choose_route(page, "weights")
    choose_route(page, "batch")
    assert request_of(page) == table
