"""The plain beam: the taper on the aperture, steered through all that lies before it."""

import numpy as np

from solvers.model.array import Array
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import TINY_POWER, Complex, Real, energy, power_at, squared
from solvers.model.polarisation import TOTAL, WANTED
from solvers.model.probes import Probes
from solvers.model.tapers import Beam, facing, steered_beam

_ABSENT = 1e-12  # a power this far under the most that it could be is rounding error


def plain_beam(
    array: Array, taper: Real, look: Real, ratio: float = 1.0, *, phase_only: bool = False
) -> Beam:
    """Return the beam towards `look`, (3,) or (B, 3).

    With `phase_only`, `taper` is the channels' own amplitudes. Otherwise it has an entry for each
    element, and the weights undo the coupling and the feed as far as they can.
    """
    if array.inner is None and not array.patterns.is_vector:
        rows = array.row(look, ratio) if look.ndim == 1 else array.rows(look, ratio)
        taper = taper if phase_only else _facing_taper(array, taper, look, rows)
        return Beam(look, rows, steered_beam(array, taper, rows, phase_only=phase_only))
    probes = Probes(look.reshape(-1, 3), ratio, WANTED)
    rows = array.rows_at(probes)
    _check_polarisation(array, probes, rows)
    if phase_only:
        plain = steered_beam(array, taper, rows, phase_only=True)
    else:
        plain = _tapered(array, taper, probes)
    if (
        array.inner is not None
        and squared(rows).sum(axis=1).min() < _ABSENT**2 * array.channel_power
    ):
        raise InfeasibleError(
            "look", "The look direction lies in a null of every channel's pattern. Scan less far."
        )
    ideal_gain_ratio = 1.0
    if array.feed and array.feed.is_steered:
        ideal = _tapered(array.by_elements, taper, probes)[0]
        ideal_gain = power_at(array.by_elements.rows_at(probes)[0], ideal) / energy(ideal)
        ideal_gain_ratio = ideal_gain * energy(plain) / power_at(rows[0], plain[0])
    return beam_with(array, look, plain.reshape(*look.shape[:-1], -1), ideal_gain_ratio, ratio)


def beam_with(
    array: Array, look: Real, plain: Complex, ideal_gain_ratio: float = 1.0, ratio: float = 1.0
) -> Beam:
    """Return the beam towards `look` (..., 3) whose plain weights are `plain` (..., N)."""
    probes = Probes(look.reshape(-1, 3), ratio, WANTED)
    return Beam(
        look,
        array.rows_at(probes).reshape(plain.shape),
        plain,
        None if array.is_scalar(probes) else array.vector_rows(probes).reshape(3, *plain.shape),
        ideal_gain_ratio,
        array.feed.powers if array.feed else 1.0,
    )


def _tapered(array: Array, taper: Real, probes: Probes) -> Complex:
    """Return the weights (B, N) that put `taper` on the radiators, in phase at `probes`."""
    # A uniform taper asks for gain and not for a shape, and undoing the coupling would cost some.
    if array.inner is not None and array.network is not None and (array.feed or np.ptp(taper)):
        if not array.feed:
            taper = taper * array.working
        inputs = array.network.inputs_for(_tapered(array.inner, taper, probes))
        gains = array.gains_at(probes.ratios)
        return np.where(array.working, inputs / np.where(array.working, gains, 1), 0)
    rows = array.rows_at(probes)
    if not array.patterns.is_parallel:
        # An element counts by the share of its field that has the wanted polarisation.
        whole = squared(array.vector_rows(probes)).sum(axis=0)
        taper = taper * np.sqrt(squared(rows) / np.maximum(whole, TINY_POWER))
    taper = _facing_taper(array, taper, probes.directions, rows)
    return steered_beam(array, taper, rows, phase_only=False)


def _facing_taper(array: Array, taper: Real, looks: Real, rows: Complex) -> Real:
    """Switch off the elements that face away, unless the taper leaves no others."""
    if (faces := facing(array, looks, rows)) is True:
        return taper
    return np.where((taper * faces).any(axis=-1, keepdims=True), taper * faces, taper)


def _check_polarisation(array: Array, probes: Probes, rows: Complex) -> None:
    name = array.focus.polarisation
    if name == TOTAL:
        return
    whole = squared(array.vector_rows(probes)).sum(axis=(0, 2))
    if (squared(rows).sum(axis=1) < _ABSENT * whole).any():
        raise InfeasibleError(
            "polarization",
            f"No working element radiates '{name}' in the look direction. Ask for another "
            "polarisation, or turn the elements with array.roll_deg.",
        )
