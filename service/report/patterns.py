"""Pattern samples on the grid that a request asks for."""

import math

import numpy as np

from schemas.design import SceneRequest
from schemas.directions import PatternSpec
from service.convert.job import Job
from service.convert.points import PointReader
from service.operation import Json
from solvers.analysis.grids import Coordinates, grid_power
from solvers.analysis.sky import BRIEF
from solvers.model import directions
from solvers.model.array import Array
from solvers.model.errors import advising
from solvers.model.numerics import Complex, Real, to_db
from solvers.operators.power import PowerPattern

_SAMPLES_PER_LOBE = 6
_OFF_POLE_DEG = 1e-8  # on the z axis itself, θ̂ and φ̂ would not know their φ
_COORDINATES: dict[str, Coordinates] = {
    "az_deg": directions.from_az_el,
    "theta_deg": directions.from_theta_phi,
    "u": directions.from_uv,
}


def pattern_size(request: SceneRequest, array: Array) -> int:
    """Return the most samples that the response's pattern can have; 0 if it has none."""
    spec = request.pattern
    if spec is not None and spec.pair is not None:
        return math.prod(axis.count for name in spec.pair if (axis := getattr(spec, name)))
    return 2 * _half_circle_steps(array, 1.0) if spec or request.report == "full" else 0


def pattern_remedy(request: SceneRequest) -> str:
    """Return the way round a pattern that is too large."""
    return "Ask for fewer pattern samples." if request.pattern else BRIEF


def _half_circle_steps(array: Array, ratio: float) -> int:
    lobes = math.pi * (array.aperture.diameter * ratio + array.element_size)
    return 180 * max(2, math.ceil(_SAMPLES_PER_LOBE * lobes / 180))


def pattern_axes(
    spec: PatternSpec | None, array: Array, look: Real, ratio: float = 1.0
) -> dict[str, Real]:
    """Return the two axes by name. The default cut resolves every lobe at frequency `ratio`."""
    pair = spec.pair if spec is not None else None
    if pair is None:
        # A flat array's back half mirrors its front.
        half = array.aperture.dimensions < 3 and array.aperture.axes[2, 2] == 1
        reach = 1 if half and array.radiators.layout.normals is None and look[2] > -1e-9 else 2
        az_deg = np.linspace(-90 * reach, 90 * reach, reach * _half_circle_steps(array, ratio) + 1)
        return {"az_deg": az_deg, "el_deg": directions.to_az_el(look[None])[1]}
    at_look = (look[:1], look[1:2])
    if pair[0] != "u":
        at_look = (directions.to_az_el if pair[0] == "az_deg" else directions.to_theta_phi)(
            look[None]
        )
    return {
        name: np.linspace(axis.start, axis.stop, axis.count)
        if (axis := getattr(spec, name))
        else fixed.copy()
        for name, fixed in zip(pair, at_look, strict=True)
    }


def write_pattern(job: Job, weights: Complex, look: Real) -> Json:
    """Return the response's `pattern`."""
    spec = job.request.pattern
    axes = pattern_axes(spec, job.array, look)
    pattern = as_asked(PowerPattern(job.array, weights), spec, job.points, axes)
    with advising("pattern", pattern_remedy(job.request)):
        return report_pattern(pattern, axes, look)


def as_asked(
    pattern: PowerPattern, spec: PatternSpec | None, points: PointReader, axes: dict[str, Real]
) -> PowerPattern:
    """Return the pattern of the component and on the sphere that `spec` names."""
    if spec is None or not (spec.polarization or spec.range):
        return pattern
    distance = None
    if spec.range:
        (name, first), (_, second) = axes.items()
        grid = _COORDINATES[name](first, second[:, None]).reshape(-1, 3)
        distance = points.sphere(spec.range, grid, "pattern")
    component = points.component(spec.polarization, "pattern")
    return PowerPattern(pattern.array, pattern.weights, component, distance)


def report_pattern(
    pattern: PowerPattern, axes: dict[str, Real], look: Real, ratio: float = 1.0
) -> Json:
    """Return the pattern on `axes`, in dB against `look` at the same frequency."""
    (name, first), (_, second) = axes.items()
    if name == "u":
        grid = directions.from_uv(first, second[:, None]).reshape(-1, 3)
        visible = np.square(grid[:, :2]).sum(axis=1) <= 1 + 1e-12
        power = np.zeros(len(grid))
        power[visible] = pattern.power(grid[visible], ratio)
    else:
        if name == "theta_deg" and pattern.polarisation in ("theta", "phi"):
            first = np.where(first % 180, first, first + _OFF_POLE_DEG * np.sign(90 - first))
        power = grid_power(pattern, _COORDINATES[name], first, second, ratio)
    return {
        **axes,
        "rows": len(second),
        "columns": len(first),
        "level_db": to_db(power / pattern.reference(look, ratio)),
    }
