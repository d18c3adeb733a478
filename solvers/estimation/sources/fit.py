"""The fit of point sources, and of the channels' gains, to the modes of the data.

With F (r, n) the modes, A (M, n) the sources' responses and h (n,) the inverse of the gains,

    minimise   Σₘ ‖Fₘ ∘ h − Tₘ A‖² / vₘ  +  ‖h − 1‖² / σ²

over the directions, the amplitudes T (r, M) and h. Here vₘ is the variance of what the sources
leave of mode m, and σ² that of the gains. Nothing is assumed of T, so sources may be coherent. The
mean of h is held at 1, or h = 0 would fit any data.
"""

from dataclasses import dataclass

import numpy as np

from solvers.estimation.sources.steering import ALIKE, Steering, overlaps
from solvers.estimation.sources.subspace import Subspace
from solvers.model.lazy import cached_property
from solvers.model.numerics import TINY_POWER, Complex, Real, energy, project_out, squared
from solvers.model.patches import moved

_MOST_STEPS = 30
_SETTLED = 1e-3  # a step that promises to lower χ² by less ends the refinement
# The prior on a step, which leaves an angle that the array cannot tell where it is.
_STEP_PRIOR_RAD = 0.1
_FIRST_DAMPING = 1e-4  # of the largest curvature, after a step has failed
_LEAST_DAMPING = 1e-10  # which keeps the equations regular
# Of two sources' power. An echo in antiphase cancels less if it is a fifth of a beam away.
_MOST_CANCELLED = 0.94
# What is expected of a mode's variance counts as much as this many channels' residuals.
PRIOR_DEGREES = 2.0


@dataclass(frozen=True, eq=False)
class Fit:
    """M sources in given directions, with the amplitudes that suit them best."""

    subspace: Subspace
    steering: Steering
    directions: Real  # (M, 3)
    corrections: Complex  # (n,) h
    gain_variance: float = 0.0  # σ², or 0 to hold the gains

    @cached_property
    def _responses(self) -> tuple[Complex, Complex, Real]:
        if not len(self.directions):
            channels = self.subspace.channels
            rows = np.empty((0, channels), np.complex128)
            return rows, rows.reshape(0, 2, channels), np.empty((0, 2, 3))
        return self.steering.rows_and_slopes(self.directions)

    @property
    def rows(self) -> Complex:
        """A (M, n)."""
        return self._responses[0]

    @property
    def tangents(self) -> Real:
        """The axes (M, 2, 3) along which the sources move."""
        return self._responses[2]

    @cached_property
    def _factors(self) -> tuple[Complex, Complex]:
        """Orthonormal rows (M, n) that span A, and the amplitudes (M, M) of A that give them."""
        left, strengths, basis = np.linalg.svd(self.rows, full_matrices=False)
        kept = strengths > 1e-9 * strengths.max(initial=0)
        return basis[kept], (left[:, kept] / strengths[kept]).conj().T

    @property
    def basis(self) -> Complex:
        return self._factors[0]

    @property
    def separating_weights(self) -> Complex:
        """The weights (n, M) that give each source from the corrected channels, and no other."""
        basis, amplitudes = self._factors
        return basis.conj().T @ amplitudes

    @cached_property
    def corrected(self) -> Complex:
        """F ∘ h, (r, n)."""
        return self.subspace.rows * self.corrections

    @cached_property
    def amplitudes(self) -> Complex:
        """T (r, M)."""
        return self.corrected @ self.separating_weights

    @cached_property
    def powers(self) -> Real:
        """Each source's power (M,) over the noise, in a channel whose response is 1."""
        return np.asarray(squared(self.amplitudes).sum(axis=0))

    @cached_property
    def cancelled_shares(self) -> Real:
        """The share (M, M) of each two sources' power that is lost where their fields add."""
        waveforms = self.amplitudes.T @ self.amplitudes.conj()
        products = (waveforms * (self.rows @ self.rows.conj().T)).real
        own = products.diagonal()
        return np.asarray(-2 * products / (np.add.outer(own, own) + TINY_POWER))

    @cached_property
    def residuals(self) -> Complex:
        """(r, n)"""
        return without(self.corrected, self.basis)

    @cached_property
    def misfits(self) -> Real:
        """The power (r,) that the sources leave of each mode."""
        return np.asarray(squared(self.residuals).sum(axis=1))

    @cached_property
    def slopes(self) -> Complex:
        """The part (2M, n) of each response's change per radian that no amplitude can mimic."""
        return without(self._responses[1].reshape(-1, self.subspace.channels), self.basis)

    @property
    def degrees(self) -> int:
        """The degrees of freedom of each mode's residual."""
        return self.subspace.channels - len(self.directions)

    def variances(self, expected: Real, shares: Real | float = 1.0) -> Real:
        """Return v (r,), from the residuals and from what is `expected` (r,) of them.

        `shares` (r,) are those of the degrees of freedom that the gains have left to each mode.
        """
        degrees = self.degrees * shares
        measured = (self.misfits + PRIOR_DEGREES * expected) / (degrees + PRIOR_DEGREES)
        # Many directions can cancel a mode's few residuals by chance. The other modes show that.
        excess = self.subspace.fitted_excess
        pooled = np.maximum(measured - expected, 0).sum() * excess / excess.sum()
        crowding = min(len(self.directions) / self.degrees, 1)
        return np.asarray(np.maximum(measured, expected + crowding * pooled))

    def cost(self, variances: Real) -> float:
        prior = energy(self.corrections - 1) / self.gain_variance if self.gain_variance else 0.0
        return float((self.misfits / variances).sum()) + prior

    def with_sources(self, directions: Real, corrections: Complex | None = None) -> "Fit":
        corrections = self.corrections if corrections is None else corrections
        return Fit(self.subspace, self.steering, directions, corrections, self.gain_variance)


