"""The plain beam: the taper on the aperture, steered through all the stages that lie before it."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.model.array import Array
from solvers.model.errors import InfeasibleError
from solvers.model.look import Look
from solvers.model.numerics import (
    ROUNDING_SHARE,
    TINY_POWER,
    BoolArray,
    Complex,
    Real,
    energy,
    power_at,
    squared,
    unit_phasors,
)
from solvers.model.polarisation import TOTAL, strongest_mix
from solvers.model.probes import Probes
from solvers.model.radiators import Radiators

# An element is switched off if it has under this share of the strongest one's field at the look:
_BACK_FIELD = 0.5  # where it faces away
_FAINT_FIELD = 0.1  # where it has no normal to tell that by
_POLARISATION_ROUNDS = 8  # more would add under 0.01 dB to the field at full drive


@dataclass(frozen=True, eq=False)
class Beam:
    """A look and its plain beam: for one direction, or with a first axis for several."""

    look: Look
    look_row: Complex  # (..., N)
    plain: Complex  # (..., N) tapered and steered, with no nulls and no quantisation
    # (3, ..., N) where a total field is wanted, of which `look_row` is only the main component.
    vector_rows: Complex | None = None
    # The gain of the beam that losses are counted against, over that of `plain`. They differ where
    # `plain` passes through quantised elements.
    ideal_gain_ratio: float = 1.0
    channel_powers: Real | float = 1.0  # the elements' Σ|w|² for each channel's weight of 1

    @property
    def component_rows(self) -> Complex:
        """Rows (C, ..., N) whose powers add up to the one that levels are counted against."""
        return self.look_row[None] if self.vector_rows is None else self.vector_rows

    def power(self, weights: Complex) -> Real:
        """Return that power, (...,), for `weights` (..., N)."""
        return np.asarray(squared((self.component_rows * weights).sum(axis=-1)).sum(axis=0))


def full_drive_power(rows: Complex) -> Real:
    """Return the power (B,) at each look, with every channel in phase and at an amplitude of 1.

    `rows` (C, B, N) give the look's components. For one component that is (Σ|rowₙ|)². For several,
    the phases and the polarisation that they add up in are each fitted to the other in turn.
    """
    if len(rows) == 1:
        return np.asarray(np.abs(rows[0]).sum(axis=1) ** 2)
    each = rows.swapaxes(0, 1)
    # The strongest polarisation is the start. Two that tie, as x and y may, are best mixed.
    modes = np.linalg.eigh(each @ each.conj().mT)[1]
    strongest = modes[:, :, -1]
    second = modes[:, :, -2]
    fields = np.stack([strongest, *(strongest + 1j**turn * second for turn in range(4))], axis=1)
    for _ in range(_POLARISATION_ROUNDS):
        fields = unit_phasors(fields.conj() @ each).conj() @ each.mT
    return np.asarray(squared(fields).sum(axis=2).max(axis=1))


def chooses_polarisation(radiators: Radiators, look: Look) -> bool:
    """Whether the request leaves it to the solvers which component to steer."""
    return look.polarisation == TOTAL and not radiators.patterns.is_parallel


def with_best_polarisation(array: Array, look: Look, *, phase_only: bool = False) -> Look:
    """Return one `look` with the component that has most gain there, if that is free to choose.

    The channels of `array` are its elements.
    """
    if not chooses_polarisation(array.radiators, look):
        return look
    patterns = array.radiators.patterns
    counts = np.bincount(patterns.group_of, array.working, patterns.count).astype(np.float64)
    fields = patterns.vectors(look.direction[None], 1.0)[0]
    return replace(look, mix=strongest_mix(fields, counts, look.direction, phase_only=phase_only))


def plain_beam(
    array: Array, taper: Real, look: Look, ratio: float = 1.0, *, phase_only: bool = False
) -> Beam:
    """Return the beam towards `look`, steered at the frequency `ratio`.

    With `phase_only`, `taper` is the channels' own amplitudes. Otherwise it has an entry for each
    element, and the weights undo the coupling and the feed as far as they can.
    """
    if array.is_direct and not array.radiators.patterns.is_vector:
        rows = array.look_row(look, ratio)
        if not phase_only:
            taper = _facing_taper(array, taper, look.direction, rows)
        return Beam(look, rows, steered_beam(array, taper, rows, phase_only=phase_only))
    probes = look.probes(ratio)
    rows = array.rows(probes)
    _check_polarisation(array, probes, rows)
    if phase_only:
        plain = steered_beam(array, taper, rows, phase_only=True)
    else:
        plain = _tapered(array, taper, probes)
    if not array.is_direct:
        _check_response(array, rows)
    ideal_gain_ratio = 1.0
    if array.feed and array.feed.is_steered:
        ideal = _tapered(array.by_elements, taper, probes)[0]
        ideal_gain = power_at(array.by_elements.rows(probes)[0], ideal) / energy(ideal)
        ideal_gain_ratio = ideal_gain * energy(plain) / power_at(rows[0], plain[0])
    plain = plain.reshape(*look.direction.shape[:-1], -1)
    return beam_with(array, look, plain, ideal_gain_ratio, ratio)


def beam_with(
    array: Array, look: Look, plain: Complex, ideal_gain_ratio: float = 1.0, ratio: float = 1.0
) -> Beam:
    """Return the beam towards `look` whose plain weights are `plain` (..., N)."""
    probes = look.probes(ratio)
    return Beam(
        look,
        array.look_row(look, ratio),
        plain,
        None if array.is_scalar(probes) else array.vector_rows(probes).reshape(3, *plain.shape),
        ideal_gain_ratio,
        array.feed.powers if array.feed else 1.0,
    )


def steered_beam(array: Array, taper: Real, look_rows: Complex, *, phase_only: bool) -> Complex:
    """Return the weights (..., N) that bring the channels of `look_rows` (..., N) into phase.

    With amplitude control they also undo the calibration's gain, so that the aperture carries
    the taper itself, and they switch off elements that cannot see the look direction.
    """
    responses = np.abs(look_rows)
    gains = np.abs(array.gains)
    sees_look = responses > ROUNDING_SHARE * gains
    if not np.vecdot(sees_look, np.abs(taper)).all():
        raise InfeasibleError(
            "look",
            "No working element with a non-zero taper responds in the look direction. "
            "Look where the elements face, or change the element pattern.",
        )
    in_phase: Complex = look_rows.conj() * (taper / np.where(sees_look, responses, np.inf))
    if phase_only:
        return np.where(sees_look, in_phase, taper * array.working)
    return in_phase / np.where(array.working, gains, 1.0)


def _tapered(array: Array, taper: Real, probes: Probes) -> Complex:
    """Return the weights (B, N) that put `taper` on the radiators, in phase at `probes`."""
    if array.feed is not None:
        return array.feed.inputs_for(_tapered(array.by_elements, taper, probes))
    # A uniform taper asks for gain and not for a shape, and undoing the coupling would cost some.
    if array.coupling is not None and np.ptp(taper):
        uncoupled = Array(array.radiators, np.ones(array.count, np.complex128))
        waves = array.coupling.inputs_for(_tapered(uncoupled, taper * array.working, probes))
        return waves / np.where(array.working, array.gains_at(probes.ratios), np.inf)
    rows = array.rows(probes)
    if not array.radiators.patterns.is_parallel:
        # An element counts by the share of its field that has the wanted polarisation.
        whole = squared(array.vector_rows(probes)).sum(axis=0)
        taper = taper * np.sqrt(squared(rows) / np.maximum(whole, TINY_POWER))
    taper = _facing_taper(array, taper, probes.directions, rows)
    return steered_beam(array, taper, rows, phase_only=False)


def _facing_taper(array: Array, taper: Real, directions: Real, look_rows: Complex) -> Real:
    """Switch off the elements that face away, unless the taper leaves no others."""
    has_normals = array.layout.normals is not None
    has_own_patterns = array.radiators.element_of is not None and array.is_direct
    if array.shared_element is not None or not (has_normals or has_own_patterns):
        return taper
    facing = taper * _faces(array, directions, look_rows)
    return np.where(facing.any(axis=-1, keepdims=True), facing, taper)


def _faces(array: Array, directions: Real, look_rows: Complex) -> BoolArray:
    """Mark the elements (..., N) that have more than a back lobe towards `directions` (..., 3)."""
    fields = np.abs(look_rows) / np.where(array.working, np.abs(array.gains), np.inf)
    shares = fields / np.maximum(fields.max(axis=-1, keepdims=True), TINY_POWER)
    normals = array.layout.normals
    if normals is None:
        return np.asarray(shares > _FAINT_FIELD)
    return np.asarray((directions @ normals.T > 1e-9) | (shares > _BACK_FIELD))


def _check_polarisation(array: Array, probes: Probes, rows: Complex) -> None:
    if probes.is_total:
        return
    whole = squared(array.vector_rows(probes)).sum(axis=(0, 2))
    if (squared(rows).sum(axis=1) < ROUNDING_SHARE * whole).any():
        raise InfeasibleError(
            "polarization",
            f"No working element radiates '{probes.polarisation}' in the look direction. Ask for "
            "another polarisation, or turn the elements with array.roll_deg.",
        )


def _check_response(array: Array, rows: Complex) -> None:
    if squared(rows).sum(axis=1).min() < ROUNDING_SHARE**2 * energy(array.calibration):
        raise InfeasibleError(
            "look", "The look direction lies in a null of every channel's pattern. Scan less far."
        )
