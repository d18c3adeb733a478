"""Subarrays, true time delays and the channels' responses."""

import csv

import numpy as np
import pytest
from scipy import optimize

from tests.support import oracle
from tests.support.antennas import assert_figures_true
from tests.support.calls import (
    assert_truthful,
    call,
    content_of,
    fields_of,
    line,
    nulls_at,
    plane,
    refusal,
    warning_codes,
    weights_of,
    with_delays,
)
from tests.support.hardware import shifter_states, table

LOOK = {"az_deg": 20, "el_deg": 10}
NULLS = [{"az_deg": 28, "el_deg": 12}, {"az_deg": -15, "el_deg": 3}]
HYBRID = {"nx": 4, "ny": 4, "control": "hybrid"}
PANEL = {
    "array": plane(32, 24, failed=[5, 300], subarrays=HYBRID),
    "hardware": {"phase_bits": 5},
    "look": LOOK,
    "report": "brief",
}
BAND = {"frequency_hz": 1e10, "band": {"low_hz": 9e9, "high_hz": 11e9}}
DELAYS = {"true_time_delay": True, "delay_step_s": 25e-12, "delay_bits": 8}
DELAYED = {
    "array": line(128, subarrays={"nx": 8, "control": "element"}),
    "look": {"az_deg": 45},
    "hardware": DELAYS,
    **BAND,
}


def subarray_rows(request, response, directions):
    """Return the subarrays' responses (..., S) through the elements' settings."""
    settings, index = response["settings"], response["subarrays"]["index"]
    steering = np.array(settings["amplitude"]) * np.exp(1j * np.radians(settings["phase_deg"]))
    feed = np.eye(max(index) + 1)[index] * steering[:, None]
    return oracle.rows(request, directions) @ feed, feed


def test_hybrid_nulls_come_from_the_subarray_weights_alone():
    request = PANEL | {"nulls": NULLS}
    response = call("weights", request)
    assert_truthful(request, response)
    assert max(null["depth_db"] for null in response["nulls"]) < -200
    assert response["subarrays"]["index"][:40:4] == [0, 1, 2, 3, 4, 5, 6, 7, 0, 1]
    assert response["subarrays"]["index"][4 * 32] == 8
    alone = call("weights", PANEL | {"array": plane(32, 24, failed=[5, 300])})
    assert response["settings"] == alone["settings"]
    ideal_db = 10 * np.log10(766)
    assert response["gain_loss_db"] == pytest.approx(
        ideal_db - oracle.noise_gain_db(request, weights_of(response))
    )
    # The most gain that any subarray weights have with these nulls.
    rows, feed = subarray_rows(
        request, response, np.array([*map(oracle.direction, [LOOK, *NULLS])])
    )
    rows /= np.linalg.norm(feed, axis=0)
    best_db = -10 * np.log10(np.linalg.inv(rows @ rows.conj().T)[0, 0].real)
    assert response["gain_loss_db"] == pytest.approx(ideal_db - best_db, abs=1e-3)
    assert response["gain_loss_db"] < 0.4


@pytest.mark.parametrize("field", ["snapshots", "covariance", "interferers"])
def test_adaptive_subarrays_come_near_the_best_sinr(field):
    request = (
        PANEL | {"taper": {"kind": "pedestal", "edge": 0.6}} if field == "covariance" else PANEL
    )
    rows, feed = subarray_rows(
        request, call("weights", request), np.array([*map(oracle.direction, [LOOK, *NULLS])])
    )
    exact = 1000 * rows[1:].T @ rows[1:].conj() + feed.T @ feed.conj()
    draws = np.random.default_rng(2).normal(size=(48, 1000, 2)) @ [1, 1j] / np.sqrt(2)
    data = {"snapshots": np.linalg.cholesky(exact) @ draws, "covariance": exact}
    response = call(
        "adaptive", request | {field: oracle.complex_json(data[field]) if field in data else NULLS}
    )
    shared = oracle.complex_values(response["subarrays"]["weights"])
    sinr_db = 10 * np.log10(abs(rows[0] @ shared) ** 2 / (shared @ exact @ shared.conj()).real)
    best_db = 10 * np.log10((rows[0].conj() @ np.linalg.solve(exact, rows[0])).real)
    assert best_db - sinr_db < 0.5
    assert response.get("sinr_db", sinr_db) == pytest.approx(sinr_db)


def test_a_null_on_an_image_of_the_look_is_refused():
    array = line(32, subarrays={"nx": 4, "control": "subarray"})
    problem = refusal("weights", {"array": array, "look": {"u": 0.1}, "nulls": [{"u": -0.4}]})
    assert (problem["code"], fields_of(problem)) == ("infeasible", ["nulls[0]"])


