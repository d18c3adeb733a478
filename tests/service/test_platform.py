import numpy as np
import pytest

from tests.support import earth, oracle
from tests.support.calls import call, content_of, fields_of, line, plane, refusal, weights_of
from tests.support.scenes import seeds

SHIP = {"heading_deg": 340, "pitch_deg": -3, "roll_deg": 14, "mount_heading_deg": 25}
SHIP |= {"mount_pitch_deg": 15}
LOOK = {"bearing_deg": 12.0, "elevation_deg": 21.0}
JAMMER = {"bearing_deg": 331.0, "elevation_deg": 6.0}
PANEL = {"array": plane(8, 6), "platform": SHIP, "look": LOOK, "report": "brief"}
BAND = {"frequency_hz": 1e9, "band": {"low_hz": 0.98e9, "high_hz": 1.03e9}}


def levels_db(request, response, directions):
    seen = {**request, "look": response["look"]}
    return oracle.level_db(seen, weights_of(response), directions)


@pytest.mark.parametrize(
    ("platform", "bearing_deg", "elevation_deg", "az_deg", "el_deg"),
    [
        ({}, 0, 10, 0, 10),
        ({}, 30, 0, -30, 0),  # east is to the right, and +x is to the left
        ({"heading_deg": 90}, 80, 0, 10, 0),
        ({"heading_deg": 350, "mount_heading_deg": 30}, 25, 0, -5, 0),
        ({"pitch_deg": 10}, 0, 0, 0, -10),  # with the nose up, the horizon is low
        ({"mount_pitch_deg": 20}, 0, 25, 0, 5),
        ({"roll_deg": 10}, 90, 0, -90, 10),  # with the right side down, the horizon is high there
        ({"roll_deg": 90}, 0, 20, 20, 0),  # the left side is then up
        ({"mount_roll_deg": 90}, 0, 20, 20, 0),
        ({"roll_deg": 10, "mount_heading_deg": 90}, 90, 0, 0, 10),  # a face on that side looks down
        ({"pitch_deg": 10, "mount_heading_deg": 180}, 180, 0, 0, 10),
        ({"heading_deg": 90, "pitch_deg": 30, "roll_deg": 90}, 90, 50, 20, 0),
    ],
)
def test_the_signs(platform, bearing_deg, elevation_deg, az_deg, el_deg):
    look = {"bearing_deg": bearing_deg, "elevation_deg": elevation_deg}
    found = call("weights", {**PANEL, "platform": platform, "look": look})["look"]
    assert (found["az_deg"], found["el_deg"]) == pytest.approx((az_deg, el_deg), abs=1e-9)
    assert (found["bearing_deg"], found["elevation_deg"]) == (bearing_deg, elevation_deg)


@pytest.mark.parametrize("seed", seeds(2, 12))
def test_a_jammer_and_the_horizon_on_a_rolling_ship(seed):
    platform = earth.seeded_platform(seed)
    facing_deg = earth.facing_deg(platform)
    jammer = {"bearing_deg": (facing_deg - 31) % 360, "elevation_deg": 9}
    request = {
        "array": plane(16, 16),
        "platform": platform,
        "look": {"bearing_deg": (facing_deg + 14) % 360, "elevation_deg": 20},
        "nulls": [jammer],
        "masks": [{"elevation_min_deg": -2, "elevation_max_deg": 2, "max_db": -45}],
    }
    response = call("weights", request)
    assert response["met"]
    assert response["gain_loss_db"] < 1.5
    assert levels_db(request, response, earth.directions(platform, *jammer.values())) < -60
    worst_db = levels_db(request, response, earth.in_front(platform, (0, 360), (-2, 2))).max()
    assert -45 - response["masks"][0]["margin_db"] == pytest.approx(worst_db, abs=0.1)
    metrics = response["metrics"]
    for found in (*response["nulls"], *response["masks"], metrics["peak"], metrics["sidelobe"]):
        true_deg = earth.angles(platform, oracle.direction(found))
        assert (found["bearing_deg"], found["elevation_deg"]) == pytest.approx(true_deg, abs=1e-6)


