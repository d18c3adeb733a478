"""Lower and upper limits on an evenly spaced line, as a linear program in the autocorrelation.

Let the currents be cₙ, and let ψ be the phase step from one element to the next. The power

    |F|² = |g|² R(ψ),    R(ψ) = r₀ + 2 Re Σ rₖ exp(jkψ),    rₖ = Σ cₙ₊ₖ conj(cₙ)

is linear in r, and so are Σ|c|² = r₀ and both kinds of limit. Any r with R ≥ 0 at every ψ comes
from some currents, which spectral factorisation finds. So the optimum is the global one (Wu, Boyd
and Vandenberghe, "FIR filter design via spectral factorization and convex optimization").

Exact nulls are known zeros of the currents' polynomial. They are divided out, and r is the
autocorrelation of what remains.
"""

import math

import numpy as np
from scipy import fft, optimize

from solvers.model.effort import UNMEASURED, Effort
from solvers.model.lattices import Line, even_line
from solvers.model.numerics import (
    TINY_FIELD,
    Complex,
    Integer,
    Real,
    energy,
    phasors,
    project_out,
    squared,
)
from solvers.model.probes import Probes
from solvers.optimise.cone.exchange import SOLVED_GAP
from solvers.optimise.design import Design
from solvers.optimise.ranking import excess_at_peaks, offer_round
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import Role
from solvers.spec.samples import Samples
from solvers.spec.spare_margin import LEAST_MARGIN

_MAX_ELEMENTS = 96  # the program's time grows as their fourth power, to seconds here
_LEAST_LIMIT = 1e-4  # −80 dB. Its square is the least power that the program can tell from zero.
_MAX_ROUNDS = 9  # where they have not settled by then, the descent finishes sooner
# R stays over this share of the limits near it. More saves rounds, and raises the peaks.
_FLOOR_SHARE = 2e-3
_SPECTRUM_SIZE = 2**16  # long enough for the cepstrum of zeros that lie at that floor to die away
_GAIN_PRICE = 1e-3  # of the relative Σ|c|², which only chooses among equally low designs


def lowest_level(constraints: Constraints, role: Role, effort: Effort) -> Design | None:
    """Return the weights that pass the limits of `role` by the least common factor.

    Return None if the array is no such line, or if the program has no solution.
    """
    array = constraints.array
    is_suited = (
        array.shared_element is not None
        and array.working_count == array.count <= _MAX_ELEMENTS
        and constraints.look.range == math.inf
        and all(each.region.range == math.inf for each in constraints.requirements)
        and len(constraints.basis) == len(_exact_rows(constraints)) < array.count - 1
        and constraints.deepest_limit >= _LEAST_LIMIT
    )
    line = even_line(array.positions) if is_suited else None
    return None if line is None else _Program(constraints, role, line).run(effort)


def _exact_rows(constraints: Constraints) -> Complex:
    """Return the rows (K, N) of the exact point nulls."""
    rows = constraints.nulls.points[0]
    return rows if constraints.has_exact_points else rows[:0]


