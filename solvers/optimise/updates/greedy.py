"""Changes to one channel at a time, until a setting is within its allowance.

Each step makes the change that most lowers

    J = Σ r² + μ · D,

where r is how far a limit's level, or the look's phase, lies outside what is aimed at, and D is the
distance from the design. With no price μ, old corrections would pile up in the sidelobes. The price
rises as D nears its bound, so that each change then also undoes an old one.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.model.controls import Controls, Setting
from solvers.model.effort import Effort
from solvers.model.memory import STEP_ENTRIES
from solvers.model.numerics import (
    TIE_SHARE,
    TINY_FIELD,
    TINY_POWER,
    Complex,
    Integer,
    Real,
    energy,
    squared,
    unit_phasors,
)
from solvers.optimise.updates.allowance import Allowance
from solvers.optimise.updates.limits import Limits
from solvers.spec.samples import Samples

# More of any of these gives up less often, in proportionally more time.
_TRIED_CHANNELS = 24
_MAX_SAMPLES = 300
_MAX_LEGS = 8
_MAX_STEPS = 400
_PATIENCE = 12  # steps in a row that come no nearer
_WATCHED = 0.7  # peaks over this share of their limit become samples
# The price is set for so many times the fewest moves that the distance left allows, within bounds.
# More changes more channels now, and leaves more room for the next update.
_THRIFT = 6.0
_LEAST_MOVES = 0.3
_MOST_MOVES = 100.0
_LEAST_ROOM = 0.02  # of the distance allowed, that counts as left
_BOLDER = 0.6  # the price's fall at each step that comes no nearer, as its moves may round to none
_SECOND_CHANGE = 4.0  # by which a channel that has changed already is preferred
_SHORTER_MOVE = 0.6  # that is tried beside the best, since the model is only quadratic


class _Outcomes(NamedTuple):
    """What B settings come to."""

    fields: Complex  # (B, K + 2) on the limits' rows, the look's row and the phase's row
    energies: Real  # (B,) Σ|w|²
    distances: Real  # (B,) D
    levels: Real  # (B, G)
    phases: Real  # (B,) the error of the look's phase, over what is allowed

    def only(self, index: int) -> "_Outcomes":
        one = slice(index, index + 1)
        return _Outcomes(
            self.fields[one],
            self.energies[one],
            self.distances[one],
            self.levels[one],
            self.phases[one],
        )


def with_few_changes(
    start: Setting, allowance: Allowance, controls: Controls, effort: Effort
) -> tuple[Setting | None, int]:
    """Return a setting near `start` that keeps the allowance, if one is found, and the steps.

    The search sees only samples of the regions, so it goes in legs. Each adds the true peaks.
    """
    constraints = allowance.constraints
    search = _Search(start, allowance, controls)
    weights = search.setting.weights  # which the search changes in place
    watched = None
    learnt = Samples.covering(constraints) if constraints.requirements else None
    for leg in range(_MAX_LEGS):
        # A start that may be good enough is measured before any sample asks for more room.
        if learnt is not None and (leg or not search.holds(Limits.of(allowance, None, weights))):
            limits = constraints.easing * allowance.region_factors
            learnt = Samples.at_peaks(constraints, weights, _WATCHED * limits, limits)[0] + learnt
            most = min(_MAX_SAMPLES, STEP_ENTRIES // len(weights))
            watched = learnt.nearest_to_limits(weights, most, allowance.region_factors)
        if not search.run(Limits.of(allowance, watched, weights), effort):
            break
        if allowance.keeps_regions(weights):
            return search.setting, search.steps
    return None, search.steps


class _Search:
    def __init__(self, start: Setting, allowance: Allowance, controls: Controls) -> None:
        self.allowance = allowance
        self.controls = controls
        self.setting = start.copy()
        self.steps = 0
        self.stalled = 0  # steps since the shortfall was last at its least
        self.preference = np.ones(len(start.weights))  # (N,) on what a channel's change gains
        powers = squared(allowance.constraints.array.gains)
        self.emphasis = powers / (powers @ squared(allowance.ideal) + TINY_POWER)  # (N,) in D
        amplitudes = np.abs(start.weights)
        self.least, self.most = (amplitudes.max() * ends for ends in controls.amplitude_range)
        self.is_fixed = ~controls.working
        if controls.attenuator is not None and not controls.phase_only:
            self.is_fixed[amplitudes.argmax()] = True  # which keeps the code 0

    def holds(self, limits: Limits) -> bool:
        """Whether the setting keeps `limits`, the phase, the distance and the gain."""
        return not self._shortfalls(limits, self._now(limits, self._matrix(limits)))[0]

    def run(self, limits: Limits, effort: Effort) -> bool:
        """Take steps until the setting `holds`, and return whether it does."""
        matrix = self._matrix(limits)
        row_powers = squared(matrix)
        now = self._now(limits, matrix)
        shortfall = float(self._shortfalls(limits, now)[0])
        least = shortfall
        self.stalled = 0
        if self.is_fixed.all():
            return not shortfall
        while shortfall > 0:
            if self.stalled == _PATIENCE or self.steps == _MAX_STEPS or effort.out_of_time():
                return False
            self.steps += 1
            now, shortfall = self._step(limits, matrix, row_powers, now)
            self.stalled = 0 if shortfall < least else self.stalled + 1
            least = min(least, shortfall)
        return True

    def _matrix(self, limits: Limits) -> Complex:
        allowance = self.allowance
        return np.vstack([limits.rows, allowance.constraints.look_row, allowance.phase_row])

    def _now(self, limits: Limits, matrix: Complex) -> _Outcomes:
        weights = self.setting.weights
        distance = self.emphasis @ squared(weights - self.allowance.ideal)
        fields = (matrix @ weights)[None]
        return self._outcomes(limits, fields, np.array([energy(weights)]), np.array([distance]))

    def _outcomes(
        self, limits: Limits, fields: Complex, energies: Real, distances: Real
    ) -> _Outcomes:
        levels = limits.levels(fields[:, :-2], fields[:, -2])
        phases_rad = np.arctan2(fields[:, -1].imag, fields[:, -1].real)
        phases = phases_rad / self.allowance.most_phase_rad
        return _Outcomes(fields, energies, distances, levels, phases)

    def _shortfalls(self, limits: Limits, outcomes: _Outcomes) -> Real:
        """Return the sum (B,) of the shares by which the allowance is passed, so 0 within it."""
        allowance = self.allowance
        gains = squared(outcomes.fields[:, -2]) / (outcomes.energies + TINY_POWER)
        parts = [
            limits.excess(outcomes.levels),
            np.abs(outcomes.phases) - 1,
            outcomes.distances / allowance.most_distance - 1,
            (1 - gains / allowance.least_gain) / allowance.most_distance,
        ]
        return np.asarray(np.maximum(parts, 0).sum(axis=0))

    def _step(
        self, limits: Limits, matrix: Complex, row_powers: Real, now: _Outcomes
    ) -> tuple[_Outcomes, float]:
        """Make the best change, even an uphill one. Return what it comes to, and its shortfall."""
        weights = self.setting.weights
        ideal = self.allowance.ideal
        residuals = limits.residuals(now.levels[0])
        slopes, curvatures = self._model(limits, matrix, row_powers, now, residuals)
        missed = float(residuals @ residuals)
        price = self._price(now, missed, curvatures)
        pulls = price * self.emphasis
        channels, values = self._proposals(slopes + pulls * (weights - ideal), curvatures + pulls)
        states = self.controls.rounded(values, channels)
        before = weights[channels]
        moves = states.weights - before
        errors = squared(states.weights - ideal[channels]) - squared(before - ideal[channels])
        after = self._outcomes(
            limits,
            now.fields + matrix.take(channels, axis=1).T * moves[:, None],
            now.energies + squared(states.weights) - squared(before),
            now.distances + self.emphasis[channels] * errors,
        )
        residuals = limits.residuals(after.levels)
        falls = missed - np.vecdot(residuals, residuals) + now.phases**2 - after.phases**2
        falls += price * (now.distances - after.distances)
        falls = np.maximum(falls, falls * self.preference[channels])
        is_too_far = after.distances > max(self.allowance.most_distance, now.distances[0])
        falls[is_too_far | (np.abs(moves) <= TIE_SHARE * np.abs(before))] = -math.inf
        shortfalls = self._shortfalls(limits, after)
        if not shortfalls.all():  # some change ends the search
            falls[shortfalls > 0] = -math.inf
        best = int(falls.argmax())
        self.setting.put(int(channels[best]), states, best)
        self.preference[channels[best]] = _SECOND_CHANGE
        return after.only(best), float(shortfalls[best])

    def _model(
        self, limits: Limits, matrix: Complex, row_powers: Real, now: _Outcomes, residuals: Real
    ) -> tuple[Complex, Real]:
        """Return g and h (N,), so that a channel's move d adds about 2 Re(g* d) + h |d|² to Σ r².

        `residuals` (G,) are the limits' r, and `row_powers` are those of `matrix` (K + 2, N).
        """
        fields = now.fields[0]
        look_power = abs(fields[-2]) ** 2 + TINY_POWER
        shares = (residuals / (now.levels[0] + TINY_FIELD)).repeat(limits.sizes)
        by_phase = 1 / (fields[-1] * self.allowance.most_phase_rad + TINY_FIELD)
        pulls = np.append(
            (shares * fields[:-2]).conj() / look_power, [0, -1j * now.phases[0] * by_phase]
        )
        stiffness = np.append((shares != 0) / look_power, [0, abs(by_phase) ** 2 / 2])
        return (pulls @ matrix).conj(), stiffness @ row_powers

    def _price(self, now: _Outcomes, missed: float, curvatures: Real) -> float:
        """Return μ, where the limits' Σ r² is `missed` and the channels have `curvatures` (N,).

        K equal moves that cancel r add a distance of Σ r² / (K h), and μ = K h makes such moves.
        """
        allowance = self.allowance
        curvature = float(curvatures.sum() / self.emphasis.sum())
        most = allowance.most_distance
        left = max(most - float(now.distances[0]), _LEAST_ROOM * most)
        moves = min(_THRIFT * missed / (curvature * left + TINY_POWER), _MOST_MOVES)
        if abs(now.fields[0, -2]) ** 2 < allowance.least_gain * now.energies[0]:
            moves = _MOST_MOVES  # the gain comes back with the design
        return curvature * max(moves * _BOLDER**self.stalled, _LEAST_MOVES)

    def _proposals(self, slopes: Complex, curvatures: Real) -> tuple[Integer, Complex]:
        """Return the channels (B,) that promise most, and new values (B,) to try on them.

        The `slopes` and the `curvatures` (N,) are g and h of J, whose best move is −g / h.
        """
        weights = self.setting.weights
        wanted = weights - slopes / (curvatures + TINY_POWER)
        sizes = np.abs(wanted) + TINY_FIELD
        moves = wanted * (np.minimum(np.maximum(sizes, self.least), self.most) / sizes) - weights
        rises = 2 * (slopes.conj() * moves).real + curvatures * squared(moves)
        rises *= self.preference
        rises[self.is_fixed] = math.inf
        count = min(_TRIED_CHANNELS, len(weights))
        channels = np.argpartition(rises, count - 1)[:count]
        channels = channels[~self.is_fixed[channels]]
        current = weights[channels]
        best = moves[channels]
        # A move under half a step would round to none, so whole steps are tried too.
        step = self.controls.smallest_step * current
        whole = np.abs(step) * unit_phasors(best)
        tried = np.array([best, _SHORTER_MOVE * best, whole, best + 1j * step, best - 1j * step])
        return np.tile(channels, len(tried)), (current + tried).ravel()
