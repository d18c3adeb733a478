"""Every gradient that a descent follows agrees with finite differences."""

import contextlib

import numpy as np
import pytest

from solvers.operators.kernels import Separable
from solvers.optimise.descent.variables import Variables
from tests.support.calls import call, line, nulls_at, plane

BAND = {"frequency_hz": 1e9, "band": {"low_hz": 0.9e9, "high_hz": 1.1e9}}
SCENE = {"array": line(14, failed=[3]), "look": {"az_deg": 12}, "report": "brief"}
SECTOR = nulls_at(-45, width_az_deg=8, depth_db=-45)
FLAT_TOP = [{"az_min_deg": 5, "az_max_deg": 25, "min_db": -1, "max_db": 1}]
PHASES = {"hardware": {"phase_only": True}}
SHORT_RANGE = {"hardware": {"attenuation_step_db": 0.5, "attenuation_max_db": 4}}
SHAPE = {"shape": {"az_deg": [0, 25], "level_db": [0, -4]}}
SIDELOBES = [{"beyond_radius": 0.2, "max_db": -22}]
PROBLEMS = {
    "least change, both limits": ("weights", {"masks": FLAT_TOP, "nulls": SECTOR}),
    "in a band": ("weights", {"masks": FLAT_TOP, **BAND}),
    "on a plane": ("weights", {"masks": SIDELOBES, "array": plane(12, 12)}),
    "phases alone": ("weights", {"masks": FLAT_TOP, "nulls": SECTOR + nulls_at(60), **PHASES}),
    "bounded amplitudes": ("weights", {"masks": SIDELOBES, "array": line(14), **SHORT_RANGE}),
    "a lowered factor": ("minimax", {"nulls": nulls_at(-40), "max_loss_db": 0.3, **PHASES}),
    "a metric": ("adaptive", {"masks": FLAT_TOP, "interferers": nulls_at(-30, inr_db=20)}),
    "a shape": ("shaped", {**SHAPE, "nulls": SECTOR}),
    "a shape by phases": ("shaped", {**SHAPE, "nulls": nulls_at(50), **PHASES}),
    "the worst directivity": ("wideband", {**BAND, "nulls": nulls_at(-50, depth_db=-30)}),
    "an energy ratio": ("wideband", {**BAND, "method": "energy", **PHASES}),
    "with its barrier": ("wideband", {**BAND, "method": "energy", "nulls": SECTOR, **PHASES}),
}


class EnoughRoundsError(Exception):
    pass


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_gradient_of_each_round(name, monkeypatch):
    rounds, minimise = [], Variables.minimise

    def record(variables, lagrangian, start, *rest):
        rounds.append((variables, lagrangian, start))
        if len(rounds) == 3:
            raise EnoughRoundsError
        return minimise(variables, lagrangian, start, *rest)

    monkeypatch.setattr(Variables, "minimise", record)
    # So small a difference needs all the digits.
    monkeypatch.setattr(Separable, "in_single_precision", lambda kernel: kernel)
    route, more = PROBLEMS[name]
    with contextlib.suppress(EnoughRoundsError):
        call(route, {**SCENE, **more})
    assert len(rounds) > 1

    random, step = np.random.default_rng(0), 1e-6
    for variables, lagrangian, start in rounds:
        packed = variables.pack(start)
        packed, way = (
            packed + 0.05 * random.normal(size=len(packed)),
            random.normal(size=len(packed)),
        )
        point = variables.unpack(packed, start)
        slope = variables.gradient(point, lagrangian(point)[1]) @ way
        after, before = (
            lagrangian(variables.unpack(packed + at * way, start))[0] for at in (step, -step)
        )
        assert slope == pytest.approx((after - before) / (2 * step), rel=1e-4, abs=1e-7)
