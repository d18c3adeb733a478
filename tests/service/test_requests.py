import pytest

from schemas.operations import Limits
from service.errors.problems import ProblemError
from service.execution import execute
from service.limits.budget import Budget
from tests.support.calls import call, fields_of, line, nulls_at, plane, refusal

BASE = {"array": line(8), "look": {"az_deg": 10}}
CUT = {"start": -90, "stop": 90, "count": 5}


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"colour": None}, "colour"),
        ({"look": None}, "look"),
        ({"look": {"az_deg": 1, "phi_deg": 2}}, "look.phi_deg"),
        ({"look": {"el_deg": 2}}, "look.az_deg"),
        ({"look": {"u": 0.8, "v": 0.8}}, "look.v"),
        ({"array": line(8, ny=2)}, "array.ny"),
        ({"array": line(8.5)}, "array.nx"),
        ({"array": line(8, 0)}, "array.dx"),
        ({"array": {**line(8), "unit": None}}, "array.unit"),
        ({"array": {**line(8), "unit": "mm"}}, "frequency_hz"),
        ({"array": line(8, failed=[8])}, "array.failed"),
        ({"array": line(8, failed=[-1])}, "array.failed[0]"),
        ({"array": line(2, calibration={"re": [1], "im": [0]})}, "array.calibration"),
        ({"array": line(2, calibration={"re": [1, 0], "im": [0, 0]})}, "array.calibration"),
        ({"array": line(8, element={"kind": "dipole", "exponent": 2})}, "array.element.exponent"),
        ({"band": {"low_hz": 1e9, "high_hz": 2e9}}, "frequency_hz"),
        ({"frequency_hz": 1e9, "band": {"low_hz": 2e9, "high_hz": 1e9}}, "band.high_hz"),
        ({"taper": {"kind": "hann", "sidelobe_db": -30}}, "taper.sidelobe_db"),
        ({"taper": {"kind": "custom", "amplitude": [1, 2]}}, "taper.amplitude"),
        ({"hardware": {"attenuation_step_db": 1}}, "hardware.attenuation_max_db"),
        ({"hardware": {"max_loss_db": 1}}, "hardware.max_loss_db"),
        ({"hardware": {"phase_bits": 4}, "normalize": "look"}, "normalize"),
        ({"samples": 16}, "samples"),
        ({"pattern": {"az_deg": CUT, "v": {**CUT, "start": 0, "stop": 1}}}, "pattern.v"),
        ({"pattern": {"u": CUT}}, "pattern.u"),
    ],
)
def test_a_mistake_names_its_field(change, field):
    problem = refusal("weights", BASE | change)
    assert (problem["code"], fields_of(problem)) == ("invalid_request", [field])
    assert problem["detail"].startswith(field)


@pytest.mark.parametrize(
    "change",
    [{"nulls": nulls_at(40, depth_db=30)}, {"taper": {"kind": "taylor", "sidelobe_db": 30}}],
)
def test_a_positive_level_gets_a_hint(change):
    assert "use -30" in refusal("weights", BASE | change)["detail"]


def test_what_generated_clients_send_for_unset_fields_changes_nothing():
    padded = {
        "array": line(8.0, ny=None, x=[], failed=[], element=None),
        "look": {"az_deg": 10, "u": None},
        "nulls": [],
        "seed": None,
        "hardware": {"phase_only": False, "phase_error_deg": 0.0, "phase_bits": None},
    }
    assert call("weights", padded) == call("weights", BASE)


def test_a_long_list_of_mistakes_gives_one_error():
    array = {"kind": "custom", "unit": "wavelength", "x": ["a"] * 1000}
    assert fields_of(refusal("weights", {**BASE, "array": array})) == ["array.x[0]"]


@pytest.mark.parametrize(
    ("change", "limit", "way_round"),
    [
        ({"array": plane(10**9, 10**9)}, "max_elements", "fewer"),
        ({"array": line(8, 1e6)}, "max_aperture_wavelengths", "unit"),
        ({"nulls": nulls_at(*range(300))}, "max_nulls", "sectors"),
        ({"pattern": {"az_deg": {**CUT, "count": 10**12}}}, "max_pattern_points", "fewer"),
        ({"array": plane(8, 8, 500, 500)}, "max_matrix_entries", "brief"),
        pytest.param(
            {
                "array": plane(128, 128),
                "nulls": nulls_at(-45, width_az_deg=60, width_el_deg=60, depth_db=-120),
            },
            "max_matrix_entries",
            "narrower",
            marks=pytest.mark.sweep,
        ),
        (
            {
                "array": plane(
                    128,
                    128,
                    elements=[
                        {"kind": "cosine", "exponent": 1 + at % 64 / 64} for at in range(128**2)
                    ],
                ),
            },
            "max_work_s",
            "brief",
        ),
    ],
)
def test_a_limit_is_named_with_the_way_round(change, limit, way_round):
    # On a slow machine, the forecast of work could refuse a request before its own limit does.
    problem = refusal("weights", BASE | change, max_work_s=60 if limit == "max_work_s" else 1e6)
    assert problem["code"] == "too_large"
    assert limit in problem["detail"]
    assert way_round in problem["detail"]


@pytest.mark.parametrize(
    ("body", "limit"),
    [(b"[" * 100_000, "max_nesting"), (b"[" + b"{}," * 300_000 + b"0]", "max_json_fields")],
    ids=["deep", "wide"],
)
def test_the_shape_of_a_body_is_bounded(body, limit):
    with pytest.raises(ProblemError, match=limit):
        execute("weights", body, Budget(Limits()))


def test_brackets_in_strings_are_not_nesting():
    assert refusal("weights", {**BASE, '\\"' + "[" * 50: 1})["code"] == "invalid_request"