class _Program:
    """The variables are x = (r₀, Re r, Im r), and then s, the square of the lowered factor."""

    def __init__(self, constraints: Constraints, role: Role, line: Line) -> None:
        self.constraints = constraints
        self.role = role
        self.line = line
        array = constraints.array
        # The polynomial of the exact nulls, from its constant term up.
        first, second = np.argsort(line.places)[:2]
        currents = _exact_rows(constraints) / array.gains
        self.known = np.atleast_1d(np.poly(currents[:, second] / currents[:, first]))[::-1]
        self.lags = np.arange(1, array.count - len(currents))
        self.samples = Samples.covering(constraints)
        # The phase steps, in turns, at which R is held over its floor.
        self.floor_turns = np.linspace(0, 1, 8 * array.count, endpoint=False)
        self.look_terms = self._power_terms(constraints.look.probes())[0]
        self.squared_factor = 1.0

    def run(self, effort: Effort) -> Design | None:
        constraints = self.constraints
        best = None
        best_rank = UNMEASURED
        for rounds in range(1, _MAX_ROUNDS + 1):
            solution = self._solve()
            if solution is None or effort.out_of_time():
                break
            correlation, prices = solution
            spectrum = fft.irfft(correlation, _SPECTRUM_SIZE, norm="forward")
            weights = self._weights(spectrum)
            is_lowered = constraints.roles == self.role
            factor = math.sqrt(self.squared_factor)
            aimed = constraints.easing * np.where(is_lowered, factor, 1.0)
            above = aimed * math.exp(-LEAST_MARGIN)
            peaks, levels = Samples.at_peaks(constraints, weights, above, aimed)
            offer_round(effort, weights, peaks, levels)
            factors = peaks.excess(levels)
            reached = float(factors[peaks.roles == self.role].max(initial=0)) ** 2
            excess = excess_at_peaks(weights, peaks, np.where(peaks.roles == self.role, 0, factors))
            excess = excess._replace(cost=reached)
            is_settled = excess.is_met and reached <= self._low_enough()
            if excess.rank < best_rank:
                best = Design(
                    weights, constraints, None, rounds, excess.is_met, is_settled, prices=prices
                )
                best_rank = excess.rank
            if is_settled:
                break
            self.samples += peaks
            self._add_dips(spectrum)
        return best

    def _low_enough(self) -> float:
        """Return the true squared factor that ends the work. Masks that can be met must be."""
        if self.role == Role.MASK and self.squared_factor <= 1:
            return 1.0
        return self.squared_factor * SOLVED_GAP

    def _turns(self, probes: Probes) -> Real:
        """Return ψ (M,) at `probes`, in turns."""
        return np.asarray(probes.wave_vectors @ self.line.step)

    def _spectrum_terms(self, turns: Real) -> Real:
        """Return the rows (M, X) that give R at the phase steps `turns` (M,)."""
        waves = 2 * phasors(np.outer(turns, self.lags))
        return np.column_stack([np.ones(len(turns)), waves.real, -waves.imag])

    def _known_power(self, turns: Real) -> Real:
        return squared(phasors(np.outer(turns, np.arange(len(self.known)))) @ self.known)

    def _power_terms(self, probes: Probes) -> Real:
        """Return the rows (M, X) that give |F|² at `probes`."""
        array = self.constraints.array
        turns = self._turns(probes)
        of_element = squared(array.rows(probes) / array.gains).mean(axis=1)
        scales: Real = of_element * self._known_power(turns)
        return self._spectrum_terms(turns) * scales[:, None]

    def _energy_terms(self) -> Real:
        """Return the row (X,) that gives Σ|w|², exactly so if the channels' gains are alike."""
        array = self.constraints.array
        turns = np.linspace(0, 1, 2 * array.count, endpoint=False)
        of_currents = self._known_power(turns) @ self._spectrum_terms(turns) / len(turns)
        return np.asarray(of_currents * np.mean(1 / squared(array.gains)))

    def _floors(self, turns: Real) -> Real:
        """Return the least R (M,) at the phase steps `turns` (M,), where |F(look)|² is 1."""
        samples = self.samples
        constraints = self.constraints
        factors = np.where(samples.roles == self.role, self.squared_factor, 1.0)
        limits = np.minimum(samples.limits()[1] ** 2 * factors, 1)
        distances = np.abs((turns[:, None] - self._turns(samples.probes) + 0.5) % 1 - 0.5)
        lowest_near = np.where(distances < 1 / constraints.array.count, limits, 1).min(axis=1)
        highest_known = np.abs(self.known).sum() ** 2
        of_element = squared(constraints.look_row / constraints.array.gains).mean()
        return np.asarray(_FLOOR_SHARE * lowest_near / (highest_known * of_element))

    def _limit_rows(self) -> tuple[Real, Real, Integer]:
        """Return A (K, X + 1) and b (K,) of the limits A (x, s) ≤ b, and each one's sample (K,).

        A lowered limit takes the look's power as 1. Its lower side, |F|² ≥ lower² / s, is convex in
        s, and is replaced by its tangent at the last s.
        """
        samples = self.samples
        at_look, which = self.constraints.look.references(samples.probes)
        powers = self._power_terms(samples.probes)
        references = self._power_terms(at_look)[which]
        lower, upper = samples.limits(LEAST_MARGIN)
        is_lowered = samples.roles == self.role
        last = self.squared_factor
        # Over the limit's square, so that each row is met to the same share of its limit.
        tops = np.flatnonzero(np.isfinite(upper))
        top_rows = powers[tops] / upper[tops, None] ** 2
        top_rows -= references[tops] * np.where(is_lowered[tops], last, 1.0)[:, None]
        top_slopes = np.where(is_lowered[tops], -1.0, 0.0)
        bottoms = np.flatnonzero(lower > 0)
        bottom_rows = -powers[bottoms] / lower[bottoms, None] ** 2
        bottom_rows += references[bottoms] / np.where(is_lowered[bottoms], last, 1.0)[:, None]
        bottom_slopes = np.where(is_lowered[bottoms], -1 / last**2, 0.0)
        slopes = np.append(top_slopes, bottom_slopes)
        rows = np.column_stack([np.vstack([top_rows, bottom_rows]), slopes])
        return rows, slopes * last, np.append(tops, bottoms)

    def _solve(self) -> tuple[Complex, dict[str, float]] | None:
        """Solve the program on the samples so far. Return r, from lag 0 up, and the prices."""
        constraints = self.constraints
        limit_rows, limit_sides, sample_of = self._limit_rows()
        # R is over the limits near it, like the limits' own rows.
        scales = _FLOOR_SHARE / self._floors(self.floor_turns)
        floor_rows = -self._spectrum_terms(self.floor_turns) * scales[:, None]
        gain_row = self._energy_terms() * constraints.reserved_gain
        other_rows = np.pad(np.vstack([floor_rows, gain_row]), ((0, 0), (0, 1)))
        other_sides = np.append(np.full(len(floor_rows), -_FLOOR_SHARE), 1 - LEAST_MARGIN)
        # Masks need go no lower than their limits. The tangent holds only near the last s.
        least = 1.0 if self.role == Role.MASK else _LEAST_LIMIT**2
        result = optimize.linprog(
            np.append(_GAIN_PRICE * gain_row, 1 / self.squared_factor),
            A_ub=np.vstack([limit_rows, other_rows]),
            b_ub=np.append(limit_sides, other_sides),
            A_eq=np.append(self.look_terms, 0)[None],
            b_eq=np.ones(1),
            bounds=[*[(None, None)] * len(gain_row), (least, None)],
        )
        if not result.success:
            return None
        values = np.asarray(result.x)
        self.squared_factor = float(values[-1])
        real, imaginary = values[1:-1].reshape(2, -1)
        multipliers = -result.ineqlin.marginals[: len(sample_of)]
        prices = self.samples.by_name(multipliers, sample_of)
        return np.append(values[0], real + 1j * imaginary), prices

    def _add_dips(self, spectrum: Real) -> None:
        """Hold R over its floor at the minima where it has fallen well under that."""
        is_minimum = (spectrum <= np.roll(spectrum, 1)) & (spectrum < np.roll(spectrum, -1))
        turns = np.flatnonzero(is_minimum) / len(spectrum)
        is_dip = spectrum[is_minimum] < self._floors(turns) / 2
        self.floor_turns = np.append(self.floor_turns, turns[is_dip])

    def _weights(self, spectrum: Real) -> Complex:
        """Return the weights (N,) of minimum phase for R, by Kolmogorov's method.

        `spectrum` is R at even steps of ψ. Where it dips under zero, its size is taken.
        """
        cepstrum = fft.rfft(np.log(np.abs(spectrum) + TINY_FIELD), norm="forward")
        cepstrum[0] /= 2
        factor = np.exp(fft.ifft(cepstrum[:-1], len(spectrum), norm="forward"))
        remaining = fft.fft(factor, norm="forward")[: len(self.lags) + 1]
        currents = np.convolve(remaining, self.known)[self.line.places]
        weights = project_out(currents / self.constraints.array.gains, self.constraints.basis)
        return weights / math.sqrt(energy(weights))
