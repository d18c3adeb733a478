import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import assert_truthful, call, line, nulls_at, plane, refusal, weights_of
from tests.support.scenes import ELEMENTS, GEOMETRIES, HARDWARE, LOOK, damaged


def ratio(request, response, name, az_deg=0.0, el_deg=0.0):
    direction = oracle.az_el(
        request["look"]["az_deg"] + az_deg, request["look"].get("el_deg", 0) + el_deg
    )
    difference, total = (
        oracle.field(request, weights_of(response[beam]), direction)
        for beam in (f"difference_{name}", "sum")
    )
    return difference / total


def assert_sound(request, response):
    assert response["met"]
    assert_truthful(request, response["sum"])
    for name, other in (("az", "el"), ("el", "az")):
        if beam := response.get(f"difference_{name}"):
            own = {**request, "look": beam["look"]}
            assert_truthful(own, beam)
            true_db = oracle.depth_db(own, weights_of(beam), request["look"])
            assert max(beam["boresight_depth_db"], -150) == pytest.approx(max(true_db, -150))
            assert true_db <= -60
            slope, cross = (
                (
                    ratio(request, response, name, **{key: 1e-3})
                    - ratio(request, response, name, **{key: -1e-3})
                )
                / 2e-3
                for key in (f"{name}_deg", f"{other}_deg")
            )
            assert abs(np.angle(slope)) < 0.11
            assert response[f"slope_{name}_per_deg"] == pytest.approx(slope.real, rel=1e-3)
            assert response[f"cross_slope_{name}_per_deg"] == pytest.approx(cross.real, abs=1e-4)


@pytest.mark.parametrize("level_db", [-20, -25, -30, -35, -40])
def test_a_line_has_bayliss_sidelobes(level_db):
    request = {"array": line(60), "look": {"az_deg": 17}, "difference_sidelobe_db": level_db}
    response = call("monopulse", request)
    assert "difference_el" not in response
    assert_sound(request, response)
    beam = response["difference_az"]
    levels = oracle.level_db(
        {**request, "look": beam["look"]},
        weights_of(beam),
        oracle.az_el(np.linspace(-90, 90, 9001)),
    )
    peaks = np.sort(levels[1:-1][(levels[1:-1] > levels[:-2]) & (levels[1:-1] > levels[2:])])
    assert peaks[-2:] == pytest.approx(0, abs=0.01)
    assert peaks[-3] == pytest.approx(level_db, abs=1)
    assert beam["metrics"]["peak_sidelobe_db"] == pytest.approx(peaks[-3], abs=0.05)


def test_a_disc_has_bayliss_sidelobes():
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(-5.75, 6, 0.5)] * 2))
    inside = np.hypot(x, y) < 6
    array = {
        "kind": "custom",
        "unit": "wavelength",
        "x": x[inside].tolist(),
        "y": y[inside].tolist(),
    }
    response = call("monopulse", {"array": array, "look": LOOK, "difference_sidelobe_db": -25})
    for name in ("difference_az", "difference_el"):
        assert response[name]["metrics"]["peak_sidelobe_db"] == pytest.approx(-25, abs=1.5)


def test_a_plane_keeps_the_taper_across_each_difference():
    request = {
        "array": plane(20, 14),
        "look": LOOK,
        "taper": {"kind": "taylor", "sidelobe_db": -28},
    }
    response = call("monopulse", request)
    for name in ("sum", "difference_az", "difference_el"):
        assert response[name]["metrics"]["peak_sidelobe_db"] < -26.5


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_any_array_shares_its_nulls(geometry):
    array = damaged({**GEOMETRIES[geometry], "element": ELEMENTS["table"]})
    nulls = nulls_at(-50) + nulls_at(55, el_deg=20, width_az_deg=3)
    request = {"array": array, "look": LOOK, "nulls": nulls, "report": "brief"}
    assert_sound(request, call("monopulse", request))


@pytest.mark.parametrize("hardware", HARDWARE)
def test_any_hardware(hardware):
    request = {
        "array": damaged(plane(9, 7)),
        "look": LOOK,
        "nulls": nulls_at(-50),
        "report": "brief",
    }
    request["hardware"] = HARDWARE[hardware]
    assert_sound(request, call("monopulse", request))


@pytest.mark.parametrize("normalize", ["look", "power"])
def test_slopes_follow_the_scale(normalize):
    request = {"array": line(15), "look": {"az_deg": -25}, "normalize": normalize}
    assert_sound(request, call("monopulse", request))


def test_a_null_on_one_lobe_leaves_the_other():
    request = {"array": line(16), "look": {"az_deg": 0}}
    request["nulls"] = [call("monopulse", request)["difference_az"]["look"]]
    response = call("monopulse", request)
    assert response["difference_az"]["look"]["az_deg"] < 0
    assert_sound(request, response)


@pytest.mark.parametrize(("array", "nulls"), [(line(1), []), (line(2), nulls_at(40))])
def test_too_few_elements_are_refused(array, nulls):
    request = {"array": array, "look": {"az_deg": 0}, "nulls": nulls}
    assert refusal("monopulse", request)["code"] == "infeasible"


@pytest.mark.parametrize("geometry", ["scattered", "dome", "triangular", "circular"])
def test_a_difference_beams_look_is_a_peak_in_both_angles(geometry):
    nulls = [{"az_deg": 31, "el_deg": 6}]
    request = {"array": damaged(GEOMETRIES[geometry]), "look": LOOK, "nulls": nulls}
    response = call("monopulse", request)
    az_deg, el_deg = np.random.default_rng(0).uniform(-1, 1, (2, 200))
    for beam in (response["difference_az"], response["difference_el"]):
        around = oracle.az_el(beam["look"]["az_deg"] + az_deg, beam["look"]["el_deg"] + el_deg)
        own = {**request, "look": beam["look"]}
        assert oracle.level_db(own, weights_of(beam), around).max() < 1e-3
