"""How far an updated setting may stray from its design, so that it is as good as a fresh one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.model.controls import Controls
from solvers.model.directions import on_circles
from solvers.model.levels import level
from solvers.model.numerics import (
    TINY_FIELD,
    TINY_POWER,
    Complex,
    Real,
    power_at,
    squared,
    unit_phasors,
)
from solvers.operators.power import PowerPattern
from solvers.optimise.design import Design
from solvers.spec.constraints import Constraints
from solvers.spec.main_lobe import look_frame
from solvers.spec.maxima import Peaks, local_maxima
from solvers.spec.requirements import Role
from solvers.spec.spec import MET, loss_ratio

# More of any of these changes fewer channels, and leaves a poorer beam.
_MOST_LOSS_DB = 0.08  # of gain
_SIDELOBE_SHARE = 0.05  # the RMS level that the changes may add, against the highest sidelobe
_MOST_ADDED_DISTANCE = 0.012
_FURTHER_MISS = 10 ** (0.5 / 20)  # of a limit that a fresh setting misses too, and of its sidelobes
_FURTHER_RIPPLE = 10 ** (0.1 / 20)
_SEARCHED_DISTANCE = 1.25  # against plain rounding's, since a fresh search strays further too
_ROUNDING_PEAK = 2.5  # of rounding's own sidelobes, in their RMS levels
_SIDELOBE_RISE = 10 ** (0.9 / 20)
# The sidelobes that are watched: within so many lobes of the look, under a share of its power, and
# over a share of the highest's.
_WATCHED_LOBES = 12
_MOST_SIDELOBE = 0.25
_WATCHED_SIDELOBE = 0.5
_SAMPLES_PER_LOBE = 3
# The look's phase is held to this, or else to this share of what one channel's step turns it by.
_PHASE_TOLERANCE_RAD = math.radians(0.25)
_PHASE_STEP_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class Allowance:
    """The limits of an update. Its distance is Σ|cₙ (wₙ − idealₙ)|² / Σ|cₙ idealₙ|²."""

    constraints: Constraints
    ideal: Complex  # (N,) the design, at the phase and the scale of the setting
    phase_row: Complex  # (N,), so that the field `phase_row @ w` is to be real and positive
    most_phase_rad: float
    most_distance: float
    least_gain: float
    sidelobe_rows: Complex  # (S, N) at the design's highest sidelobes, over the level allowed
    point_factors: Real  # (P,) by which a level may pass each of the limits on rows
    region_factors: Real  # (Q,) and each of the requirements, as they have been eased

    @classmethod
    def about(
        cls, design: Design, controls: Controls, phase_row: Complex, reference: Complex
    ) -> "Allowance":
        """Return the design's own limits, with a little more loss than a `reference` setting (N,).

        The design is in phase on `phase_row` (N,). The reference may have any common phase.
        """
        constraints = design.constraints
        ideal = design.weights * abs(best_scale(constraints, design.weights, reference))
        turned = reference * unit_phasors(phase_row @ reference).conj()
        loss_db = min(_MOST_LOSS_DB, controls.max_loss_db)
        gain = constraints.spec.gain(reference)
        shares = np.abs(phase_row * ideal)[controls.working] / abs(phase_row @ ideal)
        step_rad = controls.phase_step_rad * float(np.median(shares))
        rows, sidelobe = _highest_sidelobes(design)
        reached = float(level(rows @ reference, constraints.look_row @ reference).max(initial=0))
        with_rounding = sidelobe + _ROUNDING_PEAK * constraints.rounding_level
        added = _added_distance(design, with_rounding)
        return cls(
            constraints,
            ideal,
            phase_row,
            max(_PHASE_TOLERANCE_RAD, _PHASE_STEP_SHARE * step_rad),
            _SEARCHED_DISTANCE * distance(constraints, ideal, turned) + added,
            max(gain * loss_ratio(loss_db), min(constraints.least_gain, gain)),
            rows / (_SIDELOBE_RISE * max(sidelobe, reached) + TINY_FIELD),
            np.ones(len(constraints.point_limits)),
            np.ones(len(constraints.requirements)),
        )

    def conceding_to(self, fresh: Complex) -> "Allowance":
        """Return the allowance that may miss what a `fresh` setting (N,) does, and a little more.

        The cost regions get a limit just over that setting's peak.
        """
        constraints = self.constraints
        points = np.sqrt(constraints.point_excess(fresh) / MET)
        regions = np.sqrt(constraints.region_excess(fresh) / MET) / constraints.easing
        is_ripple = [each.role == Role.COST and each.lower for each in constraints.requirements]
        further = np.where(is_ripple, _FURTHER_RIPPLE, _FURTHER_MISS)
        is_open = (regions > 1) | (constraints.roles == Role.COST)
        return replace(
            self,
            point_factors=np.where(points > 1, points * _FURTHER_MISS, 1.0),
            region_factors=np.where(is_open, regions * further + TINY_FIELD, 1.0),
        )

    def phase_error_rad(self, weights: Complex) -> float:
        return float(np.angle(self.phase_row @ weights))

    def keeps_regions(self, weights: Complex) -> bool:
        """Whether `weights` (N,) keep the requirements at their true peaks."""
        limits = MET * np.square(self.constraints.easing * self.region_factors)
        pattern = self.constraints.pattern(weights)
        pairs = zip(self.constraints.requirements, limits.tolist(), strict=True)
        return all(each.worst(pattern) <= limit for each, limit in pairs)


def distance(constraints: Constraints, ideal: Complex, weights: Complex) -> float:
    """Return the distance of `weights` from `ideal`, both (N,), as `Allowance` defines it."""
    powers = squared(constraints.array.gains)
    return float(powers @ squared(weights - ideal) / (powers @ squared(ideal) + TINY_POWER))


def best_scale(constraints: Constraints, ideal: Complex, weights: Complex) -> complex:
    """Return the factor on `ideal` (N,) that brings it nearest to `weights` (N,)."""
    weighted = ideal * squared(constraints.array.gains)
    return complex(np.vdot(weighted, weights) / (np.vdot(weighted, ideal) + TINY_POWER))


def _added_distance(design: Design, sidelobe: float) -> float:
    """Return the distance at which scattered changes raise a `sidelobe` level by about a dB.

    Changes at a distance D add a mean power of D / G to every level, where G is the channels'
    effective number.
    """
    terms = design.constraints.look_row * design.weights
    count = abs(terms.sum()) ** 2 / (squared(terms).sum() + TINY_POWER)
    return min(float(count) * (_SIDELOBE_SHARE * sidelobe) ** 2, _MOST_ADDED_DISTANCE)


def _highest_sidelobes(design: Design) -> tuple[Complex, float]:
    """Return rows (S, N) at the highest sidelobes in two cuts through the look, and their level."""
    constraints = design.constraints
    array = constraints.array
    look = constraints.look
    length = array.aperture.diameter + 1
    lobes = min(length, _WATCHED_LOBES)
    step_rad = 1 / (_SAMPLES_PER_LOBE * length)
    angles_rad = np.arange(-lobes / length, lobes / length, step_rad)
    *across, ahead = look_frame(look.direction)

    def on_cut(side: Real, angles_rad: Real) -> Real:
        return on_circles(np.degrees(angles_rad), np.array([ahead, side]))

    pattern = PowerPattern(array, design.weights, look)
    directions = np.concatenate([on_cut(side, angles_rad) for side in across])
    cuts = pattern.at(look.towards(directions)).reshape(len(across), -1)
    cuts /= power_at(constraints.look_row, design.weights)
    tops = []
    heights = []
    for side, cut in zip(across, cuts, strict=True):
        is_sidelobe = local_maxima(cut) & (cut < _MOST_SIDELOBE)
        is_sidelobe[[0, -1]] = False
        peaks = Peaks(cut, is_sidelobe)
        tops.append(on_cut(side, angles_rad[0] + step_rad * peaks.coordinates[:, 0]))
        heights.append(peaks.estimates)
    powers = np.concatenate(heights)
    highest = float(powers.max(initial=0))
    watched = np.concatenate(tops)[powers > _WATCHED_SIDELOBE * highest]
    if not len(watched):
        return np.empty((0, array.count), np.complex128), 0.0
    return array.rows(look.towards(watched)), math.sqrt(highest)
