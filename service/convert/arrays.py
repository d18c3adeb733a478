"""The array model from its spec. Recent ones are kept, since a controller repeats its array."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.array import ArrayRequest, ArraySpec
from service.budget import Budget
from service.convert.elements import read_elements
from service.convert.values import read_complex
from service.operation import Json
from solvers.model import geometry
from solvers.model.array import Array
from solvers.model.errors import InfeasibleError, InvalidInputError
from solvers.model.geometry import Layout
from solvers.model.numerics import Complex, Real

_METRES = {"m": 1.0, "mm": 1e-3}
_CACHE_SIZE = 16
_MAX_CACHED_SPEC = 300_000  # characters of JSON


@dataclass(frozen=True, eq=False)
class PlacedArray:
    array: Array
    positions: Json  # for responses, in the request's unit


_recent: dict[tuple[str, float], PlacedArray] = {}


def read_array(request: ArrayRequest, budget: Budget) -> PlacedArray:
    """Return the request's array, checked against the limits."""
    count = request.array.element_count
    budget.check("max_elements", count, "array", "Use fewer elements, or subarrays.")
    placed = place_array(request)
    check_aperture(placed.array, 1.0, budget)
    return placed


def place_array(request: ArrayRequest) -> PlacedArray:
    """Return the array of a request whose size has been checked already."""
    spec = request.array
    wavelength = wavelength_in(spec.unit, request.frequency_hz, request.wave_speed_m_s)
    key = spec.model_dump_json(exclude_unset=True), wavelength
    placed = _recent.pop(key, None) or _place(spec, wavelength)
    if len(key[0]) <= _MAX_CACHED_SPEC:
        _recent[key] = placed
        if len(_recent) > _CACHE_SIZE:
            del _recent[next(iter(_recent))]
    return placed


def wavelength_in(unit: str, frequency_hz: float | None, wave_speed_m_s: float) -> float:
    if unit == "wavelength" or frequency_hz is None:
        return 1.0
    return wave_speed_m_s / frequency_hz / _METRES[unit]


def check_aperture(array: Array, top_ratio: float, budget: Budget) -> None:
    budget.check(
        "max_aperture_wavelengths",
        array.aperture.diameter * top_ratio,
        "array",
        "Check array.unit and the frequencies.",
    )


def _place(spec: ArraySpec, wavelength: float) -> PlacedArray:
    as_given = _layout(spec, 1.0).positions
    layout = _layout(spec, 1 / wavelength)
    array = Array(layout, _gains(spec), *read_elements(spec))
    # Phases lose their last digits far from the origin, and a null needs those.
    if np.abs(array.aperture.centre).max() > 1e8 > array.aperture.diameter:
        raise InvalidInputError("array", "Move the origin to within 1e8 wavelengths of the array")
    if array.is_isotropic:
        array = replace(array, element_of=None)
    return PlacedArray(array, dict(zip("xyz", np.ascontiguousarray(as_given.T), strict=True)))


def _layout(spec: ArraySpec, scale: float) -> Layout:
    count, ny = spec.nx or spec.count or 1, spec.ny or 1
    dx, dy, radius = ((length or 1.0) * scale for length in (spec.dx, spec.dy, spec.radius))
    match spec.kind:
        case "circular":
            return geometry.circular_layout(count, radius)
        case "cylindrical":
            return geometry.cylindrical_layout(count, radius, ny, dy)
        case "custom":
            return Layout(_vectors(spec, spec.x, spec.y, spec.z) * scale, _normals(spec))
    return geometry.lattice_layout(count, ny, dx, dy, triangular=spec.kind == "triangular")


def _vectors(spec: ArraySpec, *parts: list[float] | None) -> Real:
    return np.column_stack([part or np.zeros(spec.element_count) for part in parts])


def _normals(spec: ArraySpec) -> Real | None:
    if not (spec.normal_x or spec.normal_y or spec.normal_z):
        return None
    normals = _vectors(spec, spec.normal_x, spec.normal_y, spec.normal_z)
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    if lengths.min() < 1e-12:
        raise InvalidInputError("array.normal_z", f"Element {lengths.argmin()} has a zero normal")
    return np.asarray(normals / lengths)


def _gains(spec: ArraySpec) -> Complex:
    working = np.ones(spec.element_count, bool)
    working[spec.failed or []] = False
    if not working.any():
        raise InfeasibleError("array.failed", "Every element has failed; at least one must work.")
    if spec.calibration is None:
        return working.astype(np.complex128)
    gains = read_complex(spec.calibration) * working
    absurd = working & ((np.abs(gains) < 1e-9) | (np.abs(gains) > 1e9))
    if absurd.any():
        raise InvalidInputError(
            "array.calibration",
            f"Channel {absurd.argmax()} has a gain outside 1e-9 to 1e9; "
            "list a dead channel in array.failed",
        )
    return gains
