"""Pattern samples on the grid that a request asks for."""

import math

import numpy as np

from schemas.design import SceneRequest
from schemas.directions import PatternSpec
from service.operation import Json
from solvers.analysis.far_field import FarField
from solvers.analysis.grids import grid_power
from solvers.model import directions
from solvers.model.array import Array
from solvers.model.numerics import Real, to_db

_SAMPLES_PER_LOBE = 6


def pattern_size(request: SceneRequest, array: Array) -> int:
    """Return the most samples that the response's pattern can have; 0 if it has none."""
    spec = request.pattern
    if spec is not None and spec.pair is not None:
        return math.prod(axis.count for name in spec.pair if (axis := getattr(spec, name)))
    return 2 * _half_circle_steps(array, 1.0) if spec or request.report == "full" else 0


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
        reach = 1 if half and array.layout.normals is None and look[2] > -1e-9 else 2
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


def report_pattern(
    far_field: FarField, axes: dict[str, Real], look: Real, ratio: float = 1.0
) -> Json:
    """Return the pattern on `axes`, in dB against `look` at the same frequency."""
    (name, first), (_, second) = axes.items()
    if name == "u":
        grid = directions.from_uv(first, second[:, None]).reshape(-1, 3)
        visible = np.square(grid[:, :2]).sum(axis=1) <= 1 + 1e-12
        power = np.zeros(len(grid))
        power[visible] = far_field.power(grid[visible], ratio)
    else:
        coordinates = directions.from_az_el if name == "az_deg" else directions.from_theta_phi
        power = grid_power(far_field, coordinates, first, second, ratio)
    reference = max(far_field.power(look[None], ratio)[0], 1e-200)
    return {
        **axes,
        "rows": len(second),
        "columns": len(first),
        "level_db": to_db(power / reference),
    }
