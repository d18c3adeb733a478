"""The array model from its spec. Recent ones are kept, since a controller repeats its array."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from schemas.array import ArrayRequest, ArraySpec
from service.convert.elements import (
    DistinctPatterns,
    check_frequencies,
    doubtful_phase_origin,
    place_patterns,
    read_patterns,
)
from service.convert.named import ANTENNAS, COMPLEX_BYTES, Antenna, kept
from service.convert.repeats import MAX_KEPT_TEXT, text_of
from service.convert.values import read_complex
from service.limits.budget import Budget
from service.operation import Json
from solvers.model import geometry
from solvers.model.array import Array
from solvers.model.elements import is_vector
from solvers.model.errors import InfeasibleError, InvalidInputError
from solvers.model.geometry import Layout
from solvers.model.lattices import exact_lattice
from solvers.model.memory import SMALLER_ARRAY
from solvers.model.numerics import BoolArray, Complex, Integer, Real
from solvers.model.stages import Coupling

_METRES = {"m": 1.0, "mm": 1e-3}
_MOST_SCATTERING = 1e3
_WEAK_GAIN = 10 ** (-10 / 20)
_CACHE_SIZE = 16
_ELEMENT_BYTES = 128  # of a placed array, apart from any tables and coupling


class Units(NamedTuple):
    """What a request's lengths and frequencies are counted in."""

    length: str
    frequency_hz: float | None
    wave_speed_m_s: float
    is_speed_default: bool

    @classmethod
    def of(cls, request: ArrayRequest) -> "Units":
        is_default = "wave_speed_m_s" not in request.model_fields_set
        return cls(request.array.unit, request.frequency_hz, request.wave_speed_m_s, is_default)

    @property
    def reference_hz(self) -> float:
        """The frequency that ratios are counted against."""
        return self.frequency_hz or 1.0


@dataclass(frozen=True, eq=False)
class PlacedArray:
    array: Array
    positions: Json  # for responses, in the request's unit
    wavelength: float  # in that unit
    layout: Layout  # as given; embedded patterns may radiate from elsewhere
    scattering: Complex | None = None  # (N, N)
    doubtful_phase_origin: str | None = None  # that of the patterns, if their phases contradict it

    @cached_property
    def scattering_gain(self) -> float:
        """The most that the S-matrix multiplies a wave's amplitude by."""
        return 0.0 if self.scattering is None else float(np.linalg.norm(self.scattering, 2))

    @cached_property
    def weak_channels(self) -> Integer:
        """The working channels whose calibration is far under the median."""
        return np.flatnonzero(is_weak(self.array.gains, self.array.working))

    @cached_property
    def mixes_fields(self) -> bool:
        """Whether vector elements stand beside scalar ones, and so count as scalars."""
        return len(set(map(is_vector, self.array.radiators.elements))) > 1


_recent: dict[tuple[bytes, float, float], PlacedArray] = {}


def is_weak(gains: Complex, working: BoolArray) -> BoolArray:
    """Mark the `working` channels whose `gains` (N,) are far under the median of those."""
    sizes = np.abs(gains)
    return np.asarray(working & (sizes < _WEAK_GAIN * np.median(sizes[working])))


def check_array_size(spec: ArraySpec, budget: Budget) -> None:
    count = spec.element_count
    budget.check("max_elements", count, "array", "Use fewer elements, or subarrays.")
    if spec.scattering:
        # The matrix, its coupling, and the two that undo it.
        budget.check("max_matrix_entries", 4 * count**2, "array.scattering", SMALLER_ARRAY)


def prepare_array(antenna: Antenna) -> BoolArray:
    """Check all of an antenna's array that needs no wavelength, and mark its working elements."""
    spec = antenna.spec.array
    _named_patterns(antenna, 1.0)
    _normals(spec)
    _scattering(spec)
    return np.asarray(_gains(spec) != 0)


def read_array(request: ArrayRequest, budget: Budget) -> PlacedArray:
    """Return the request's array, checked against the limits."""
    check_array_size(request.array, budget)
    if request.frequency_hz is not None and request.array.patterns:
        check_frequencies(request.array, request.frequency_hz, request.frequency_hz, "frequency_hz")
    placed = place_array(request)
    check_aperture(placed.array, 1.0, budget)
    return placed


