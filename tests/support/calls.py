"""Calling the operations in process, and the checks that every weights response must pass."""

import json
from pathlib import Path

import numpy as np
import pytest

from schemas.operations import Limits
from service.errors.problems import ProblemError
from service.examples import examples_of
from service.execution import execute
from service.limits.budget import Budget
from service.routes import OPERATIONS
from tests.support import oracle

ROOT = Path(__file__).parents[2]


def case(name):
    """Return the route and the request of a case that once had a poor answer."""
    return name.split("-")[0], json.loads((ROOT / "tests" / "cases" / f"{name}.json").read_text())


def example(name, number=1):
    """Return the request in examples/requests that has this route and number."""
    (found,) = (each for each in examples_of(name) if each.name.startswith(f"{name}-{number}-"))
    return dict(found.request)


def content_of(name, request, *, as_csv=False, **limits):
    """Run an operation, and return the bytes of its response."""
    return execute(name, json.dumps(request).encode(), Budget(Limits(**limits)), as_csv=as_csv)


def call(name, request, **limits):
    """Run an operation, and check that its response is exactly what the schema describes."""
    response = json.loads(content_of(name, request, **limits))
    parsed = OPERATIONS[name].response.model_validate(response)
    assert parsed.model_dump(exclude_unset=True, exclude_none=True) == response
    return response


def refusal(name, request, **limits):
    """Return the problem document of a request that must be refused."""
    with pytest.raises(ProblemError) as caught:
        call(name, request, **limits)
    return json.loads(caught.value.encode())


def fields_of(problem):
    return [error["field"] for error in problem["errors"]]


def warning_codes(response):
    return {warning["code"] for warning in response["warnings"]}


def weights_of(response):
    return oracle.complex_values(response["weights"])


def line(count, spacing=0.5, **more):
    return {"kind": "linear", "nx": count, "dx": spacing, "unit": "wavelength", **more}


def plane(nx, ny, dx=0.5, dy=0.5, **more):
    sizes = {"nx": nx, "ny": ny, "dx": dx, "dy": dy}
    return {"kind": "rectangular", **sizes, "unit": "wavelength", **more}


def nulls_at(*az_deg, **more):
    return [{"az_deg": angle, **more} for angle in az_deg]


def assert_truthful(request, response):
    """Check a response's depths, verdicts, settings and codes against its own weights."""
    weights, request = weights_of(response), with_delays(request, response)
    for null, result in zip(request.get("nulls", []), response["nulls"], strict=True):
        true_db = oracle.depth_db(request, weights, null)
        assert max(result["depth_db"], -150) == pytest.approx(max(true_db, -150), abs=0.2)
        assert result["met"] == (result["depth_db"] <= null.get("depth_db", -60))
        assert result["met"] or not response["met"]
    assert response["met"] or warning_codes(response) & {"target_missed", "infeasible"}
    assert not weights[request["array"].get("failed", [])].any()
    if "subarrays" in response:
        request, response = on_hardware(request, response)
    assert_settings_give_weights(request, response)


def with_delays(request, response):
    """Return the request with the delays that the response sets, as the oracle takes them."""
    settings, hardware = response["settings"], request.get("hardware", {})
    if "delay_s" not in settings:
        assert not hardware.get("true_time_delay")
        return request
    assert min(settings["delay_s"]) >= 0
    if step_s := hardware.get("delay_step_s"):
        assert max(settings["delay_code"]) < 2 ** hardware["delay_bits"]
        np.testing.assert_allclose(settings["delay_s"], np.array(settings["delay_code"]) * step_s)
    if "subarrays" in response:
        index = response["subarrays"]["index"]
        assert len(set(zip(index, settings["delay_s"], strict=True))) == len(set(index))
    return {**request, "delay_s": settings["delay_s"]}


def on_hardware(request, response):
    """Check the subarrays' weights, and return the part of the beam that `hardware` sets."""
    array, settings, index = request["array"], response["settings"], response["subarrays"]["index"]
    shared, weights = oracle.complex_values(response["subarrays"]["weights"]), weights_of(response)
    if array["subarrays"]["control"] != "subarray":
        own = np.array(settings["amplitude"]) * np.exp(1j * np.radians(settings["phase_deg"]))
        np.testing.assert_allclose(own * shared[index], weights, atol=1e-12)
        return request, {**response, "weights": oracle.complex_json(own)}
    working = np.delete(np.arange(len(index)), array.get("failed", []))
    np.testing.assert_allclose(shared[index][working], weights[working], atol=1e-12)
    members = dict(zip(index, range(len(index)), strict=True)) | {index[at]: at for at in working}
    firsts = [members[each] for each in range(len(shared))]
    settings = {name: values and [values[at] for at in firsts] for name, values in settings.items()}
    failed = [each for each, at in members.items() if at not in working]
    response = {"weights": response["subarrays"]["weights"], "settings": settings}
    return {**request, "array": {"failed": failed}}, response


def assert_settings_give_weights(request, response):
    weights = weights_of(response)
    settings, hardware = response["settings"], request.get("hardware", {})
    amplitudes, phases_deg = np.array(settings["amplitude"]), np.array(settings["phase_deg"])
    working = np.ones(len(weights), bool)
    working[request["array"].get("failed", [])] = False
    assert ((phases_deg >= 0) & (phases_deg < 360)).all()
    rebuilt = amplitudes * np.exp(1j * np.radians(phases_deg))
    np.testing.assert_allclose(rebuilt, weights, atol=1e-12 * amplitudes.max())
    if "phase_states" in hardware or "attenuation_states" in hardware:
        assert_codes_give_weights(request, response)
        return
    if "weights" not in request and "normalize" not in request:
        assert amplitudes.max() == pytest.approx(1)
    if bits := hardware.get("phase_bits"):
        assert set(settings["phase_code"]) <= set(range(2**bits))
        np.testing.assert_allclose(phases_deg, np.array(settings["phase_code"]) * 360 / 2**bits)
    else:
        assert settings["phase_code"] == []
    if step_db := hardware.get("attenuation_step_db"):
        codes = np.array(settings["attenuation_code"])
        assert codes.min() == 0
        assert codes.max() * step_db <= hardware["attenuation_max_db"] + 1e-9
        np.testing.assert_allclose(amplitudes, 10 ** (-codes * step_db / 20) * working)
    else:
        assert settings["attenuation_code"] == []


def assert_codes_give_weights(request, response):
    """Check that each weight is the product of the two states that its codes choose."""
    hardware, settings, weights = request["hardware"], response["settings"], weights_of(response)
    channels, states = np.arange(len(weights)), np.ones(len(weights), complex)
    for control in ("phase", "attenuation"):
        if table := hardware.get(f"{control}_states"):
            values = oracle.complex_values(table).reshape(table["rows"], -1)
            states *= values[channels % table["rows"], settings[f"{control}_code"]]
    if bits := hardware.get("phase_bits"):
        states *= np.exp(2j * np.pi * np.array(settings["phase_code"]) / 2**bits)
    if step_db := hardware.get("attenuation_step_db"):
        states *= 10 ** (-np.array(settings["attenuation_code"]) * step_db / 20)
    # What is left is set by a continuous control, or by the taper.
    left = np.delete(weights / states, request["array"].get("failed", []))
    if settings["phase_code"]:
        np.testing.assert_allclose(left, np.abs(left), atol=1e-12)
    if settings["attenuation_code"]:
        np.testing.assert_allclose(np.abs(left), 1, atol=1e-12)
    assert np.abs(left).max() == pytest.approx(1)
