"""Groups, networks and responses take paths of their own. Each must be the plain sum."""

import numpy as np
import pytest

from schemas.operations import Limits
from schemas.weights import WeightsRequest
from service.convert.job import read_job
from service.convert.parts import Parts
from service.limits.budget import Budget
from solvers.model.directions import FRONT
from solvers.model.look import Look
from solvers.model.probes import Probes
from solvers.operators.fields import operator_at
from solvers.operators.power import PowerPattern
from tests.support import oracle
from tests.support.antennas import coupled, crossed_dipoles, rolled_patches
from tests.support.scenes import ELEMENTS, GEOMETRIES, LOOK, damaged

RANDOM = np.random.default_rng(13)
ARRAYS = {
    "rolled": rolled_patches(24, 20),
    "crossed": crossed_dipoles(15, 12),
    "coupled": coupled(rolled_patches(9, 8)),
    "cylinder": {**GEOMETRIES["cylindrical"], "element": {"kind": "dipole"}},
    "dome": {**GEOMETRIES["dome"], "element": ELEMENTS["table"] | {"polarization": "lhcp"}},
    "hybrid": rolled_patches(24, 20, subarrays={"nx": 3, "ny": 1, "control": "hybrid"}),
}


def scene(name, has_delays, count):
    """Return the request, its model, weights on its channels and its elements, and directions."""
    hardware = {"true_time_delay": has_delays}
    request = {
        "array": damaged(ARRAYS[name]),
        "frequency_hz": 1.0,
        "look": LOOK,
        "hardware": hardware,
    }
    parsed = WeightsRequest.model_validate(request)
    job = read_job(parsed, Budget(Limits()), Parts(parsed.look).for_design(parsed))
    request["delay_s"] = job.stage.delays.periods if has_delays else []
    weights = RANDOM.normal(size=(job.array.count, 2)) @ [1, 1j]
    directions = oracle.az_el(RANDOM.uniform(-180, 180, count), RANDOM.uniform(-90, 90, count))
    return request, job.array, weights, job.array.element_weights(weights), directions


@pytest.mark.parametrize("has_delays", [False, True])
@pytest.mark.parametrize("name", ARRAYS)
def test_forward_is_the_plain_sum_and_adjoint_its_transpose(name, has_delays):
    request, array, weights, totals, directions = scene(name, has_delays, 12_000)
    ratios = np.append(RANDOM.uniform(0.9, 1.1, 30), np.tile([0.9, 1.0, 1.07], 3990))
    true = oracle.field(request, totals, directions[:60], ratios[:60], "rhcp")
    values = RANDOM.normal(size=(len(directions), 2)) @ [1, 1j]
    for exact in (True, False):
        operator = operator_at(array, Probes(directions, ratios, "rhcp"), exact=exact)
        fields = operator.forward(weights)
        np.testing.assert_allclose(fields[:60], true, atol=1e-9 if exact else 0.01)
        by_adjoint = np.vdot(operator.adjoint(values), weights)
        assert np.vdot(values, fields) == pytest.approx(by_adjoint, rel=1e-9 if exact else 1e-4)


@pytest.mark.parametrize("name", ARRAYS)
def test_many_directions_of_the_total_field(name):
    request, array, weights, totals, directions = scene(name, True, 60_000)
    power = PowerPattern(array, weights, Look(FRONT)).power(directions, 1.05)
    true = np.abs(oracle.field(request, totals, directions[:60], 1.05))
    np.testing.assert_allclose(np.sqrt(power[:60]), true, atol=1e-3)
