"""Pattern samples on the grid that a request asks for."""

import math
from dataclasses import replace

import numpy as np

from schemas.directions import PatternSpec
from service.convert.frames import Frames
from service.convert.job import Job
from service.convert.points import PointReader
from service.operation import Json
from solvers.analysis.grids import grid_power
from solvers.analysis.sky import BRIEF
from solvers.analysis.tolerance.figures import quantile_levels
from solvers.analysis.tolerance.scattered_field import ScatteredField
from solvers.model.array import Array
from solvers.model.directions import AZ_EL, THETA_PHI, from_uv
from solvers.model.errors import advising
from solvers.model.levels import squared_level
from solvers.model.look import Look
from solvers.model.numerics import BoolArray, Complex, Real, to_db
from solvers.operators.power import PowerPattern

_SAMPLES_PER_LOBE = 6
_OFF_POLE_DEG = 1e-8  # on the z axis itself, θ̂ and φ̂ would not know their φ


def pattern_size(spec: PatternSpec | None, array: Array, look: Look) -> int:
    """Return the most samples that a pattern can have."""
    if spec is not None and spec.pair is not None:
        return math.prod(axis.count for axis in spec.given_axes.values())
    return 2 * _half_circle_steps(array, look, 1.0)


def pattern_remedy(job: Job) -> str:
    """Return the way round a pattern that is too large."""
    return "Ask for fewer pattern samples." if job.pattern else BRIEF


def _half_circle_steps(array: Array, look: Look, ratio: float) -> int:
    lobes = math.pi * array.radiators.resolution(look.range).length(ratio)
    return 180 * max(2, math.ceil(_SAMPLES_PER_LOBE * lobes / 180))


def pattern_axes(
    spec: PatternSpec | None, job: Job, look: Look, ratio: float = 1.0
) -> dict[str, Real]:
    """Return the two axes by name. The default cut resolves every lobe at frequency `ratio`."""
    array = job.array
    direction = look.direction
    if spec is None or spec.pair is None:
        # A flat array's back half mirrors its front.
        is_flat = array.aperture.dimensions < 3 and array.aperture.axes[2, 2] == 1
        is_front = array.radiators.layout.normals is None and direction[2] > -1e-9
        halves = 1 if is_flat and is_front else 2
        count = halves * _half_circle_steps(array, look, ratio) + 1
        az_deg = np.linspace(-90 * halves, 90 * halves, count)
        return {"az_deg": az_deg, "el_deg": AZ_EL.angles(direction[None])[1]}
    pair = job.frames.pair(spec.pair[0])
    at_look = pair.angles(direction[None]) if pair else direction[:2, None].copy()
    axes = dict(zip(spec.pair, at_look, strict=True))
    if "bearing_deg" in axes:
        axes["bearing_deg"] = np.array([job.frames.write(direction)["bearing_deg"]])
    for name, axis in spec.given_axes.items():
        axes[name] = np.linspace(axis.start, axis.stop, axis.count)
    return axes


def write_pattern(job: Job, weights: Complex, look: Look) -> Json:
    """Return the response's `pattern`."""
    axes = pattern_axes(job.pattern, job, look)
    pattern = as_asked(PowerPattern(job.array, weights, look), job.pattern, job.points, axes)
    with advising("pattern", pattern_remedy(job)):
        written = report_pattern(pattern, axes, job.frames)
        if job.pattern is not None and job.pattern.quantile is not None:
            field = ScatteredField(pattern, job.errors)
            grid = _grid(axes, job.frames)
            written["quantile_level_db"] = _quantile_levels_db(field, grid, job.pattern.quantile)
        return written


def _quantile_levels_db(field: ScatteredField, grid: Real, quantile: float) -> Real:
    visible = _is_visible(grid)
    levels = np.zeros(len(grid))
    levels[visible] = quantile_levels(field, field.pattern.probes(grid[visible]), quantile)
    return to_db(np.square(levels))


def _is_visible(grid: Real) -> BoolArray:
    return np.asarray(np.square(grid[:, :2]).sum(axis=1) <= 1 + 1e-12)


def as_asked(
    pattern: PowerPattern, spec: PatternSpec | None, points: PointReader, axes: dict[str, Real]
) -> PowerPattern:
    """Return the pattern of the component and on the sphere that `spec` names."""
    if spec is None or not (spec.polarization or spec.range):
        return pattern
    distance = None
    if spec.range:
        distance = points.sphere(spec.range, _grid(axes, points.frames), "pattern")
    component = points.component(spec.polarization, "pattern")
    return replace(pattern, polarisation=component, sphere=distance)


def report_pattern(
    pattern: PowerPattern, axes: dict[str, Real], frames: Frames, ratio: float = 1.0
) -> Json:
    """Return the pattern on `axes`, in dB against the look at the same frequency."""
    (name, first), (_, second) = axes.items()
    if pair := frames.pair(name):
        if pair is THETA_PHI and pattern.polarisation in ("theta", "phi"):
            first = np.where(first % 180, first, first + _OFF_POLE_DEG * np.sign(90 - first))
        power = grid_power(pattern, pair, first, second, ratio)
    else:
        grid = _grid(axes, frames)
        visible = _is_visible(grid)
        power = np.zeros(len(grid))
        power[visible] = pattern.power(grid[visible], ratio)
    return {
        **axes,
        "rows": len(second),
        "columns": len(first),
        "level_db": to_db(squared_level(power, pattern.reference(ratio))),
    }


def _grid(axes: dict[str, Real], frames: Frames) -> Real:
    """Return the directions (M, 3), with the first axis running fastest."""
    (name, first), (_, second) = axes.items()
    pair = frames.pair(name)
    directions = pair.directions if pair else from_uv
    return directions(first, second[:, None]).reshape(-1, 3)
