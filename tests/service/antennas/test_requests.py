"""A request that names an antenna is the same request with the antenna in it."""

import hashlib
import json

import pytest

from schemas.array import ArrayRequest, ArraySpec
from schemas.operations import Limits
from service.antennas.loading import load_antennas
from service.convert import arrays, channel_response, hardware, tapers
from service.convert.recent import Recent
from service.examples import examples_of
from service.execution import execute
from service.limits.budget import Budget, OutgrownError
from service.report.export import has_csv
from service.routes import OPERATIONS
from service.settings import Settings
from tests.support import named
from tests.support.antennas import coupled, embedded_patterns
from tests.support.calls import call, content_of, fields_of, line, nulls_at, plane, refusal
from tests.support.hardware import attenuator_states, shifter_states, table
from tests.support.named import STEPS, gains, load, split, without_digest

ROUTES = [name for name, each in OPERATIONS.items() if issubclass(each.request, ArrayRequest)]
BEAM = {"look": {"az_deg": 12, "el_deg": 4}, "nulls": nulls_at(-31, depth_db=-40)}
PANEL = {
    "array": plane(6, 4, 15, 16, unit="mm", calibration=gains(24), failed=[5]),
    "hardware": {
        "phase_states": table(shifter_states(24)),
        "attenuation_states": table(attenuator_states(24)),
    },
    "channel_response": named.channel_response(24),
}
DWELL = {"frequency_hz": 9.4e9, "report": "brief", "taper": {"kind": "taylor"}, **BEAM}


def assert_same_bytes(route, by_name, inline):
    content = content_of(route, by_name)
    digest = json.loads(content)["antenna_digest"]
    assert content == content_of(route, inline)[:-1] + b',"antenna_digest":"%b"}' % digest.encode()


def with_failed(antenna, *failed):
    array = antenna["array"]
    return antenna | {"array": array | {"failed": [*array.get("failed", []), *failed]}}


@pytest.mark.sweep
@pytest.mark.parametrize("route", ROUTES)
def test_every_route_gives_the_same_bytes_and_table(route):
    request = examples_of(route)[0].request
    antenna, by_name = split(request)
    load(face=antenna)
    assert_same_bytes(route, by_name, request)
    assert_same_bytes(route, by_name | {"also_failed": [2]}, with_failed(request, 2))
    digest = hashlib.sha256(json.dumps(antenna).encode()).hexdigest()
    assert call(route, by_name)["antenna_digest"] == digest
    if has_csv(OPERATIONS[route]):
        assert content_of(route, by_name, as_csv=True) == content_of(route, request, as_csv=True)


@pytest.mark.sweep
@pytest.mark.parametrize("route", ROUTES)
def test_every_example_gives_the_same_bytes(route):
    for example in examples_of(route):
        antenna, by_name = split(example.request)
        load(face=antenna)
        assert_same_bytes(route, by_name, example.request)


@pytest.mark.parametrize(
    "antenna",
    [
        PANEL,
        {"array": coupled(plane(3, 2)), "hardware": STEPS},
        {"array": plane(3, 2, elements=embedded_patterns(coupled(plane(3, 2)), 30))},
        {"array": plane(4, 4, subarrays={"control": "subarray", "nx": 2}), "hardware": STEPS},
    ],
    ids=["measured", "coupled", "embedded", "subarrays"],
)
def test_no_dwell_leaves_a_trace_in_the_next(antenna):
    load(face=antenna)
    band = {"band": {"low_hz": 9.3e9, "high_hz": 9.5e9}}
    dwells = [([], {}), ([0, 1], {}), ([0, 1], {"frequency_hz": 9.9e9}), ([3], band), ([], band)]
    for failed, more in dwells * 2:
        by_name = {"antenna": "face", "also_failed": failed} | DWELL | more
        assert_same_bytes("weights", by_name, with_failed(antenna, *failed) | DWELL | more)


def test_a_channel_that_the_data_show_dead_adds_to_the_failed_ones_for_that_request_alone():
    snapshots = gains(8, 40)
    for part in ("re", "im"):
        snapshots[part][:40] = [0] * 40
    inline = {"array": line(8, failed=[6]), "look": {"az_deg": 20}}
    load(face={"array": line(8)})
    by_name = {"antenna": "face", "also_failed": [6], "look": inline["look"]}
    assert_same_bytes(
        "adaptive", by_name | {"snapshots": snapshots}, inline | {"snapshots": snapshots}
    )
    assert call("adaptive", by_name | {"snapshots": snapshots})["settings"]["amplitude"][0] == 0
    assert_same_bytes("weights", by_name, inline)


@pytest.mark.parametrize(
    "own",
    [
        {"hardware": {"phase_bits": 4}},
        {"hardware": {}},
        {"channel_response": named.channel_response(24, (9e9, 10e9))},
    ],
)
def test_the_requests_own_part_replaces_the_files(own):
    load(face=PANEL)
    assert_same_bytes("weights", {"antenna": "face"} | DWELL | own, PANEL | DWELL | own)


def test_fields_that_clients_send_unset_replace_nothing():
    load(face=PANEL)
    unset = {"array": None, "hardware": None, "channel_response": None, "also_failed": []}
    assert_same_bytes("weights", {"antenna": "face"} | DWELL | unset, PANEL | DWELL)
    inline = PANEL | DWELL
    assert content_of("weights", inline | {"antenna": None}) == content_of("weights", inline)


def test_a_table_has_one_digest_at_its_top():
    load(face=PANEL)
    looks = {"frequency_hz": 9.4e9, "looks": nulls_at(0, 10, 20)}
    assert_same_bytes("batch", {"antenna": "face"} | looks, PANEL | looks)


