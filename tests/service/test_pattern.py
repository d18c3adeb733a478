import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import assert_truthful, call, line, nulls_at, plane, refusal, weights_of
from tests.support.scenes import ELEMENTS, GEOMETRIES, LOOK, damaged


def axis(start, stop, count):
    return {"start": start, "stop": stop, "count": count}


def visible(u, v):
    return np.stack(np.broadcast_arrays(u, v, np.sqrt(1 - u**2 - v**2)), axis=-1)


@pytest.mark.parametrize(
    ("grid", "to_directions"),
    [
        ({"az_deg": axis(-170, 80, 151), "el_deg": axis(50, -85, 90)}, oracle.az_el),
        ({"theta_deg": axis(0, 88, 120), "phi_deg": axis(0, 360, 241)}, oracle.theta_phi),
        ({"u": axis(-0.7, 0.5, 130), "v": axis(-0.3, 0.7, 101)}, visible),
        ({"el_deg": axis(-60, 70, 9)}, oracle.az_el),
    ],
)
@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_samples_match_the_plain_sum(geometry, grid, to_directions):
    array = damaged({**GEOMETRIES[geometry], "element": ELEMENTS["dipole"]})
    request = {"array": array, "look": LOOK, "pattern": grid, "report": "brief"}
    response = call("weights", request)
    pattern = response["pattern"]
    first, second = (np.array(values) for values in list(pattern.values())[:2])
    true_db = oracle.level_db(request, weights_of(response), to_directions(first, second[:, None]))
    assert true_db.shape == (pattern["rows"], pattern["columns"])
    np.testing.assert_allclose(pattern["level_db"], true_db.ravel(), atol=1e-3)
    assert not response.keys() & {"metrics", "positions"}


def test_the_default_cut_goes_through_the_look_and_shows_every_lobe():
    pattern = call("weights", {"array": plane(200, 2), "look": LOOK})["pattern"]
    levels = np.array(pattern["level_db"])
    assert pattern["el_deg"] == pytest.approx([LOOK["el_deg"]])
    assert ((levels[1:-1] > levels[:-2]) & (levels[1:-1] > levels[2:])).sum() >= 197


def test_invisible_samples_read_the_floor():
    grid = {"u": axis(-1, 1, 3), "v": axis(1, 1, 1)}
    levels = call("weights", {"array": plane(3, 3), "look": LOOK, "pattern": grid})["pattern"][
        "level_db"
    ]
    assert [level == -300 for level in levels] == [True, False, True]


@pytest.mark.parametrize("geometry", ["rectangular", "volume", "cylindrical"])
def test_given_weights_measure_as_they_did_when_designed(geometry):
    scene = {"array": damaged(GEOMETRIES[geometry]), "nulls": nulls_at(-40, width_az_deg=3)}
    designed = call("weights", {**scene, "look": LOOK})
    given = oracle.complex_json(weights_of(designed) * 1e-30j)
    request = {**scene, "weights": given, "look": LOOK}
    measured = call("pattern", request)
    assert measured["weights"] == given
    assert measured["metrics"]["peak_sidelobe_db"] == pytest.approx(
        designed["metrics"]["peak_sidelobe_db"]
    )
    assert_truthful(request, measured)
    at_peak = call("pattern", {**scene, "weights": given})
    assert at_peak["look"] == pytest.approx(designed["metrics"]["peak"], abs=0.01)


@pytest.mark.parametrize(
    ("weights", "code"), [([0, 0], "infeasible"), ([1, -1], "infeasible"), ([1], "invalid_request")]
)
def test_weights_that_cannot_be_measured(weights, code):
    request = {"array": line(2), "weights": oracle.complex_json(weights), "look": {"az_deg": 0}}
    assert refusal("pattern", request)["code"] == code
