import numpy as np
import pytest

from tests.support import earth, oracle
from tests.support.calls import call, fields_of, line, plane, refusal, warning_codes, weights_of
from tests.support.scenes import damaged

BOX = {"az_min_deg": -45, "az_max_deg": 45, "el_min_deg": 0, "el_max_deg": 30}
COSINE = {"element": {"kind": "cosine"}}
SHIP = {"heading_deg": 350, "roll_deg": 12, "mount_pitch_deg": 15}
PAIRS = {"az": "el", "theta": "phi", "bearing": "elevation"}


def box_directions(request):
    box = request["coverage"]
    first = next(name for name in PAIRS if f"{name}_max_deg" in box)
    ends = [
        [box.get(f"{name}_min_deg", 0), box.get(f"{name}_max_deg", 360 * (name == "phi"))]
        for name in (first, PAIRS[first])
    ]
    ends[0][1] += 360 * (ends[0][1] < ends[0][0])
    counts = (4001, 1) if ends[1][0] == ends[1][1] else (401, 301)
    angles = np.meshgrid(*(np.linspace(*pair, n) for pair, n in zip(ends, counts, strict=True)))
    if first == "bearing":
        return earth.directions(request["platform"], *angles).reshape(-1, 3)
    return (oracle.az_el if first == "az" else oracle.theta_phi)(*angles).reshape(-1, 3)


