"""Calling the operations in process, and the checks that every weights response must pass."""

import json
from pathlib import Path

import numpy as np
import pytest

from schemas.operations import Limits
from service.budget import Budget
from service.execution import execute
from service.problems import ProblemError
from service.routes import OPERATIONS
from tests.support import oracle

ROOT = Path(__file__).parents[2]


def outside_file(name):
    """Return a third-party file from the folder beside the checkout, or skip the test."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("third-party data is not available")
    return path


def call(name, request):
    """Run an operation, and check that its response is exactly what the schema describes."""
    response = json.loads(execute(name, json.dumps(request).encode(), Budget(Limits())))
    parsed = OPERATIONS[name].response.model_validate(response)
    assert parsed.model_dump(exclude_unset=True, exclude_none=True) == response
    return response


def refusal(name, request):
    """Return the problem document of a request that must be refused."""
    with pytest.raises(ProblemError) as caught:
        call(name, request)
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
    weights = weights_of(response)
    for null, result in zip(request.get("nulls", []), response["nulls"], strict=True):
        true_db = oracle.depth_db(request, weights, null)
        assert max(result["depth_db"], -150) == pytest.approx(max(true_db, -150), abs=0.2)
        assert result["met"] == (result["depth_db"] <= null.get("depth_db", -60))
        assert result["met"] or not response["met"]
    assert response["met"] or warning_codes(response) & {"target_missed", "infeasible"}

    settings, hardware = response["settings"], request.get("hardware", {})
    amplitudes, phases_deg = np.array(settings["amplitude"]), np.array(settings["phase_deg"])
    working = np.ones(len(weights), bool)
    working[request["array"].get("failed", [])] = False
    assert not weights[~working].any()
    assert ((phases_deg >= 0) & (phases_deg < 360)).all()
    rebuilt = amplitudes * np.exp(1j * np.radians(phases_deg))
    np.testing.assert_allclose(rebuilt, weights, atol=1e-12 * amplitudes.max())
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
