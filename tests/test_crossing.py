"""One asymmetric scene through every weights route: it works and is true, or is refused."""

import numpy as np
import pytest

from service.errors.problems import ProblemError
from tests.support import oracle
from tests.support.calls import assert_truthful, call, weights_of
from tests.support.scenes import ELEMENTS, GEOMETRIES, HARDWARE, LOOK, damaged

NULL = {"az_deg": -41, "el_deg": 16, "depth_db": -45}
BAND = {"frequency_hz": 1e9, "band": {"low_hz": 0.98e9, "high_hz": 1.03e9}}
ROUTES = {
    "projection": ("weights", {}),
    "interpolation": ("weights", {"method": "interpolation"}),
    "grid": ("weights", {"method": "grid"}),
    "batch": ("batch", {"look": None, "looks": [LOOK], "report": "full"}),
    "minimax": ("minimax", {}),
    "shaped": ("shaped", {}),
    "adaptive": ("adaptive", {"interferers": [{"az_deg": 55, "el_deg": -20}]}),
    "monopulse": ("monopulse", {}),
    "phantom": ("phantom", {}),
    "maximin": ("wideband", BAND),
    "energy": ("wideband", {**BAND, "method": "energy"}),
}
# The geometries that a method is for, where that is not all of them, and the field it names.
ONLY = {
    "interpolation": ({"linear"}, "method"),
    "grid": ({"linear"}, "method"),
    "phantom": ({"linear", "rectangular"}, "array.kind"),
}
# Every pair of geometry, element and hardware occurs at least once on each route. The quick tests
# give each route every second geometry, and between them have every element and kind of hardware.
MIXES = [
    pytest.param(
        route,
        geometry,
        list(ELEMENTS)[(row + column) % len(ELEMENTS)],
        hardware,
        marks=() if column == row % len(HARDWARE) and (turn + row) % 2 else pytest.mark.sweep,
    )
    for turn, route in enumerate(ROUTES)
    for row, geometry in enumerate(GEOMETRIES)
    for column, hardware in enumerate(HARDWARE)
]
PAIRS = [
    pytest.param(
        geometry, element, marks=() if column == row % len(ELEMENTS) else pytest.mark.sweep
    )
    for row, geometry in enumerate(GEOMETRIES)
    for column, element in enumerate(ELEMENTS)
]


def scene(geometry, element):
    array = damaged({**GEOMETRIES[geometry], "element": ELEMENTS[element]})
    return {"array": array, "look": LOOK, "nulls": [NULL]}


@pytest.mark.parametrize(("route", "geometry", "element", "hardware"), MIXES)
def test_weights(route, geometry, element, hardware):
    operation, own = ROUTES[route]
    request = {**scene(geometry, element), "hardware": HARDWARE[hardware], **own}
    request = {name: value for name, value in request.items() if value is not None}
    geometries, field = ONLY.get(route, (GEOMETRIES, None))
    if geometry not in geometries:
        with pytest.raises(ProblemError, match=f"invalid_request: {field}"):
            call(operation, request)
        return

    response = call(operation, request)
    parts = [part for part in response.values() if isinstance(part, dict) and "weights" in part]
    for beam in parts or response.get("beams", [response]):
        seen = {**request, "look": beam["look"]}
        assert_truthful(seen, beam)
        # Vasylkiv's discrete interpolation only rounds, and reports its miss.
        assert beam["nulls"][0]["met"] or (
            route == "interpolation" and "phase_bits" in HARDWARE[hardware]
        )
        true_dbi = oracle.directivity_dbi(seen, weights_of(beam), nodes=32)
        assert beam["metrics"]["directivity_dbi"] == pytest.approx(true_dbi, abs=0.02)
        if HARDWARE[hardware].get("phase_only"):
            assert set(np.round(beam["settings"]["amplitude"], 9)) == {0, 1}
        has_errors = "phase_error_deg" in HARDWARE[hardware]
        assert (beam["nulls"][0]["expected_depth_db"] > beam["nulls"][0]["depth_db"]) == has_errors


@pytest.mark.parametrize(("geometry", "element"), PAIRS)
def test_filters(geometry, element):
    request = {
        **scene(geometry, element),
        **BAND,
        "carrier_hz": 1e9,
        "sample_rate_hz": 1e8,
        "taps": 9,
    }
    response = call("fir", request)
    frequencies_hz = np.linspace(0.98e9, 1.03e9, 201)
    delays = np.exp(-2j * np.pi * np.outer(np.arange(9), frequencies_hz - 1e9) / 1e8)
    weights = oracle.complex_values(response["taps"]) @ delays
    true_db = oracle.level_db(request, weights, oracle.direction(NULL), frequencies_hz).max()
    assert response["nulls"][0]["depth_db"] == pytest.approx(true_db, abs=0.1)
    assert response["met"]
    assert not weights[request["array"]["failed"]].any()