@pytest.mark.parametrize("report", ["full", "brief"])
@pytest.mark.parametrize("groups", [{"nx": 4}, {"index": [7 - at // 4 for at in range(32)]}])
def test_shared_weights_raise_lobes_when_they_scan(groups, report):
    request = {"array": line(32, subarrays=groups | {"control": "subarray"}), "report": report}
    assert call("weights", request | {"look": {"az_deg": 0}})["warnings"] == []
    request["look"] = {"az_deg": 8}
    response = call("weights", request)
    assert_truthful(request, response)
    assert warning_codes(response) == {"grating_lobe"}
    if report == "full":
        true_db = oracle.line_sidelobe_db(request, weights_of(response))
        assert response["metrics"]["peak_sidelobe_db"] == pytest.approx(true_db, abs=0.01)
        assert true_db > -8


@pytest.mark.parametrize("control", ["hybrid", "subarray"])
@pytest.mark.parametrize("is_measured", [False, True])
@pytest.mark.parametrize("route", ["weights", "minimax", "monopulse", "shaped"])
def test_a_subarray_that_has_failed_does_no_harm(route, control, is_measured):
    array = line(48, failed=[3, 4, 5, 20], subarrays={"nx": 3, "control": control})
    states = table(shifter_states(48 if control == "hybrid" else 16, 64))
    request = {"array": array, "look": {"az_deg": 3}, "nulls": nulls_at(-14, depth_db=-45)}
    request["hardware"] = {"phase_states": states} if is_measured else {"phase_bits": 6}
    response = call(route, request)
    assert response["met"]
    for beam in [response[name] for name in ("sum", "difference_az") if name in response] or [
        response
    ]:
        assert_figures_true(request, beam, nodes=80)
        assert oracle.complex_values(beam["subarrays"]["weights"])[1] == 0


@pytest.mark.parametrize("normalize", ["peak", "power", "look"])
def test_monopulse_slopes_are_those_of_the_elements_weights(normalize):
    array = plane(12, 8, failed=[7], subarrays={"nx": 3, "ny": 2, "control": "hybrid"})
    request = {"array": array, "look": LOOK, "hardware": {"phase_bits": 4}, "normalize": normalize}
    response = call("monopulse", request | {"taper": {"kind": "taylor"}})
    total, difference = (weights_of(response[name]) for name in ("sum", "difference_az"))
    beside = oracle.az_el([19.999, 20.001], 10)
    ratios = oracle.field(request, difference, beside) / oracle.field(request, total, beside)
    assert response["slope_az_per_deg"] == pytest.approx(np.diff(ratios.real)[0] / 0.002, rel=1e-4)
    sizes = {
        "peak": np.abs(total).max(),
        "power": np.linalg.norm(difference),
        "look": abs(oracle.look_field(request, total)),
    }
    assert sizes[normalize] == pytest.approx(1)


def test_the_loss_bound_counts_the_elements_rounding():
    array = line(64, subarrays={"nx": 2, "control": "hybrid"})
    request = {
        "array": array,
        "look": {"az_deg": 7},
        "hardware": {"phase_bits": 2},
        "max_loss_db": 1.2,
    }
    response = call("minimax", request)
    assert 10 * np.log10(64) - oracle.noise_gain_db(request, weights_of(response)) <= 1.2 + 1e-6


def test_each_beam_of_a_batch_has_its_own_steering_and_delays():
    looks = nulls_at(-30, 5, 45)
    request = DELAYED | {
        "array": line(32, subarrays={"nx": 4, "control": "hybrid"}),
        "report": "brief",
    }
    request = {name: at for name, at in request.items() if name != "look"} | {"nulls": nulls_at(17)}
    beams = call("batch", request | {"looks": looks})["beams"]
    assert beams == [call("weights", request | {"look": look}) for look in looks]


def test_delays_hold_the_beam_and_its_null_across_the_band():
    request = DELAYED | {"nulls": nulls_at(-20, depth_db=-50)}
    response = call("weights", request)
    assert_truthful(request, response)
    assert response["met"]
    assert np.ptp(response["spectrum"]["look_gain_db"]) < 1.6
    assert np.ptp(call("weights", DELAYED | {"hardware": None})["spectrum"]["look_gain_db"]) > 22

    given = {"weights": response["weights"], "delay_s": response["settings"]["delay_s"]}
    measured = call("pattern", request | given | {"hardware": None})
    assert measured["nulls"][0]["depth_db"] == pytest.approx(response["nulls"][0]["depth_db"])
    assert measured["spectrum"]["squint_deg"] == pytest.approx(
        response["spectrum"]["squint_deg"], abs=1e-6
    )


@pytest.mark.parametrize(
    "hardware", [DELAYS, DELAYS | {"delay_bits": 6}, {}], ids=["whole", "short", "none"]
)
def test_the_squint_of_a_line(hardware):
    request = DELAYED | {"hardware": hardware}
    response = call("weights", request)
    request, spectrum = with_delays(request, response), response["spectrum"]
    az_deg = np.linspace(35, 55, 10_001)
    for hz, squint_deg in list(zip(spectrum["frequency_hz"], spectrum["squint_deg"], strict=True))[
        ::5
    ]:
        fields = oracle.field(request, weights_of(response), oracle.az_el(az_deg), hz)
        assert squint_deg == pytest.approx(abs(az_deg[np.abs(fields).argmax()] - 45), abs=0.002)


@pytest.mark.parametrize("route", ["weights", "wideband"])
def test_the_squint_of_a_plane(route):
    request = {
        "array": plane(14, 9, element={"kind": "cosine"}),
        "look": {"az_deg": 35, "el_deg": -25},
        **BAND,
    }
    response = call(route, request)
    found = optimize.minimize(
        lambda at: -oracle.level_db(request, weights_of(response), oracle.az_el(*at), 9e9),
        [39, -27],
        tol=1e-10,
    )
    true_deg = np.degrees(np.arccos(oracle.az_el(*found.x) @ oracle.direction(request["look"])))
    assert response["spectrum"]["squint_deg"][0] == pytest.approx(true_deg, abs=1e-3)


@pytest.mark.parametrize("distance", [None, 12])
def test_continuous_delays_make_the_look_flat(distance):
    look = LOOK | ({"range": distance} if distance else {})
    request = {"array": plane(9, 5), "look": look, "hardware": {"true_time_delay": True}, **BAND}
    response = call("weights", request)
    assert_figures_true(request, response)
    assert np.ptp(response["spectrum"]["look_gain_db"]) < 1e-9
    assert min(response["settings"]["delay_s"]) == 0


def test_a_short_delay_range_is_spent_where_it_does_most():
    request = DELAYED | {"hardware": DELAYS | {"delay_bits": 7}}
    response = call("weights", request)
    assert warning_codes(response) == {"delay_range"}
    wanted = np.arange(128) // 8 * 8 * 0.5 * np.sin(np.radians(45)) / 1e10
    frequencies_hz, weights = np.linspace(9e9, 11e9, 21), weights_of(response)
    rivals = (np.clip(wanted - shift_s, 0, 127 * 25e-12) for shift_s in np.linspace(0, 1.2e-9, 25))
    worst = max(
        np.abs(oracle.look_field(request | {"delay_s": each}, weights, frequencies_hz)).min()
        for each in rivals
    )
    assert min(response["spectrum"]["look_gain_db"]) > 20 * np.log10(worst) - 0.03


def test_subarrays_that_share_nothing_earn_a_warning():
    request = {"array": DELAYED["array"], "look": LOOK}
    assert warning_codes(call("weights", request)) == {"subarrays_unused"}


def test_the_csv_has_the_delays_and_the_subarrays_weights():
    request = DELAYED | {
        "array": line(16, subarrays={"nx": 2, "control": "hybrid"}),
        "nulls": nulls_at(20, depth_db=-30),
    }
    text = content_of("weights", request, as_csv=True)
    rows = [
        {name: float(cell or 0) for name, cell in row.items()}
        for row in csv.DictReader(text.decode().splitlines())
    ]
    assert [row["subarray"] for row in rows] == [at // 2 for at in range(16)]
    for row in rows:
        own = row["amplitude"] * np.exp(1j * np.radians(row["phase_deg"]))
        assert own * complex(row["subarray_re"], row["subarray_im"]) == pytest.approx(
            complex(row["re"], row["im"])
        )
        assert row["delay_s"] == pytest.approx(row["delay_code"] * 25e-12, abs=1e-20)


def uneven_channels(count, frequencies_hz):
    random = np.random.default_rng(4)
    offsets = np.array(frequencies_hz)[:, None] / 1e10 - 1
    gains = np.exp(
        random.normal(0, 0.2, (count, 2)) @ [1, 3j]
        + offsets * (random.normal(size=(count, 2)) @ [1, 3j])
    )
    return {"frequency_hz": frequencies_hz, "gain": oracle.complex_json(gains)}


RIPPLED = {
    "array": line(24),
    "look": {"az_deg": 5},
    "nulls": nulls_at(-30, depth_db=-55),
    "channel_response": uneven_channels(24, [9e9, 9.7e9, 10.2e9, 11e9]),
    **BAND,
}


@pytest.mark.parametrize("route", ["weights", "minimax", "adaptive", "shaped", "phantom"])
def test_nulls_hold_through_the_channels_responses(route):
    response = call(route, RIPPLED)
    assert_figures_true(RIPPLED, response, nodes=48)
    assert response["nulls"][0]["met"]


def test_the_plain_beam_undoes_the_response_at_its_own_frequency():
    request = RIPPLED | {
        "nulls": [],
        "band": None,
        "taper": {"kind": "chebyshev", "sidelobe_db": -40},
    }
    assert call("weights", request)["metrics"]["peak_sidelobe_db"] == pytest.approx(-40, abs=0.01)


def test_filters_make_up_for_the_channels_responses():
    request = RIPPLED | {"carrier_hz": 1e10, "sample_rate_hz": 3e9, "taps": 17}
    response = call("fir", request)
    frequencies_hz = np.linspace(9e9, 11e9, 401)
    weights = oracle.complex_values(response["taps"]) @ np.exp(
        -2j * np.pi * np.outer(np.arange(17), frequencies_hz - 1e10) / 3e9
    )
    true_db = oracle.level_db(request, weights, oracle.az_el(-30), frequencies_hz).max()
    assert response["nulls"][0]["depth_db"] == pytest.approx(true_db, abs=0.1)
    assert response["met"]
    assert np.abs(oracle.look_field(request, weights, frequencies_hz)) == pytest.approx(1, abs=0.06)


def tiled(**subarrays):
    return {"array": plane(4, 6, subarrays={"control": "hybrid", **subarrays})}


@pytest.mark.parametrize(
    ("route", "change", "field"),
    [
        ("weights", tiled(nx=3), "array.subarrays.nx"),
        ("weights", tiled(nx=2, ny=4), "array.subarrays.ny"),
        ("weights", tiled(), "array.subarrays.nx"),
        ("weights", tiled(index=[0, 1]), "array.subarrays.index"),
        ("weights", tiled(index=[0, 2] * 12), "array.subarrays.index"),
        ("weights", tiled(nx=2, control=None), "array.subarrays.control"),
        (
            "weights",
            tiled(nx=2, control="subarray")
            | {"hardware": {"phase_states": table(shifter_states(24))}},
            "hardware.phase_states",
        ),
        ("weights", {"hardware": {"true_time_delay": True}, "frequency_hz": None}, "frequency_hz"),
        ("weights", {"hardware": {"delay_bits": 4}}, "hardware.delay_bits"),
        (
            "weights",
            {"hardware": {"true_time_delay": True, "delay_bits": 4}},
            "hardware.delay_step_s",
        ),
        ("weights", {"hardware": DELAYS | {"delay_step_s": 25}}, "hardware.delay_step_s"),
        (
            "weights",
            {"channel_response": uneven_channels(24, [8e9, 9e9])},
            "channel_response.frequency_hz",
        ),
        ("weights", {"channel_response": uneven_channels(4, [8e9, 11e9])}, "channel_response.gain"),
        ("weights", {"method": "grid"}, "method"),
        ("adaptive", {"covariance": oracle.complex_json(np.eye(24))}, "covariance"),
        ("pattern", {"weights": oracle.complex_json(np.ones(24)), "delay_s": [0]}, "delay_s"),
        ("phantom", {}, "array.subarrays"),
        ("fir", BAND | {"sample_rate_hz": 3e10}, "array.subarrays"),
    ],
)
def test_refusals_name_the_field(route, change, field):
    request = tiled(nx=2) | {"look": LOOK, "frequency_hz": 1e10} | change
    assert fields_of(refusal(route, request)) == [field]


@pytest.mark.parametrize("route", ["weights", "pattern"])
def test_a_null_is_true_where_the_look_squints_into_a_zero(route):
    request = DELAYED | {"hardware": None, "nulls": nulls_at(-20, depth_db=-50), "report": "brief"}
    if route == "pattern":
        # Symmetric weights would have exact zeros, and so no finite level to compare.
        errors = np.exp(0.02j * np.random.default_rng(0).normal(size=128))
        weights = weights_of(call("weights", request | {"band": None}))
        request["weights"] = oracle.complex_json(weights * errors)
    response = call(route, request)
    frequencies_hz = np.linspace(9e9, 11e9, 100_001)
    true_db = oracle.level_db(
        request, weights_of(response), oracle.az_el(-20), frequencies_hz
    ).max()
    assert response["nulls"][0]["depth_db"] == pytest.approx(true_db, abs=0.1)
    assert response["met"] == (route == "weights")
