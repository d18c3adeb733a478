"""A Yagi's dimensions in wavelengths, checked against what the thin-wire model can solve."""

from dataclasses import dataclass

from scipy import constants

from schemas.yagi import FragmentSpec, YagiRequest
from service.convert.arrays import wavelength_in
from solvers.methods.wires.fragment import Fragment
from solvers.model.errors import InvalidInputError

# In wavelengths.
_DEFAULTS = {
    "wire_radius": 0.002,
    "driven_length": 0.47,
    "reflector_length": 0.5,
    "reflector_spacing": 0.2,
    "director_length": 0.43,
    "director_spacing": 0.2,
}
_RANGES = {"radius": (1e-7, 0.02), "length": (0.05, 3.0), "spacing": (0.0, 2.0)}
_MAX_FRAGMENT_SPACING = 5.0
# Axes closer than this many radii crowd the current to one side of each wire.
_LEAST_SPACING_RADII = 4
_LEAST_SPACING = 0.005
_LEAST_LENGTH_RADII = 20


@dataclass(frozen=True)
class Yagi:
    lengths: list[float]  # the driven wire first
    heights: list[float]
    radius: float
    fragment: Fragment
    wavelength: float  # in the request's unit


def read_yagi(request: YagiRequest) -> Yagi:
    wavelength = wavelength_in(request.unit, request.frequency_hz, constants.c)
    sizes = {name: _read_size(request, name, wavelength) for name in _names_in_use(request)}
    radius = sizes["wire_radius"]
    lengths = [sizes["driven_length"]]
    heights = [0.0]
    if "reflector_length" in sizes:
        lengths.append(sizes["reflector_length"])
        heights.append(-sizes["reflector_spacing"])
    for index in range(request.directors):
        lengths.append(sizes["director_length"])
        heights.append(sizes["director_spacing"] * (index + 1))
    if min(lengths) < _LEAST_LENGTH_RADII * radius:
        raise InvalidInputError(
            "wire_radius",
            "Too thick for the thin-wire model: keep it under a twentieth of the shortest wire",
        )
    for name in sizes:
        if name.endswith("spacing"):
            _check_clear(name, sizes[name], _least_spacing(radius), wavelength)
    fragment = _read_fragment(request.fragment, max(lengths), radius, wavelength)
    return Yagi(lengths, heights, radius, fragment, wavelength)


def _names_in_use(request: YagiRequest) -> list[str]:
    implied = request.directors or request.reflector_spacing
    has_reflector = implied if request.reflector_length is None else request.reflector_length
    absent = ["reflector"] * (not has_reflector) + ["director"] * (not request.directors)
    return [name for name in _DEFAULTS if name.split("_")[0] not in absent]


def _read_size(request: YagiRequest, name: str, wavelength: float) -> float:
    given: float | None = getattr(request, name)
    size = _DEFAULTS[name] if given is None else given / wavelength
    least, most = _RANGES[name.split("_")[1]]
    if not least <= size <= most:
        fault = "too thick" if name == "wire_radius" else "too much"
        raise InvalidInputError(
            name,
            f"{size:.3g} wavelengths is {fault if size > most else 'too little'} for the thin-wire "
            f"model, which takes {least:g} to {most:g}; check `unit` and `frequency_hz`",
        )
    return size


def _least_spacing(radius: float) -> float:
    return max(_LEAST_SPACING_RADII * radius, _LEAST_SPACING)


def _check_clear(field: str, spacing: float, least: float, wavelength: float) -> None:
    if spacing < least:
        raise InvalidInputError(
            field, f"The wires touch, or nearly do; make it at least {least * wavelength:.4g}"
        )


def _read_fragment(
    spec: FragmentSpec | None, longest: float, radius: float, wavelength: float
) -> Fragment:
    if spec is None:
        return Fragment()
    dx = (spec.dx or 0) / wavelength * (spec.nx > 1)
    dy = (spec.dy or 0) / wavelength * (spec.ny > 1)
    least_dy = _least_spacing(radius)
    for name, count, spacing, least in (
        ("dx", spec.nx, dx, longest + 2 * radius),
        ("dy", spec.ny, dy, least_dy),
    ):
        if spacing > _MAX_FRAGMENT_SPACING:
            raise InvalidInputError(
                f"fragment.{name}",
                f"Is {spacing:.3g} wavelengths; past {_MAX_FRAGMENT_SPACING:g}, leave the "
                "neighbours out",
            )
        if count > 1:
            _check_clear(f"fragment.{name}", spacing, least, wavelength)
    return Fragment(spec.nx, spec.ny, dx, dy, spec.load_ohm)
