"""Dot tests: for every operator, ⟨y, A w⟩ = ⟨Aᴴ y, w⟩, and A w is the plain sum."""

import numpy as np
import pytest

from schemas.operations import Limits
from schemas.weights import WeightsRequest
from service.convert.job import read_job
from service.convert.parts import Parts
from service.limits.budget import Budget
from solvers.model.probes import Probes
from solvers.operators import fields as operators
from solvers.operators.kernels import Dense, Product, Recomputed, Separable
from solvers.operators.scattered import Scattered
from tests.support import oracle
from tests.support.calls import line, plane

RANDOM = np.random.default_rng(5)
COSINE = {"kind": "cosine", "exponent": 1.3}
SCATTERED = dict(zip("xy", RANDOM.uniform(-5, 5, (2, 700)).tolist(), strict=True))
CYLINDER = {"kind": "cylindrical", "count": 9, "radius": 0.8, "ny": 5, "dy": 0.55}


def factors_of(operator):
    if not isinstance(operator, Product):
        return [operator]
    return [inner for factor in operator.factors for inner in factors_of(factor)]


def complex_noise(count):
    return np.random.default_rng(count).normal(size=(count, 2)) @ [1, 1j]


@pytest.mark.parametrize(
    ("array", "count", "kernel"),
    [
        (line(7, failed=[2]), 20, Dense),
        (line(50, element=COSINE), 300, Separable),
        (plane(9, 6, 0.45, 0.6, failed=[8]), 300, Separable),
        ({**plane(8, 5), "kind": "triangular"}, 300, Separable),
        ({**CYLINDER, "element": COSINE}, 300, Separable),
        ({"kind": "custom", **SCATTERED}, 300, Recomputed),
        ({"kind": "custom", **SCATTERED, "element": COSINE}, 4000, Scattered),
        (plane(48, 40), 12_000, Scattered),
    ],
)
@pytest.mark.parametrize("is_wideband", [False, True])
def test_forward_and_adjoint(array, count, kernel, is_wideband, monkeypatch):
    request = {"array": {**array, "unit": "wavelength"}, "look": {"az_deg": 0}, "frequency_hz": 1}
    size = len(oracle.geometry(request["array"])[0])
    request["array"]["calibration"] = oracle.complex_json(1 + 0.1 * complex_noise(size))
    model = read_job(WeightsRequest.model_validate(request), Budget(Limits()), Parts()).array
    angles_deg = np.random.default_rng(1).uniform(-85, 85, (2, count))
    probes = Probes(oracle.az_el(*angles_deg), np.linspace(0.9, 1.1, count) if is_wideband else 1.0)
    if kernel is Recomputed:
        monkeypatch.setattr(operators, "_MAX_STORED", 1000)
    operator = operators.operator_at(model, probes, exact=kernel is not Scattered)
    assert any(isinstance(factor, kernel) for factor in factors_of(operator))

    weights, values = complex_noise(size), complex_noise(count)
    fields = operator.forward(weights)
    rounding = 1e-5 if kernel is Scattered else 1e-10  # which sums in single precision
    for pulled in (values, values * (np.arange(count) % 7 == 0), 0 * values):
        back = np.vdot(operator.adjoint(pulled), weights)
        assert np.vdot(pulled, fields) == pytest.approx(back, rel=rounding)
    ratios = np.broadcast_to(probes.ratios, count)[:40]
    true = oracle.field(request, weights, probes.directions[:40], ratios)
    tolerance = 1e-3 if kernel is Scattered else 1e-10
    np.testing.assert_allclose(fields[:40], true, atol=tolerance * np.linalg.norm(weights))
