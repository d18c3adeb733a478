"""A report of codes is a brief one without the values that the codes stand for."""

import csv

import pytest

from service.examples import examples_of
from tests.support.calls import call, content_of, fields_of, line, nulls_at, plane, refusal
from tests.support.hardware import attenuator_states, shifter_states, table
from tests.support.named import STEPS

BEAM = {"array": line(12), "look": {"az_deg": 10}, "nulls": nulls_at(35, depth_db=-35)}
BAND = {"frequency_hz": 1e9, "band": {"low_hz": 0.98e9, "high_hz": 1.02e9}}
COVERAGE = {"az_min_deg": -20, "az_max_deg": 20, "footprints": True}
REQUESTS = {
    "weights": BEAM | {"pattern": {"az_deg": {"start": 0, "stop": 9, "count": 4}}},
    "batch": {"array": line(12), "coverage": COVERAGE},
    "minimax": BEAM,
    "shaped": BEAM,
    "monopulse": BEAM | {"array": plane(6, 4)},
    "adaptive": BEAM,
    "wideband": BEAM | BAND,
    "phantom": BEAM,
}
ATTENUATOR = {"attenuation_step_db": 1, "attenuation_max_db": 20}


def emptied(value, names=("amplitude", "phase_deg")):
    """Return a brief response with the weights and these settings emptied in every beam."""
    if isinstance(value, list):
        return [emptied(each, names) for each in value]
    if not isinstance(value, dict):
        return value
    if "settings" not in value:
        return {name: emptied(each, names) for name, each in value.items()}
    settings = value["settings"] | {name: [] for name in names}
    return value | {"weights": {"re": [], "im": []}, "settings": settings}


@pytest.mark.parametrize("route", REQUESTS)
def test_it_is_the_brief_report_with_empty_lists(route):
    request = REQUESTS[route] | {"hardware": STEPS}
    brief = call(route, request | {"report": "brief"})
    assert call(route, request | {"report": "codes"}) == emptied(brief) != brief


@pytest.mark.parametrize(
    ("hardware", "names"),
    [
        ({"phase_bits": 5}, ["phase_deg"]),
        ({"phase_states": table(shifter_states(12))}, ["phase_deg"]),
        ({"phase_bits": 5, "phase_only": True}, ["phase_deg", "amplitude"]),
        (ATTENUATOR, ["amplitude"]),
        ({"attenuation_states": table(attenuator_states(12))}, ["amplitude"]),
        (STEPS | {"true_time_delay": True}, ["phase_deg", "amplitude"]),
    ],
)
def test_a_continuous_control_keeps_its_values(hardware, names):
    request = BEAM | {"hardware": hardware, "frequency_hz": 1e9}
    brief = call("weights", request | {"report": "brief"})
    assert call("weights", request | {"report": "codes"}) == emptied(brief, names)


@pytest.mark.parametrize("hardware", [None, {"phase_only": True}, {"phase_error_deg": 2}])
def test_it_needs_discrete_hardware(hardware):
    request = BEAM | {"hardware": hardware, "report": "codes"}
    assert fields_of(refusal("weights", request)) == ["report"]


@pytest.mark.parametrize("route", ["pattern", "fir"])
def test_a_route_that_has_no_codes_refuses_it(route):
    request = examples_of(route)[0].request | {"report": "codes"}
    assert fields_of(refusal(route, request)) == ["report"]


@pytest.mark.parametrize("route", ["weights", "batch", "monopulse"])
def test_a_table_keeps_its_columns_with_empty_cells(route):
    request = REQUESTS[route] | {"hardware": STEPS}
    brief, codes = (
        list(csv.DictReader(content_of(route, request | more, as_csv=True).decode().splitlines()))
        for more in ({"report": "brief"}, {"report": "codes"})
    )
    assert codes == [
        row | dict.fromkeys(("re", "im", "amplitude", "phase_deg"), "") for row in brief
    ]


@pytest.mark.parametrize("as_csv", [False, True])
def test_the_limit_on_a_responses_size_counts_only_the_codes(as_csv):
    request = {"array": line(256), "look": {"az_deg": 10}, "hardware": STEPS, "report": "codes"}
    content = content_of("weights", request, as_csv=as_csv)
    limit = {"max_response_bytes": 3 * len(content)}
    assert content_of("weights", request, as_csv=as_csv, **limit) == content
    assert refusal("weights", request | {"report": "brief"}, **limit)["code"] == "too_large"