def best_levels_db(request, beams, directions):
    weights = np.array([weights_of(beam) for beam in beams])
    looks = np.array([oracle.direction(beam["look"]) for beam in beams])
    weights /= (oracle.rows(request, looks) * weights).sum(axis=1, keepdims=True)
    parts = np.array_split(directions, len(directions) // 4000 + 1)
    fields = [np.abs(oracle.rows(request, part) @ weights.T).max(axis=1) for part in parts]
    return 20 * np.log10(np.concatenate(fields))


def assert_true_crossover(request, response):
    """Return the lowest level on a fine grid, which must be what the response says."""
    beams = response["beams"]
    true_db = best_levels_db(request, beams, box_directions(request)).min()
    assert true_db - 0.2 < response["worst_crossover_db"] < true_db + 0.02
    (there_db,) = best_levels_db(
        request, beams, oracle.direction(response["worst_crossover"])[None]
    )
    assert response["worst_crossover_db"] == pytest.approx(there_db, abs=0.01)
    return true_db


def sweep(*values):
    return pytest.param(*values, marks=pytest.mark.sweep)


@pytest.mark.parametrize(
    ("request_", "most_beams"),
    [
        ({"array": plane(16, 16), "coverage": BOX}, 100),
        # Each uniform beam is 0.0554 wide in u, and the box is 1.732.
        ({"array": line(32, **COSINE), "coverage": {"az_min_deg": -60, "az_max_deg": 60}}, 33),
        (
            {
                "array": line(20),
                "platform": SHIP,
                "coverage": {"bearing_min_deg": 320, "bearing_max_deg": 30},
            },
            14,
        ),
        ({"array": damaged(plane(9, 6, **COSINE)), "coverage": {"theta_max_deg": 50}}, 70),
        ({"array": plane(8, 8), "coverage": BOX | {"el_min_deg": 30}}, 7),
        sweep(
            {
                "array": plane(16, 16, **COSINE),
                "coverage": BOX,
                "taper": {"kind": "taylor", "sidelobe_db": -35},
            },
            62,
        ),
        sweep({"array": plane(16, 8, **COSINE), "coverage": BOX | {"crossover_db": -1}}, 165),
        sweep(
            {
                "array": {**plane(12, 14, 0.55, 0.48), "kind": "triangular"},
                "coverage": BOX | {"crossover_db": -6},
            },
            45,
        ),
        sweep(
            {
                "array": plane(16, 16, **COSINE),
                "platform": SHIP,
                "coverage": {
                    "bearing_min_deg": 305,
                    "bearing_max_deg": 35,
                    "elevation_min_deg": 0,
                    "elevation_max_deg": 30,
                },
            },
            115,
        ),
        sweep(
            {
                "array": plane(24, 24),
                "platform": SHIP,
                "coverage": {
                    "bearing_min_deg": 305,
                    "bearing_max_deg": 35,
                    "elevation_min_deg": 0,
                    "elevation_max_deg": 1.5,
                },
            },
            28,
        ),
        sweep({"array": line(32, **COSINE), "coverage": BOX}, 32),
        sweep(
            {
                "array": plane(16, 16),
                "coverage": BOX,
                "hardware": {"phase_bits": 5},
                "nulls": [{"az_deg": 10, "el_deg": -14}],
            },
            115,
        ),
        sweep(
            {
                "array": plane(12, 12),
                "coverage": BOX,
                "taper": {"kind": "hamming"},
                "objective": "eirp",
            },
            62,
        ),
        sweep(
            {
                "array": line(32),
                "coverage": {"az_min_deg": -40, "az_max_deg": 40},
                "masks": [{"beyond_radius": 0.13, "max_db": -40}],
            },
            19,
        ),
        sweep(
            {
                "array": {
                    "kind": "cylindrical",
                    "unit": "wavelength",
                    "count": 24,
                    "radius": 2,
                    "ny": 4,
                    "dy": 0.5,
                    **COSINE,
                },
                "coverage": BOX | {"az_min_deg": -180, "az_max_deg": 180},
            },
            110,
        ),
    ],
)
def test_few_beams_cover_the_box(request_, most_beams):
    response = call("batch", request_)
    assert len(response["beams"]) == response["look_total"] <= most_beams
    crossover_db = request_["coverage"].get("crossover_db", -3)
    assert assert_true_crossover(request_, response) > crossover_db - 0.02
    assert not response["warnings"]


def test_the_looks_lie_in_the_box_row_by_row():
    beams = call("batch", {"array": plane(8, 8), "coverage": BOX})["beams"]
    az_deg, el_deg = (
        np.array([beam["look"][name] for beam in beams]) for name in ("az_deg", "el_deg")
    )
    assert np.abs(az_deg).max() <= 45 + 1e-6
    assert -1e-6 <= el_deg.min() <= el_deg.max() <= 30 + 1e-6
    assert np.diff(el_deg).min() > -1e-3


def test_looks_in_a_notch_are_named_and_the_gap_is_told():
    request = {
        "array": line(16),
        "coverage": {"az_min_deg": -30, "az_max_deg": 30},
        "masks": [{"az_min_deg": 12, "az_max_deg": 40, "max_db": -40}],
    }
    response = call("batch", request)
    inside = [at for at, beam in enumerate(response["beams"]) if beam["look"]["az_deg"] >= 12]
    (named,) = [each["message"] for each in response["warnings"] if each["code"] == "look_in_notch"]
    assert f"masks[0] holds looks {inside[0]} to {inside[-1]}," in named
    for at, beam in enumerate(response["beams"]):
        assert ("infeasible" in warning_codes(beam)) == (at in inside)
    true_db = assert_true_crossover(request, response)
    assert ("coverage_gap" in warning_codes(response)) == (true_db < -3.05)
    page = call("batch", {**request, "first_look": inside[-1]})
    assert f"holds look {inside[-1]}," in page["warnings"][0]["message"]
    assert "worst_crossover_db" not in page


def test_a_jammer_in_the_box_is_a_gap():
    request = {"array": plane(8, 8), "coverage": BOX, "nulls": [{"az_deg": 11, "el_deg": 13}]}
    response = call("batch", request)
    assert response["worst_crossover_db"] < -30
    assert response["worst_crossover"]["az_deg"] == pytest.approx(11, abs=0.2)
    assert "coverage_gap" in warning_codes(response)


def test_no_beams_are_spent_where_the_elements_are_blind():
    response = call("batch", {"array": line(8, **COSINE), "coverage": {"az_min_deg": 0}})
    assert response["look_total"] < 12
    assert warning_codes(response) == {"coverage_gap"}


@pytest.mark.parametrize("array", [line(12), plane(9, 6, **COSINE)])
def test_a_footprint_lies_at_the_crossover(array):
    request = {"array": array, "coverage": BOX | {"crossover_db": -4, "footprints": True}}
    for beam in call("batch", {**request, "first_look": 2, "look_count": 3})["beams"]:
        directions = oracle.az_el(**beam["footprint"])
        assert len(directions) == (2 if array["kind"] == "linear" else 24)
        np.testing.assert_allclose(best_levels_db(request, [beam], directions), -4, atol=0.02)


@pytest.mark.parametrize(
    ("more", "field"),
    [
        ({"coverage": {"crossover_db": -3}}, "coverage.az_min_deg"),
        ({"coverage": BOX | {"crossover_db": 3}}, "coverage.crossover_db"),
        ({"coverage": BOX | {"az_max_deg": -50}}, "coverage.az_max_deg"),
        ({"coverage": BOX | {"theta_min_deg": 80}}, "coverage"),
        ({"coverage": {"elevation_min_deg": 3}}, "coverage.elevation_min_deg"),
        ({"coverage": BOX, "looks": [{"az_deg": 0}]}, "coverage"),
        ({"coverage": BOX | {"az_min_deg": 120, "az_max_deg": 150}}, "coverage"),
    ],
)
def test_refusals(more, field):
    assert fields_of(refusal("batch", {"array": plane(4, 4, **COSINE), **more})) == [field]