def place_array(request: ArrayRequest) -> PlacedArray:
    """Return the array of a request whose size has been checked already."""
    spec = request.array
    wavelength = wavelength_in(spec.unit, request.frequency_hz, request.wave_speed_m_s)
    has_frequencies = any(each.frequencies_hz for each in spec.patterns)
    reference_hz = request.frequency_hz if has_frequencies and request.frequency_hz else 1.0
    if request.antenna is not None:
        return _place_named(ANTENNAS[request.antenna], spec, wavelength, reference_hz)
    key = text_of(spec), wavelength, reference_hz
    placed = _recent.pop(key, None) or _place(spec, wavelength, reference_hz)
    if len(key[0]) <= MAX_KEPT_TEXT:
        _recent[key] = placed
        while len(_recent) > _CACHE_SIZE:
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


def _place_named(
    antenna: Antenna, spec: ArraySpec, wavelength: float, reference_hz: float
) -> PlacedArray:
    """Return the array for `spec`, which is the antenna's own but for its `failed`.

    Each step is kept by itself, so that a new frequency or failure repeats only those after it.
    """
    own = antenna.spec.array
    size_bytes = _ELEMENT_BYTES * own.element_count
    if own.elements:  # their tables are moved to their phase centres, and set side by side
        size_bytes += COMPLEX_BYTES * antenna.pattern_entries
    if own.scattering:
        size_bytes += 2 * COMPLEX_BYTES * own.element_count**2

    def place_elements() -> PlacedArray:
        return _place_elements(own, wavelength, _named_patterns(antenna, reference_hz))

    def place() -> PlacedArray:
        uncalibrated = kept(own, ("elements", wavelength, reference_hz), place_elements, size_bytes)
        return _with_channels(uncalibrated, spec)

    key = "array", wavelength, reference_hz, tuple(spec.failed or ())
    return kept(own, key, place, size_bytes)


def _named_patterns(antenna: Antenna, reference_hz: float) -> DistinctPatterns:
    spec = antenna.spec.array
    read = partial(read_patterns, spec, reference_hz)
    return kept(spec, ("patterns", reference_hz), read, COMPLEX_BYTES * antenna.pattern_entries)


def _place(spec: ArraySpec, wavelength: float, reference_hz: float) -> PlacedArray:
    uncalibrated = _place_elements(spec, wavelength, read_patterns(spec, reference_hz))
    return _with_channels(uncalibrated, spec)


def _place_elements(spec: ArraySpec, wavelength: float, patterns: DistinctPatterns) -> PlacedArray:
    """Return the array as it would be with no calibration, failures or coupling."""
    as_given = _layout(spec, 1.0).positions
    layout = _layout(spec, 1 / wavelength)
    if spec.kind == "custom":
        layout = replace(layout, lattice=exact_lattice(layout.positions))
    if spec.roll_deg and any(spec.roll_deg):
        layout = replace(layout, roll_deg=np.array(spec.roll_deg))
    radiators = place_patterns(spec, layout, patterns)
    array = Array(radiators, np.ones(radiators.count, np.complex128))
    positions = dict(zip("xyz", np.ascontiguousarray(as_given.T), strict=True))
    origin = doubtful_phase_origin(spec, layout, radiators) if spec.elements else None
    return PlacedArray(array, positions, wavelength, layout, _scattering(spec), origin)


def _with_channels(placed: PlacedArray, spec: ArraySpec) -> PlacedArray:
    """Return the array with the calibration, the failures and the coupling of `spec`."""
    gains = _gains(spec)
    array = Array(replace(placed.array.radiators, active=gains != 0), gains)
    # Phases lose their last digits far from the origin, and a null needs those.
    if np.abs(array.aperture.centre).max() > 1e8 > array.aperture.diameter:
        raise InvalidInputError("array", "Move the origin to within 1e8 wavelengths of the array")
    if placed.scattering is not None:
        array = _coupled(array, placed.scattering, spec.coupling)
    return replace(placed, array=array)


def _scattering(spec: ArraySpec) -> Complex | None:
    if spec.scattering is None:
        return None
    scattering = read_complex(spec.scattering)
    if np.abs(scattering).max() > _MOST_SCATTERING:
        raise InvalidInputError(
            "array.scattering",
            "Has an entry over 1000; an S-matrix is linear, with entries up to 1",
        )
    return scattering


def _coupled(array: Array, scattering: Complex, coupling: str | None) -> Array:
    if coupling == "embedded":
        return array
    matrix = np.eye(array.count) + (scattering if coupling == "voltage" else -scattering)
    radiators = replace(array.radiators, active=np.ones(array.count, bool))
    return replace(array, radiators=radiators, coupling=Coupling(matrix, array.working))


def _layout(spec: ArraySpec, scale: float) -> Layout:
    count = spec.nx or spec.count or 1
    ny = spec.ny or 1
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