def without(rows: Complex, basis: Complex) -> Complex:
    """Return what is left of `rows` (K, n) outside the span of the orthonormal `basis` (M, n)."""
    return project_out(rows, basis.conj())


class GainEquations:
    """The normal equations of h at fixed directions.

    H = diag(Σₘ |Fₘ|² / vₘ + 1 / σ²) − Zᴴ Z, where Z has a row Fₘ ∘ basisₖ* / √vₘ for each m and k.
    """

    def __init__(self, fit: Fit, variances: Real) -> None:
        self._basis = fit.basis
        self._weighted = fit.subspace.rows / np.sqrt(variances)[:, None]
        self._powers = squared(self._weighted)
        self._diagonal = self._powers.sum(axis=0) + 1 / fit.gain_variance

    @property
    def free_shares(self) -> Real:
        """The share (r,) of each mode's residual that the gains cannot absorb."""
        return np.asarray(1 - (self._powers / self._diagonal).mean(axis=1))

    def solve(self, columns: Complex) -> Complex:
        """Return the changes (n, K) of h for these right-hand sides, which keep its mean."""
        solved = self._solve_freely(np.column_stack([columns, np.ones(len(columns))]))
        changes = solved[:, :-1]
        of_mean = solved[:, -1]
        return np.asarray(changes - np.outer(of_mean, changes.sum(axis=0)) / of_mean.sum())

    def _solve_freely(self, columns: Complex) -> Complex:
        """Return H⁻¹ times `columns` (n, K): by Woodbury's identity if Z has few rows."""
        weighted = self._weighted
        basis = self._basis
        channels = len(self._diagonal)
        count = len(weighted) * len(basis)
        if count >= channels:
            gram = (weighted.conj().T @ weighted) * (basis.T @ basis.conj())
            return np.asarray(np.linalg.solve(np.diag(self._diagonal) - gram, columns))
        low_rank = (weighted[:, None] * basis.conj()).reshape(count, channels)
        scaled = low_rank / self._diagonal
        within = np.linalg.solve(np.eye(count) - scaled @ low_rank.conj().T, scaled @ columns)
        return np.asarray(columns / self._diagonal[:, None] + scaled.conj().T @ within)


class Step:
    """Gauss and Newton's equations for the moves of the sources, with T and h eliminated."""

    def __init__(self, fit: Fit, variances: Real) -> None:
        self._fit = fit
        slopes = fit.slopes
        amplitudes = np.repeat(fit.amplitudes, 2, axis=1)
        weighted = amplitudes / variances[:, None]
        curvature = (slopes.conj() @ slopes.T) * (weighted.conj().T @ amplitudes)
        pull = ((weighted.conj().T @ fit.residuals) * slopes.conj()).sum(axis=1)
        self._gain_step = np.zeros_like(fit.corrections)  # with the sources held
        self._gain_slopes = np.zeros_like(slopes.T)  # and what each move adds to it
        self._gain_promise = 0.0
        if fit.gain_variance:
            modes = fit.subspace.rows.conj()
            coupling = (modes.T @ weighted) * slopes.T
            gradient = (modes * fit.residuals).T @ (1 / variances)
            gradient += (fit.corrections - 1) / fit.gain_variance
            solved = GainEquations(fit, variances).solve(np.column_stack([-gradient, coupling]))
            self._gain_step = solved[:, 0]
            self._gain_slopes = solved[:, 1:]
            self._gain_promise = -float(np.vdot(gradient, self._gain_step).real)
            curvature -= coupling.conj().T @ self._gain_slopes
            pull += coupling.conj().T @ self._gain_step
        self.curvature: Real = curvature.real  # (2M, 2M) half the information on the moves
        self._pull = pull.real

    def take(self, damping: float) -> tuple[Fit, float]:
        """Return the fit after the step, and the fall in the cost that the step promises."""
        fit = self._fit
        ridge = damping * self.curvature.diagonal().max() + 1 / _STEP_PRIOR_RAD**2
        moves_rad = np.linalg.solve(self.curvature + ridge * np.eye(len(self._pull)), self._pull)
        directions = moved(fit.directions, (moves_rad.reshape(-1, 1, 2) @ fit.tangents)[:, 0])
        corrections = fit.corrections + self._gain_step + self._gain_slopes @ moves_rad
        promise = float(moves_rad @ self._pull) + self._gain_promise
        return fit.with_sources(directions, corrections), promise


def refine(fit: Fit, expected: Real, settled: float = _SETTLED) -> tuple[Fit, Real]:
    """Return the best fit near `fit` and its variances (r,), by Levenberg and Marquardt's method.

    `expected` (r,) are the variances that the modes would have if the sources explained them.
    """
    # The gains may absorb most of a residual, so their first step assumes that they do.
    variances = expected if fit.gain_variance else fit.variances(expected)
    step = Step(fit, variances)
    damping = _LEAST_DAMPING
    for _ in range(_MOST_STEPS):
        trial, promise = step.take(damping)
        if promise < settled:
            break
        if trial.cost(variances) >= fit.cost(variances) or _has_twins(trial):
            damping = max(10 * damping, _FIRST_DAMPING)
            continue
        fit = trial
        shares = GainEquations(fit, variances).free_shares if fit.gain_variance else 1.0
        variances = fit.variances(expected, shares)
        step = Step(fit, variances)
        damping = max(damping / 10, _LEAST_DAMPING)
    return fit, variances


def _has_twins(fit: Fit) -> bool:
    """Whether two sources are so alike that they could mimic any error, by cancelling."""
    is_twin = (fit.cancelled_shares > _MOST_CANCELLED) | (overlaps(fit.rows, fit.rows) > ALIKE)
    return bool(np.triu(is_twin, 1).any())