def test_a_route_that_sets_no_hardware_takes_only_the_errors():
    errors = {"phase_error_deg": 4}
    load(face={"array": line(8), "hardware": STEPS | errors})
    given = {"weights": gains(8), "nulls": nulls_at(30)}
    inline = {"array": line(8), "hardware": errors} | given
    assert_same_bytes("pattern", {"antenna": "face"} | given, inline)
    assert_same_bytes("thinning", {"antenna": "face", "keep": 6}, {"array": line(8), "keep": 6})


def test_a_route_that_takes_no_channel_response_says_so():
    load(face={"array": line(8), "channel_response": named.channel_response(8)})
    (warning,) = call("channels", {"antenna": "face", "upsample": 1})["warnings"]
    assert warning["code"] == "unused_field"
    assert "channel_response" in warning["message"]


def test_a_calibrations_response_is_an_antenna():
    calibration = call("calibration", examples_of("calibration")[0].request)
    errors = {name: calibration[name] for name in ("phase_error_deg", "amplitude_error_db")}
    load(face=calibration, drifting=calibration | {"hardware": STEPS | {"phase_error_deg": 20}})
    beam = BEAM | {"frequency_hz": 1e10, "array": calibration["array"]}
    assert_same_bytes("weights", split(beam)[1], beam | {"hardware": errors})
    larger = STEPS | errors | {"phase_error_deg": 20}
    assert_same_bytes("weights", split(beam, "drifting")[1], beam | {"hardware": larger})


@pytest.mark.parametrize(
    ("fields", "code", "field", "words"),
    [
        ({}, "invalid_request", "array", "Required"),
        ({"antenna": "rear"}, "invalid_request", "antenna", "the names are 'face', 'pair'"),
        ({"antenna": "../face"}, "invalid_request", "antenna", "no antenna '../face'"),
        ({"antenna": ""}, "invalid_request", "antenna", "no antenna ''"),
        ({"antenna": ["face"]}, "invalid_request", "antenna", "string"),
        ({"antenna": "pair", "array": line(2)}, "invalid_request", "antenna", "only one"),
        ({"array": line(4), "also_failed": [1]}, "invalid_request", "also_failed", "array.failed"),
        ({"antenna": "pair", "also_failed": [2]}, "invalid_request", "also_failed", "last element"),
        ({"antenna": "pair", "also_failed": [-1]}, "invalid_request", "also_failed[0]", "0"),
        ({"antenna": "pair", "also_failed": [0, 1]}, "infeasible", "also_failed", "Every"),
        ({"antenna": "face"}, "invalid_request", "frequency_hz", "Antenna 'face' holds no"),
        (
            {"antenna": "face", "frequency_hz": 12e9},
            "invalid_request",
            "channel_response.frequency_hz",
            "comes from the file of antenna 'face'",
        ),
    ],
)
def test_refusals_name_the_field(fields, code, field, words):
    load(face=PANEL, pair={"array": line(2)})
    problem = refusal("weights", fields | {"look": {"az_deg": 0}})
    assert (problem["code"], fields_of(problem)) == (code, [field])
    assert words in problem["detail"]
    assert words in problem["errors"][0]["message"]


def test_only_a_field_from_the_file_is_blamed_on_it():
    load(face={"array": coupled(line(4)), "hardware": STEPS})
    problem = refusal("thinning", {"antenna": "face", "keep": 2})
    assert fields_of(problem) == ["array.scattering"]
    assert "antenna 'face'" in problem["detail"]
    problem = refusal("weights", {"antenna": "face", "hardware": {"phase_bits": 0}, **BEAM})
    assert "face" not in json.dumps(problem)


def test_a_route_with_no_array_takes_no_antenna():
    load(face=PANEL)
    request = examples_of("yagi")[0].request | {"antenna": "face"}
    assert fields_of(refusal("yagi", request)) == ["antenna"]


def test_dwells_that_hop_convert_nothing_again(monkeypatch):
    load(face=PANEL)
    dwells = [
        {"antenna": "face", "also_failed": [7]} | DWELL | {"frequency_hz": 9e9 + 1e7 * hop}
        for hop in range(40)
    ]
    first = [without_digest(call("weights", dwell)) for dwell in dwells]
    for module in (arrays, channel_response, hardware):
        monkeypatch.delattr(module, "read_complex")
    monkeypatch.setattr(tapers, "taper_amplitudes", lambda *_: pytest.fail("a taper was made"))
    monkeypatch.setattr(ArraySpec, "check_kind", None)
    monkeypatch.setattr(ArraySpec, "model_dump_json", None)
    assert [without_digest(call("weights", dwell)) for dwell in dwells] == first


def test_large_tables_leave_the_inline_lane_unless_the_request_replaces_them():
    load(face=PANEL)
    request = {"antenna": "face"} | DWELL

    def run_inline(request):
        budget = Budget(Limits(), allowed_entries=1000)
        return json.loads(execute("weights", json.dumps(request).encode(), budget))

    with pytest.raises(OutgrownError):
        run_inline(request)
    assert run_inline(request | {"hardware": {}})["met"]


def test_a_cache_that_holds_nothing_changes_no_answer():
    load_antennas({"face": json.dumps(PANEL).encode()}, Settings(antenna_cache_bytes=0))
    assert_same_bytes("weights", {"antenna": "face"} | DWELL, PANEL | DWELL)


def test_the_cache_drops_the_least_recently_used_to_stay_within_its_bytes():
    recent, made = Recent(capacity_bytes=20), []
    for key in "abacab":
        recent.get(key, lambda key=key: made.append(key), size_bytes=10)
    assert made == list("abcb")
