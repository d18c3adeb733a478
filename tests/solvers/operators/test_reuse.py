"""What is kept or left out to save time changes no figure."""

import gc

import numpy as np
import pytest

from schemas.array import ArrayRequest
from service.convert.arrays import place_array
from solvers.model import store
from solvers.model.directions import FRONT
from solvers.model.look import Look
from solvers.model.probes import Probes
from solvers.operators.power import PowerPattern
from tests.support import oracle
from tests.support.calls import call, content_of, line, nulls_at, plane, refusal, weights_of
from tests.support.masks import REFERENCE
from tests.support.scenes import ELEMENTS

RANDOM = np.random.default_rng(4)
_BAND = {"frequency_hz": 1e9, "band": {"low_hz": 0.97e9, "high_hz": 1.03e9}}
_ROLLED = {"element": {"kind": "cosine", "polarization": "x"}, "roll_deg": [0, 90] * 12}
REQUESTS = {
    "a plane": REFERENCE["16"][0],
    "vector elements with delays": {
        "array": line(24, **_ROLLED),
        "look": {"az_deg": 15},
        "polarization": "rhcp",
        "hardware": {"true_time_delay": True, "phase_bits": 6},
        "nulls": nulls_at(-40, width_az_deg=3, depth_db=-40),
        "masks": [{"az_min_deg": 40, "max_db": -25}],
        **_BAND,
    },
}


@pytest.mark.sweep
@pytest.mark.parametrize("name", REQUESTS)
def test_an_answer_is_the_same_with_no_room_to_keep_anything(name, monkeypatch):
    with_room = content_of("weights", REQUESTS[name])
    monkeypatch.setattr(store, "_MOST_KEPT", 0)
    assert content_of("weights", REQUESTS[name]) == with_room


@pytest.mark.sweep
@pytest.mark.parametrize("name", REQUESTS)
def test_a_request_gives_its_room_back_without_the_collector(name):
    gc.collect()
    gc.disable()
    try:
        call("weights", REQUESTS[name])
        assert not store._sizes
    finally:
        gc.enable()


@pytest.mark.parametrize("name", REQUESTS)
def test_remembered_peaks_are_those_of_a_fresh_measurement(name):
    request = REQUESTS[name]
    response = call("weights", request)
    given = {key: value for key, value in request.items() if key != "hardware"}
    given["weights"] = response["weights"]
    if delay_s := response["settings"].get("delay_s"):
        given["delay_s"] = delay_s
    measured = call("pattern", given)
    for ours, theirs in zip(response["masks"], measured["masks"], strict=True):
        assert ours["margin_db"] == pytest.approx(theirs["margin_db"], abs=2e-4)
    true_db = oracle.depth_db(given, weights_of(response), request["nulls"][0])
    assert max(response["nulls"][0]["depth_db"], -150) == pytest.approx(max(true_db, -150), abs=0.1)


_x, _y = RANDOM.uniform(-9, 9, (2, 3000)).tolist()


@pytest.mark.parametrize(
    "spec",
    [
        plane(90, 75, element=ELEMENTS["cosine"]),  # whose table is no whole number of blocks
        {**plane(64, 64, 0.6, 0.52), "kind": "triangular"},
        {"kind": "custom", "unit": "wavelength", "x": _x, "y": _y},
    ],
)
def test_a_table_leaves_out_only_levels_that_are_low(spec):
    array = place_array(ArrayRequest.model_validate({"array": spec})).array
    weights = np.exp(0.3j * RANDOM.normal(size=array.count))
    pattern = PowerPattern(array, weights, Look(FRONT))
    probes = Probes(oracle.az_el(*RANDOM.uniform(-90, 90, (2, 100_000))))
    levels = pattern.levels(probes)
    least = np.quantile(levels, 0.97)
    screened = pattern.levels_over(probes, least)
    is_kept = screened > 0
    assert is_kept[levels > least].all()
    assert is_kept.mean() < 0.6
    np.testing.assert_allclose(screened[is_kept], levels[is_kept], rtol=0.02)


def test_a_repeated_array_does_not_stand_in_for_another():
    request = {"array": line(8, ny=None), "look": {"az_deg": 10}}
    first = call("weights", request)
    assert refusal("weights", request | {"array": line(8, ny=float("nan"))})["errors"]
    assert call("weights", request | {"array": line(8)}) == first
    assert refusal("weights", request | {"array": line(8, failed=[True])})["errors"]
    assert call("weights", request | {"array": line(8, failed=[1])}) != first
