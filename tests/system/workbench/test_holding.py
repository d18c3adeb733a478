"""Nothing moves under a handle that is held, and the verdict stays in view."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.calls import line, nulls_at, plane
from tests.system.workbench.page import (
    centre_of,
    choose_preset,
    handle,
    request_of,
    settle,
    type_request,
)

PHASES = {"phase_only": True, "phase_bits": 6}
SCREENS = [(1280, 720), (390, 844)]


def grab(page, element, right=0, down=0):
    element.scroll_into_view_if_needed()
    x, y = centre_of(element)
    page.mouse.move(x + right, y + down)
    page.mouse.down()
    return x + right, y + down


@pytest.mark.parametrize(("width", "height"), SCREENS)
def test_a_mask_is_dragged_slowly_until_it_is_missed(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    masks = [{"beyond_beamwidths": 1.5, "max_db": -25}]
    type_request(page, {"array": line(24), "look": {"az_deg": 0}, "masks": masks})
    bar = handle(page, "cut", "Mask 0 upper limit")
    x, y = grab(page, bar)
    plot = page.locator("#cut").bounding_box()
    limits_db = [-25]
    verdicts = set()
    for down in range(6, 90, 6):
        page.mouse.move(x, y + down)
        settle(page)
        limits_db.append(request_of(page)["masks"][0]["max_db"])
        verdicts.add(page.inner_text("#verdict"))
        assert page.locator("#cut").bounding_box() == plot
        assert centre_of(bar) == pytest.approx((x, y + down), abs=1)
    assert verdicts == {"met", "missed"}
    assert limits_db == sorted(set(limits_db), reverse=True)
    page.mouse.up()
    settle(page)
    assert request_of(page)["masks"][0]["max_db"] == limits_db[-1]
    expect(page.locator("#warnings li").first).to_be_visible()


def test_a_null_is_dragged_on_the_map_through_warnings_and_a_refusal(page):
    type_request(page, {"array": plane(8, 8), "look": {"az_deg": 0}, "nulls": nulls_at(30)})
    null = handle(page, "uv", "Null 0")
    x, y = grab(page, null)
    look_x, _ = centre_of(handle(page, "uv", "Look"))
    plot = page.locator("#uv").bounding_box()
    verdicts = set()
    for share in (0.3, 0.6, 0.8, 0.9, 1, 1.3):
        page.mouse.move(x + share * (look_x - x), y)
        expect(page.locator("body")).not_to_have_attribute("data-state", "busy")
        verdicts.add(page.get_attribute("#verdict", "class"))
        assert page.locator("#uv").bounding_box() == plot
        assert request_of(page)["nulls"][0].get("el_deg", 0) == pytest.approx(0, abs=0.1)
    page.mouse.up()
    assert {"good", "warned"} <= verdicts


def test_a_handle_does_not_jump_when_it_is_grabbed(page):
    # The limit lies under the plot's floor, where its bar cannot be drawn.
    masks = [{"az_min_deg": 40, "az_max_deg": 41, "max_db": -130}]
    request = {"array": line(24), "look": {"az_deg": 0}, "nulls": nulls_at(-33.333), "masks": masks}
    type_request(page, request)
    for name in ("Null 0", "Mask 0 upper limit"):
        x, y = grab(page, handle(page, "cut", name), 6, 3)
        page.mouse.move(x + 1, y)
        page.mouse.up()
        settle(page)
        assert request_of(page) == request
    x, y = grab(page, handle(page, "cut", "Mask 0 upper limit"), 6, 3)
    page.mouse.move(x, y - 5)
    assert request_of(page)["masks"][0]["max_db"] == pytest.approx(-128, abs=0.5)


def test_the_verdict_stays_in_view_and_the_header_stays_put(page):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.evaluate(
        """() => {
            window.heights = new Set();
            const header = document.querySelector("header");
            new ResizeObserver(() => heights.add(header.offsetHeight)).observe(header);
        }"""
    )
    choose_preset(page, "batch", "search-volume")
    page.locator("#elements").scroll_into_view_if_needed()
    expect(page.locator("#verdict")).to_be_in_viewport(ratio=1)
    hopeless = {"nulls": nulls_at(-35, 24, 47, depth_db=-200), "looks": nulls_at(*[10] * 200)}
    page.fill("#json", json.dumps({"array": line(64), "hardware": PHASES, **hopeless}))
    expect(page.locator("#cancel")).to_be_in_viewport(ratio=1)
    expect(page.locator("#verdict")).to_have_text("")
    page.click("#cancel")
    assert page.evaluate("heights.size") == 1
    assert page.evaluate("document.documentElement.scrollWidth") == 1280