@pytest.mark.parametrize(
    ("route", "more"),
    [
        ("weights", {"hardware": {"phase_bits": 6}}),
        ("shaped", {}),
        ("phantom", {}),
        ("wideband", BAND),
        ("adaptive", {"interferers": [{"bearing_deg": 40.0, "elevation_deg": 3.0}]}),
    ],
)
def test_a_platform_gives_the_weights_of_the_request_turned_by_hand(route, more):
    request = {**PANEL, "nulls": [JAMMER], **more}
    turned = {name: value for name, value in request.items() if name != "platform"}
    turned["look"] = earth.by_hand(SHIP, LOOK)
    for name in {"nulls", "interferers"} & set(request):
        turned[name] = [earth.by_hand(SHIP, spec) for spec in request[name]]
    response = call(route, request)
    np.testing.assert_allclose(weights_of(response), weights_of(call(route, turned)), atol=1e-4)
    assert "bearing_deg" in response["nulls"][0]


def test_minimax_reaches_the_level_of_the_request_turned_by_hand():
    # Its optimum is flat, so the last digit of an angle can move the weights.
    turned = {"array": PANEL["array"], "look": earth.by_hand(SHIP, LOOK)}
    by_hand = call("minimax", {**turned, "nulls": [earth.by_hand(SHIP, JAMMER)]})
    response = call("minimax", {**PANEL, "nulls": [JAMMER]})
    assert response["sidelobe_db"] == pytest.approx(by_hand["sidelobe_db"], abs=0.05)


def directions_in(value):
    if isinstance(value, dict) and isinstance(value.get("theta_deg"), float):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from directions_in(part)


@pytest.mark.parametrize(
    ("route", "more"),
    [
        ("monopulse", {"nulls": [JAMMER], "interferers": [{"bearing_deg": 40.0}]}),
        (
            "adaptive",
            {
                "interferers": [JAMMER],
                "constraints": [{"bearing_deg": 50.0, "gain": {"re": 0.1, "im": 0.0}}],
            },
        ),
        ("fir", {**BAND, "nulls": [JAMMER], "carrier_hz": 1e9, "sample_rate_hz": 1e8, "taps": 7}),
        ("pattern", {"look": None, "weights": {"re": [1.0] * 48, "im": [0.0] * 48}}),
        (
            "thinning",
            {"look": None, "report": None, "keep": 40, "scan": [LOOK], "method": "random"},
        ),
        (
            "wideband",
            {**BAND, "method": "energy", "denominator": [JAMMER | {"width_bearing_deg": 8}]},
        ),
    ],
)
def test_every_direction_of_a_response_has_its_bearing(route, more):
    request = {**PANEL, "report": "full", **more}
    response = call(route, {name: value for name, value in request.items() if value is not None})
    found = list(directions_in(response))
    assert found
    for each in found:
        assert 0 <= each["bearing_deg"] < 360
        by_bearing = earth.directions(SHIP, each["bearing_deg"], each["elevation_deg"])
        np.testing.assert_allclose(by_bearing, oracle.direction(each), atol=1e-9)


def test_a_calibration_takes_its_sources_by_bearing():
    gains = np.exp(1j * np.arange(48) ** 2) * np.linspace(0.8, 1.2, 48)
    rows = oracle.rows(PANEL, earth.directions(SHIP, *JAMMER.values())[None])
    request = {"array": plane(8, 6), "platform": SHIP, "sources": [JAMMER]}
    request["responses"] = oracle.complex_json((rows * gains).T)
    found = oracle.complex_values(call("calibration", request)["array"]["calibration"])
    np.testing.assert_allclose(found / found[0], gains / gains[0], atol=1e-9)
    assert fields_of(refusal("calibration", request | {"sources": [{"az_deg": 3}]})) == ["platform"]


NORTH_BOX = {"elevation_min_deg": -4, "elevation_max_deg": 3}
NORTH_POLYGON = {"polygon_elevation_deg": [-4, -4, 3, 3]}
NORTH_PROFILE = {**NORTH_BOX, "along": "bearing", "profile_db": [0, 0]}


