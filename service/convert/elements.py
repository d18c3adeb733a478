"""Element patterns from their specs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.array import ArraySpec
from schemas.element import ElementSpec
from service.convert.values import read_complex, write_complex
from service.operation import Json
from solvers.model import embedded
from solvers.model.elements import (
    Cosine,
    Dipole,
    Element,
    Isotropic,
    Lobed,
    Polarised,
    Table,
    tables_among,
)
from solvers.model.errors import InvalidInputError
from solvers.model.geometry import Layout
from solvers.model.numerics import Integer, Real
from solvers.model.radiators import Radiators
from solvers.model.sampled import Sampled

_SAME_FREQUENCY = 1e-9
# Phases that hold under this share of the positions hold none; coupling accounts for less.
_LEAST_HELD = 0.4
_LEAST_SPREAD = 0.3  # wavelengths, of positions that the phases would show


class DistinctPatterns(NamedTuple):
    by_first_use: dict[int, Element]  # each under the index of the first element that has it
    element_of: Integer | None  # (N,) which one each element has, if there are several


def read_patterns(spec: ArraySpec, reference_hz: float) -> DistinctPatterns:
    if not spec.patterns:
        return DistinctPatterns({0: Isotropic()}, None)
    first_use: dict[str | int, int] = {}
    firsts = [
        first_use.setdefault(
            index if each.phase_origin == "array" else each.model_dump_json(), index
        )
        for index, each in enumerate(spec.patterns)
    ]
    patterns = {
        index: _read_element(
            spec.patterns[index],
            f"array.elements[{index}]" if spec.elements else "array.element",
            reference_hz,
        )
        for index in first_use.values()
    }
    element_of = np.searchsorted(list(patterns), firsts) if len(patterns) > 1 else None
    return DistinctPatterns(patterns, element_of)


def place_patterns(spec: ArraySpec, layout: Layout, distinct: DistinctPatterns) -> Radiators:
    """Return the radiators with none failed, and with embedded patterns at their phase centres."""
    patterns = distinct.by_first_use
    embedded_at = [at for at, each in enumerate(spec.patterns) if each.phase_origin == "array"]
    if embedded_at:
        layout, centred = _at_phase_centres(layout, {at: patterns[at] for at in embedded_at})
        patterns = patterns | centred
    active = np.ones(spec.element_count, bool)
    radiators = Radiators(layout, active, tuple(patterns.values()), distinct.element_of)
    return replace(radiators, element_of=None) if radiators.is_isotropic else radiators


def doubtful_phase_origin(spec: ArraySpec, layout: Layout, radiators: Radiators) -> str | None:
    """Return the `phase_origin` that the elements' tables have, if their phases contradict it."""
    origins = {each.phase_origin or "element" for each in spec.elements or ()}
    if origins == {"array"}:
        # The tables have been moved to their own phase centres.
        spreads = [np.ptp(each, axis=0).max() for each in (radiators.positions, layout.positions)]
        is_collapsed = spreads[0] < _LEAST_HELD * spreads[1] and spreads[1] > _LEAST_SPREAD
        return "array" if is_collapsed else None
    tables = tables_among(radiators.elements)
    if origins != {"element"} or len(tables) != radiators.count:
        return None
    share = embedded.held_share(tables, layout.positions, _frames(layout))
    return "element" if share is not None and share > 1 - _LEAST_HELD else None


def _frames(layout: Layout) -> Real:
    """Return each element's axes, (N, 3, 3)."""
    if layout.frames is None:
        return np.tile(np.eye(3), (len(layout.positions), 1, 1))
    return layout.frames


def _read_element(spec: ElementSpec, field: str, reference_hz: float) -> Element:
    pattern = _read_pattern(spec, field, reference_hz)
    return Polarised(pattern, spec.polarization) if spec.polarization else pattern


def _read_pattern(spec: ElementSpec, field: str, reference_hz: float) -> Element:
    match spec:
        case ElementSpec(kind="cosine", beamwidth_deg=float(width_deg)):
            return Cosine.with_beamwidth(width_deg)
        case ElementSpec(kind="cosine", exponent=exponent):
            return Cosine(1.0 if exponent is None else exponent)
        case ElementSpec(kind="dipole", axis=axis):
            return Dipole("xyz".index(axis or "x"))
        case ElementSpec(kind="lobed", beamwidth_deg=float(width_deg), sidelobe_db=float(level_db)):
            return Lobed(width_deg, level_db)
        case ElementSpec(kind="table"):
            return _read_table(spec, field, reference_hz)
    return Isotropic()


def _read_table(spec: ElementSpec, field: str, reference_hz: float) -> Sampled:
    theta_deg = np.array(spec.theta_deg)
    phi_deg = np.array(spec.phi_deg)
    given = [each for each in (spec.field, spec.field_theta, spec.field_phi) if each]
    parts = np.stack([read_complex(each) for each in given], axis=-1)
    if not 1e-9 <= np.abs(parts).max() <= 1e9:
        raise InvalidInputError(
            f"{field}.{'field' if spec.field else 'field_theta'}",
            "Scale the field so that its peak is between 1e-9 and 1e9",
        )
    parts = parts.reshape(-1, len(phi_deg), len(theta_deg), len(given))
    ratios = np.array(spec.frequencies_hz) / reference_hz if spec.frequencies_hz else None
    if spec.field:
        return Sampled(theta_deg, phi_deg, parts, ratios)
    return Sampled.of_components(theta_deg, phi_deg, parts, ratios)


def _at_phase_centres(
    layout: Layout, patterns: dict[int, Element]
) -> tuple[Layout, dict[int, Element]]:
    """Return the embedded `patterns`, by their element, about the centres in the new layout."""
    index = list(patterns)
    positions = layout.positions.copy()
    tables = tables_among(patterns.values())
    frames = _frames(layout)
    positions[index] = embedded.phase_centres(tables, positions[index], frames[index])
    centred: dict[int, Element] = {}
    for (at, pattern), table in zip(patterns.items(), tables, strict=True):
        table = embedded.about_centre(table, frames[at] @ positions[at])
        centred[at] = replace(pattern, pattern=table) if isinstance(pattern, Polarised) else table
    if np.ptp(positions - layout.positions, axis=0).max() > 1e-9:
        layout = replace(layout, lattice=None, stack=None)
    return replace(layout, positions=positions), centred


def check_frequencies(spec: ArraySpec, low_hz: float, high_hz: float, field: str) -> None:
    """Refuse the request's `field` if it reaches past the frequencies of the element tables."""
    known_hz = next((each.frequencies_hz for each in spec.patterns if each.frequencies_hz), None)
    slack = 1 + _SAME_FREQUENCY
    if known_hz and (low_hz * slack < known_hz[0] or high_hz > known_hz[-1] * slack):
        raise InvalidInputError(
            field,
            f"The element patterns are known only from {known_hz[0]:g} to {known_hz[-1]:g} Hz",
        )


def write_table(table: Table) -> Json:
    """Return a sampled pattern as an `element` that any route accepts."""
    return {
        "kind": "table",
        "theta_deg": table.theta_deg.tolist(),
        "phi_deg": table.phi_deg.tolist(),
        "field": write_complex(table.values),
    }
