"""Requests of every kind that take seconds or minutes, unless a time limit ends them."""

import numpy as np

from tests.support.calls import case, line, nulls_at, plane

_LOOK = {"az_deg": 20, "el_deg": 10}
_BAND = {"frequency_hz": 1e9, "band": {"low_hz": 0.95e9, "high_hz": 1.05e9}}
_SIDELOBES = [{"beyond_radius": 0.1, "max_db": -35}]
_SECTOR = [{"az_deg": -30, "depth_db": -90, "width_az_deg": 15, "width_el_deg": 15}]
_STEPS = {"phase_bits": 4, "attenuation_step_db": 1, "attenuation_max_db": 30}
_MANY_POINTS = nulls_at(*np.linspace(-80, 10, 256).tolist(), el_deg=-5)
_MEASURED_FIELDS = ("array", "frequency_hz", "band", "nulls", "masks", "report")


def _beam(array, **more):
    return {"array": array, "look": _LOOK, "report": "brief", **more}


def _case(name):
    route, request = case(name)
    del request["time_limit_ms"]
    return route, request


HEAVY = {
    "32 masks": _case("weights-time-limit-masks"),
    "a focus under masks": _case("weights-time-limit-focus"),
    "a deep sector": _case("weights-time-limit-deep-sector"),
    "a table under masks": _case("batch-time-limit"),
    "masks on discrete states": (
        "weights",
        _beam(plane(64, 64), masks=_SIDELOBES, hardware=_STEPS),
    ),
    "256 nulls by phases": (
        "weights",
        _beam(plane(128, 128), nulls=_MANY_POINTS, hardware={"phase_only": True}),
    ),
    "interpolation": (
        "weights",
        _beam(line(8000), nulls=_MANY_POINTS, method="interpolation", samples=2**20),
    ),
    "minimax by the cone program": ("minimax", _beam(plane(22, 22, element={"kind": "cosine"}))),
    "minimax by descent": ("minimax", _beam(plane(64, 64), nulls=_SECTOR)),
    "shaped": (
        "shaped",
        _beam(line(800), look={"az_deg": 0}, shape={"az_deg": [-15, 15], "level_db": [0, 0]}),
    ),
    "adaptive": (
        "adaptive",
        _beam(plane(48, 48), interferers=nulls_at(-40, 50), masks=_SIDELOBES, hardware=_STEPS),
    ),
    "monopulse": ("monopulse", _beam(plane(64, 64), nulls=_SECTOR, hardware=_STEPS)),
    "wideband by energy": ("wideband", _beam(plane(40, 40), method="energy", **_BAND)),
    "wideband by maximin": ("wideband", _beam(line(300), nulls=nulls_at(-30, 50), **_BAND)),
    "phantom": ("phantom", _beam(line(1400, 0.8), look={"az_deg": 20}, hardware=_STEPS)),
    "fir": ("fir", _beam(plane(24, 24), nulls=nulls_at(-30, 50), sample_rate_hz=4e9, **_BAND)),
    "thinning": ("thinning", {"array": plane(48, 48), "keep": 1200, "effort": 10}),
}


def measuring_request(request, beam):
    """Return the request that has /v1/pattern measure one `beam` of the answer to `request`."""
    scene = {name: request[name] for name in _MEASURED_FIELDS if name in request}
    return {**scene, "look": beam["look"], "weights": beam["weights"]}