@pytest.mark.parametrize(
    "region",
    [
        {**NORTH_BOX, "bearing_min_deg": 345, "bearing_max_deg": 20},
        {**NORTH_BOX, "bearing_min_deg": -15, "bearing_max_deg": 20},
        {**NORTH_BOX, "bearing_min_deg": 345, "bearing_max_deg": 380},
        {**NORTH_POLYGON, "polygon_bearing_deg": [345, 20, 20, 345]},
        {**NORTH_POLYGON, "polygon_bearing_deg": [20, -15, -15, 20]},
        {
            **NORTH_POLYGON,
            "polygon_bearing_deg": [20, 345, 345, 20],
            "bearing_min_deg": 0,
            "bearing_max_deg": 360,
        },
        {
            **NORTH_POLYGON,
            "polygon_bearing_deg": [-40, 20, 20, -40],
            "bearing_min_deg": 345,
            "bearing_max_deg": 60,
        },
        {**NORTH_PROFILE, "profile_deg": [345, 20]},
        {**NORTH_PROFILE, "profile_deg": [-15, 50], "bearing_min_deg": 300, "bearing_max_deg": 20},
        {
            "bearing_min_deg": 345,
            "bearing_max_deg": 20,
            "along": "elevation",
            "profile_deg": [-4, 3],
            "profile_db": [0, 0],
        },
    ],
)
def test_a_region_may_cross_north(region):
    request = {**PANEL, "array": plane(12, 12), "masks": [{**region, "max_db": -45}]}
    response = call("weights", request)
    worst_db = levels_db(request, response, earth.in_front(SHIP, (-15, 20), (-4, 3))).max()
    assert -45 - response["masks"][0]["margin_db"] == pytest.approx(worst_db, abs=0.05)
    assert response["met"]
    assert levels_db(request, response, earth.in_front(SHIP, (25, 60), (-4, 3))).max() > -40


def test_a_profile_slopes_the_way_that_bearing_runs():
    mask = {**NORTH_PROFILE, "profile_deg": [345, 20], "profile_db": [-20, 0], "max_db": -30}
    request = {**PANEL, "array": plane(12, 12), "masks": [mask]}
    response = call("weights", request)
    bearings_deg = np.linspace(-15, 20, 141)
    directions = earth.directions(SHIP, bearings_deg[:, None], np.linspace(-4, 3, 29))
    limits_db = np.linspace(-50, -30, 141)[:, None]
    true_db = (limits_db - levels_db(request, response, directions)).min()
    assert response["masks"][0]["margin_db"] == pytest.approx(true_db, abs=0.05)


@pytest.mark.parametrize("centre", [JAMMER, earth.by_hand(SHIP, JAMMER)])
def test_a_sector_lies_along_the_horizon(centre):
    null = {**centre, "width_bearing_deg": 14, "width_elevation_deg": 2, "depth_db": -50}
    request = {**PANEL, "array": plane(12, 12), "nulls": [null]}
    response = call("weights", request)
    worst_db = levels_db(request, response, earth.in_front(SHIP, (324, 338), (5, 7))).max()
    assert response["nulls"][0]["depth_db"] == pytest.approx(worst_db, abs=0.05)
    assert worst_db <= -50


def test_only_the_front_of_a_tilted_plane_counts():
    x, y = (axis.ravel() / 2 for axis in np.meshgrid(np.arange(10.0), np.arange(10.0)))
    tilt = np.radians(20)
    places = {"x": x, "y": y * np.cos(tilt), "z": -y * np.sin(tilt)}
    array = {"kind": "custom", "unit": "wavelength", **{k: v.tolist() for k, v in places.items()}}
    # The mirror image of this look lies on the horizon behind.
    request = {"array": array, "platform": {}, "look": {"bearing_deg": 0, "elevation_deg": 40}}
    mask = {"elevation_min_deg": -2, "elevation_max_deg": 2, "max_db": -40}
    assert call("weights", {**request, "masks": [mask]})["met"]


def test_on_a_line_a_box_of_bearings_is_the_box_of_azimuths():
    request = {"array": line(24, element={"kind": "cosine"}), "report": "brief"}
    own = {
        "look": {"az_deg": -10},
        "masks": [{"az_min_deg": -50, "az_max_deg": -30, "max_db": -50}],
    }
    by_bearing = {
        "platform": {"heading_deg": 320},
        "look": {"bearing_deg": 330},
        "masks": [{"bearing_min_deg": 350, "bearing_max_deg": 10, "max_db": -50}],
    }
    first, second = (weights_of(call("weights", request | each)) for each in (own, by_bearing))
    np.testing.assert_allclose(first, second, atol=1e-6)


@pytest.mark.parametrize("count", [5, 90])
def test_a_pattern_takes_the_pair_as_axes(count):
    axes = {
        "bearing_deg": {"start": 330, "stop": 400, "count": count},
        "elevation_deg": {"start": -5, "stop": 40, "count": count + 1},
    }
    request = {**PANEL, "pattern": axes}
    response = call("weights", request)
    pattern = response["pattern"]
    grid = earth.directions(
        SHIP, pattern["bearing_deg"], np.array(pattern["elevation_deg"])[:, None]
    )
    true_db = levels_db(request, response, grid).ravel()
    np.testing.assert_allclose(pattern["level_db"], true_db, atol=0.01)
    look = {"bearing_deg": 350, "elevation_deg": 21}
    cut = call(
        "weights", {**PANEL, "look": look, "pattern": {"elevation_deg": axes["elevation_deg"]}}
    )
    assert cut["pattern"]["bearing_deg"] == [350]


