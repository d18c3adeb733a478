"""The codes that are loaded now, and the phase at the look that the next setting is to hold."""

from dataclasses import dataclass

import numpy as np

from solvers.analysis.lobes import find_peak
from solvers.model.controls import Controls
from solvers.model.numerics import TINY_POWER, Complex, Integer, Real, squared
from solvers.operators.power import PowerPattern
from solvers.optimise.design import Design
from solvers.optimise.updates.nearest_optimum import is_steered_elsewhere
from solvers.optimise.updates.update import Loaded
from solvers.spec.constraints import Constraints
from solvers.spec.main_lobe import look_frame
from solvers.spec.maxima import climb


@dataclass(frozen=True, eq=False)
class Previous:
    """Each channel's codes (N,), for the controls that are discrete."""

    phase_codes: Integer | None
    attenuation_codes: Integer | None
    look_phase_rad: float | None = None  # to hold; by default, what the codes give

    def loaded(self, design: Design, controls: Controls) -> Loaded:
        """Return the setting of these codes, beside a new `design`."""
        constraints = design.constraints
        # A method for a band may count its gain at other frequencies than the reference.
        is_wide = constraints.nulls.band is not None
        row = constraints.array.look_row(constraints.look) if is_wide else constraints.look_row
        phase_rad = self.look_phase_rad
        if not controls.phase_step_rad:
            phase_rad = phase_rad or 0.0
        like = controls.in_range(design.weights)
        like = like * np.exp(1j * ((phase_rad or 0.0) - np.angle(row @ like)))
        if controls.is_ideal:
            setting = controls.nearest(like)
        else:
            setting = controls.with_codes(self.phase_codes, self.attenuation_codes, like)
        if phase_rad is None:
            phase_rad = _last_phase_rad(constraints, row, setting.weights, like)
        return Loaded(setting, row * np.exp(-1j * phase_rad))


def _last_phase_rad(
    constraints: Constraints, row: Complex, weights: Complex, designed: Complex
) -> float:
    """Return the phase of `weights` (N,) on the look's `row`, or else where they were steered."""
    if weights.any() and is_steered_elsewhere(constraints.spec, weights, designed):
        look = constraints.look.turned_to(_steered_direction(constraints, weights))
        row = constraints.array.look_row(look)
    return float(np.angle(row @ weights))


def _steered_direction(constraints: Constraints, weights: Complex) -> Real:
    """Return the direction (3,) near the pattern's peak in which the channels are most in phase.

    The peak itself is drawn aside by the elements' pattern.
    """
    array = constraints.array
    look = constraints.look
    peak = find_peak(PowerPattern.wanted(array, weights, look))
    *across, ahead = look_frame(peak)

    def directions(offsets: Real) -> Real:
        moved = ahead + offsets @ np.array(across)
        return np.asarray(moved / np.linalg.norm(moved, axis=1, keepdims=True))

    def coherence(offsets: Real) -> Real:
        terms = array.rows(look.towards(directions(offsets))) * weights
        in_phase: Real = np.abs(terms).sum(axis=1) ** 2
        return squared(terms.sum(axis=1)) / (in_phase + TINY_POWER)

    steps = np.full(2, 0.25 / (array.aperture.diameter + 1))
    return np.asarray(directions(climb(coherence, np.zeros((1, 2)), steps)[0])[0])