def test_a_grid_of_looks_and_its_csv_have_bearings():
    grid = {"bearing_deg": {"start": -10, "stop": 10, "count": 3}}
    request = {"array": line(2), "platform": SHIP, "look_grid": grid, "first_look": 1}
    beams = call("batch", request)["beams"]
    assert [beam["look"]["bearing_deg"] for beam in beams] == [0, 10]
    table = content_of("batch", request, as_csv=True)
    header, *_, last = (row.split(",") for row in table.decode().split())
    cells = dict(zip(header, last, strict=True))
    assert (cells["beam"], float(cells["look_bearing_deg"])) == ("2", 10)


def test_a_direction_may_be_sent_back_under_the_same_platform():
    response = call("weights", PANEL)
    again = {**PANEL, "look": response["look"], "nulls": [JAMMER | earth.by_hand(SHIP, JAMMER)]}
    assert call("weights", again)["look"] == pytest.approx(response["look"], abs=1e-9)
    problem = refusal("weights", {**again, "platform": SHIP | {"roll_deg": 15}})
    assert fields_of(problem)[0] in ("look.bearing_deg", "nulls[0].bearing_deg")
    assert "Send one pair" in problem["detail"]


@pytest.mark.parametrize(
    ("more", "field"),
    [
        ({"look": LOOK}, "look.bearing_deg"),
        ({"look": {"az_deg": 1, "elevation_deg": 4}}, "look.elevation_deg"),
        ({"look": {"elevation_deg": 4}}, "look.bearing_deg"),
        ({"nulls": [{"az_deg": 40}, JAMMER]}, "nulls[1].bearing_deg"),
        ({"nulls": [{"az_deg": 40, "width_elevation_deg": 2}]}, "nulls[0].width_elevation_deg"),
        ({"masks": [{"elevation_max_deg": -9, "max_db": -30}]}, "masks[0].elevation_max_deg"),
        (
            {
                "masks": [
                    {
                        "along": "elevation",
                        "profile_deg": [20, 30],
                        "profile_db": [0, 0],
                        "max_db": -9,
                    }
                ]
            },
            "masks[0].along",
        ),
        (
            {"pattern": {"elevation_deg": {"start": 0, "stop": 9, "count": 3}}},
            "pattern.elevation_deg",
        ),
    ],
)
def test_the_earths_pair_needs_a_platform(more, field):
    problem = refusal("weights", {"array": plane(4, 4), "look": {"az_deg": 0}, **more})
    assert fields_of(problem) == [field]
    assert "`el_deg`" in problem["detail"]


def test_widths_of_zero_need_no_platform():
    null = {"az_deg": 40, "width_bearing_deg": 0, "width_elevation_deg": 0}
    assert call("weights", {"array": line(8), "look": {"az_deg": 0}, "nulls": [null]})["met"]


@pytest.mark.parametrize(
    ("more", "field", "words"),
    [
        (
            {
                "masks": [
                    {
                        "bearing_min_deg": 170,
                        "bearing_max_deg": 200,
                        "elevation_max_deg": 5,
                        "elevation_min_deg": 0,
                        "max_db": -30,
                    }
                ]
            },
            "masks[0]",
            "behind",
        ),
        (
            {"nulls": [JAMMER | {"width_az_deg": 2, "width_elevation_deg": 2}]},
            "nulls[0].width_elevation_deg",
            "one pair",
        ),
        (
            {
                "masks": [
                    {
                        **NORTH_PROFILE,
                        "profile_deg": [0, 360],
                        "bearing_min_deg": 350,
                        "bearing_max_deg": 9,
                        "max_db": -30,
                    }
                ]
            },
            "masks[0]",
            "a mask for each",
        ),
        (
            {
                "masks": [
                    {
                        **NORTH_PROFILE,
                        "profile_deg": [10, 5, 20],
                        "profile_db": [0, 0, 0],
                        "max_db": -30,
                    }
                ]
            },
            "masks[0].profile_deg",
            "once round",
        ),
        ({"platform": {"yaw_deg": 3}}, "platform.yaw_deg", "`heading_deg`"),
    ],
)
def test_refusals(more, field, words):
    problem = refusal("weights", PANEL | more)
    assert fields_of(problem) == [field]
    assert words in problem["detail"]
