"""Gains, and positions if asked, from the channels' responses to one source at a time.

The model is xₙₛ = cₙ aₙₛ fₛ: the channel's gain, the manifold, and a factor for each source.
"""

import math

import numpy as np

from solvers.estimation.cabling import ChannelRows
from solvers.estimation.fit import DRAWS, GainFit, Misfit, PositionFit, complex_normals
from solvers.estimation.links import largest_group_by_sources
from solvers.estimation.manifold import Manifold, visible
from solvers.estimation.positions import PositionEquations
from solvers.estimation.robust import LEAST_NOISE, cauchy_weights, noise_variance, outlying
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import (
    TINY_FIELD,
    TINY_POWER,
    BoolArray,
    Complex,
    Real,
    energy,
    phasors,
    squared,
)
from solvers.model.pacing import paced

_MOST_ROUNDS = 300
# A fit ends when a round changes the fitted data by less than this share of the noise's power.
_CONVERGED = 1e-6
# For the start, no entry counts for more than so many times its column's typical size.
_MOST_SIZE = 2.0
# A channel with this share of a typical gain is heard: it tells the noise, and has a position.
_HEARD = 0.1
_LEAST_SPARE = 2  # complex entries beyond the unknowns, for the noise to be told
# A channel's own residuals are pooled with so many of the others'. More are steadier, and hide a
# noisy channel.
_POOLED_ENTRIES = 4.0


def fit_responses(data: Complex, manifold: Manifold, *, with_positions: bool) -> GainFit:
    """Return the gains that minimise Σ wₙₛ |xₙₛ − cₙ aₙₛ fₛ|², for `data` x (N, S).

    The gains and the factors are solved for in turn, and the weights w hold down the outliers.
    """
    fit = _Alternation(data, manifold)
    fit.run()
    if with_positions:
        fit.run_with_positions()
    return fit.result()


class _Alternation:
    """The unknowns of the fit. Its data are scaled so that the factors and the gains are near 1."""

    def __init__(self, data: Complex, manifold: Manifold) -> None:
        self.manifold = manifold
        given = manifold.responses()
        self.scale = 1 / (np.abs(given).max() + TINY_FIELD)
        self.responses = self.given_responses = given * self.scale
        sees = visible(given) & data.any(axis=0)
        self.is_determined = largest_group_by_sources(sees)
        self.sees = sees & self.is_determined[:, None]
        if not (data * self.sees).any():
            raise InfeasibleError("responses", "They are zero wherever a channel sees a source.")
        self.sizes = _typical_sizes(self.responses, self.sees)
        self.data_scales = _typical_sizes(data, self.sees) / (self.sizes + TINY_FIELD)
        self.data = data / np.where(self.data_scales > 0, self.data_scales, np.inf)
        self.moves = np.zeros((len(data), 3))
        self.equations: PositionEquations | None = None
        self.weights = self.sees.astype(np.float64)
        self.variance = 0.0  # of the noise in one entry
        self.gains, self.factors = self._start()

    def _start(self) -> tuple[Complex, Complex]:
        """Return gains (N,) and factors (S,) from the first singular vectors of x · conj(a)."""
        limits = _MOST_SIZE * self.sizes / (np.abs(self.data) + TINY_FIELD)
        products = self.data * np.minimum(limits, 1) * self.responses.conj() * self.sees
        powers = squared(self.responses) * self.sees
        by_channel = np.sqrt(powers.sum(axis=1)) + TINY_FIELD
        by_source = np.sqrt(powers.sum(axis=0)) + TINY_FIELD
        right = np.linalg.svd(products / by_source / by_channel[:, None], full_matrices=False)[2][0]
        factors = np.exp(1j * np.angle(right))
        return products @ factors.conj() / by_channel**2, factors

    @property
    def templates(self) -> Complex:
        return np.asarray(self.responses * self.factors)

    @property
    def fitted(self) -> Complex:
        return self.gains[:, None] * self.templates

    @property
    def is_heard(self) -> BoolArray:
        sizes = np.abs(self.gains)
        typical = float(np.quantile(sizes[self.is_determined], 0.75))
        return np.asarray(self.is_determined & (sizes > _HEARD * typical))

    def _unknown_count(self, channels: BoolArray) -> float:
        """Return the complex unknowns that the entries of these `channels` must pay for."""
        coordinates = 0 if self.equations is None else self.equations.known_axes[channels].sum()
        sources = self.sees[channels].any(axis=0).sum()
        return float(channels.sum() + sources - 1 + coordinates / 2)

    def run(self) -> None:
        for _ in paced(range(_MOST_ROUNDS), "responses", "Use fewer sources."):
            before = self.fitted
            self._reweigh()
            self._solve_factors_and_gains()
            if self._has_settled(before):
                break

    def run_with_positions(self) -> None:
        directions = self.manifold.directions()
        is_movable = self.is_heard
        # A displaced element looks like a row of outliers, so its first move trusts all entries.
        self.variance = math.inf
        self.weights = self.sees.astype(np.float64)
        self._solve_factors_and_gains()
        for _ in paced(range(_MOST_ROUNDS), "responses", "Use fewer sources."):
            before = self.fitted
            self._move(PositionEquations(directions, self.weights * squared(before), is_movable))
            self._solve_factors_and_gains()
            self._reweigh()
            if self._has_settled(before):
                break

    def _has_settled(self, before: Complex) -> bool:
        return float(squared(self.fitted - before).max()) < _CONVERGED * self.variance

    def _reweigh(self) -> None:
        squares = squared(self.data - self.fitted)
        is_heard = self.is_heard
        entries = squares[self.sees & is_heard[:, None]]
        self.variance = noise_variance(entries, int(self._unknown_count(is_heard))) + LEAST_NOISE
        self.weights = cauchy_weights(squares, self.variance) * self.sees

    def _solve_factors_and_gains(self) -> None:
        self.factors = _best_multiples(self.data.T, self.gains * self.responses.T, self.weights.T)
        self.gains = _best_multiples(self.data, self.templates, self.weights)

    def _move(self, equations: PositionEquations) -> None:
        if self.equations is None:
            equations.check_determined()
        self.equations = equations
        step = equations.moves(np.angle(self.data * self.fitted.conj()))
        # The gains had taken up the mean phase of each move.
        self.gains = self.gains * phasors(-np.vecdot(equations.mean_directions, step))
        self.moves += step
        # The factors take up a move of the whole array, so the centroid is held.
        self.moves[equations.is_movable] -= self.moves[equations.is_movable].mean(axis=0)
        self.responses = self.manifold.responses(self.moves) * self.scale

    def result(self) -> GainFit:
        misfit, is_counted = self._misfit()
        errors, positions = self._errors(is_counted, misfit)
        templates = self.templates

        def residual_share(gains: Complex) -> float:
            scales = self.data_scales / self.data_scales.max()
            left = (self.data - gains[:, None] * templates) * scales
            return energy(left) / energy(self.data * scales)

        return GainFit(
            self.gains, self.is_determined, errors, residual_share, misfit, positions=positions
        )

    def _misfit(self) -> tuple[Misfit, BoolArray]:
        """Return the misfit, and the entries (N, S) that are neither outliers nor unseen."""
        squares = squared(self.data - self.fitted)
        is_heard = self.is_heard
        in_use = self.sees & is_heard[:, None]
        typical_power = float(np.median(squared(self.fitted[in_use])))
        is_outlier = outlying(squares, self.variance, typical_power) & self.sees
        is_counted = self.sees & ~is_outlier
        is_bad_source = 2 * (is_outlier & in_use).sum(axis=0) >= in_use.sum(axis=0)
        is_used = self.sees & ~is_bad_source
        # Fitted positions would hide a swap of neighbours, so that is judged on the given ones.
        rows = ChannelRows(self.data, self.given_responses * self.factors, is_used)
        is_loud = _typical_sizes(self.data.T, is_used.T) > _HEARD * self.sizes.max()
        suspects = rows.suspects((is_heard | is_loud) & (is_used.sum(axis=1) > 1))
        is_bad_channel = 2 * (is_outlier & is_used).sum(axis=1) >= np.maximum(
            is_used.sum(axis=1), 1
        )
        is_stray = is_outlier & is_used & ~is_bad_channel[:, None]
        kept = is_counted & in_use
        spare = max(kept.sum() - self._unknown_count(is_heard), 1)
        left = squares[kept].sum() * kept.sum() / spare
        misfit = Misfit(
            float(left / (energy(self.data[kept]) + TINY_POWER)),
            np.argwhere(is_stray),
            float((is_outlier & in_use).sum() / in_use.sum()),
            ChannelRows(self.data, self.templates, is_used).shares,
            suspects[is_bad_channel[suspects]],
            np.flatnonzero(is_bad_source),
            rows.carried(suspects),
        )
        return misfit, is_counted

    def _errors(
        self, is_counted: BoolArray, misfit: Misfit
    ) -> tuple[Complex | None, PositionFit | None]:
        """Return random errors (N, DRAWS) of the gains, and the positions with their own."""
        random = np.random.default_rng(0)
        residuals = (self.data - self.fitted) * np.exp(-1j * np.angle(self.fitted))
        is_heard = self.is_heard
        pooled = is_counted & is_heard[:, None]
        spare = pooled.sum() - self._unknown_count(is_heard)
        # All of a channel that does not fit counts against it, since any entry may be the true one.
        is_own = is_counted.copy()
        is_own[misfit.channels] = self.sees[misfit.channels]
        counts = is_own.sum(axis=1)
        coordinates = 0 if self.equations is None else self.equations.known_axes
        size_variances = _channel_variances(residuals.real * is_own, counts - 1, pooled, spare)
        phase_variances = _channel_variances(
            residuals.imag * is_own, counts - 1 - coordinates, pooled, spare
        )
        normals = self._linked_normals(is_counted, random) * math.sqrt(2)
        in_size = normals.real * np.sqrt(size_variances)[:, None]
        in_phase = normals.imag * np.sqrt(phase_variances)[:, None]
        errors = (in_size + 1j * in_phase) * np.exp(1j * np.angle(self.gains))[:, None]
        positions = None
        if self.equations is not None:
            move_errors = self.equations.errors(phase_variances, random)
            turns = np.einsum("ni,nid->nd", self.equations.mean_directions, move_errors)
            errors -= 2j * math.pi * turns * self.gains[:, None]
            positions = self.equations.result(self.moves, move_errors)
        return errors if spare >= _LEAST_SPARE else None, positions

    def _linked_normals(self, is_counted: BoolArray, random: np.random.Generator) -> Complex:
        """Return the gains' errors (N, DRAWS) under white noise of the power 1.

        Each channel has its own, and shares those of the factors. With the singular values σᵢ and
        left vectors uᵢ of the normalised |c a f|², the shared ones are Σ uᵢ zᵢ σᵢ / √(1 − σᵢ²).
        """
        own = (squared(self.templates) * is_counted).sum(axis=1)
        powers = squared(self.fitted) * is_counted
        by_channel = np.sqrt(powers.sum(axis=1)) + TINY_FIELD
        by_source = np.sqrt(powers.sum(axis=0)) + TINY_FIELD
        left, links, _ = np.linalg.svd(
            powers / by_source / by_channel[:, None], full_matrices=False
        )
        # The first singular vector is the factor that all the gains have in common.
        links = np.minimum(links[1:], 1 - 1e-12)
        shared = left[:, 1:] * (links / np.sqrt(1 - links**2))
        normals = complex_normals(random, len(own), DRAWS)
        normals += shared @ complex_normals(random, len(links), DRAWS)
        return np.asarray(normals / np.sqrt(own + LEAST_NOISE)[:, None])


def _typical_sizes(values: Complex, is_used: BoolArray) -> Real:
    """Return each column's upper quartile of the magnitudes in use, or its peak if that is zero."""
    falling = -np.sort(-np.abs(values) * is_used, axis=0)
    quartiles = np.take_along_axis(falling, is_used.sum(axis=0, keepdims=True) // 4, axis=0)[0]
    return np.asarray(np.where(quartiles > 0, quartiles, falling[0]))


def _best_multiples(data: Complex, templates: Complex, weights: Real) -> Complex:
    """Return for each row the multiple of its template that is nearest to its data."""
    powers = np.vecdot(weights, squared(templates))
    return np.asarray(np.vecdot(templates, weights * data) / (powers + TINY_POWER))


def _channel_variances(residuals: Real, freedoms: Real, pooled: BoolArray, spare: float) -> Real:
    """Return each channel's variance (N,), from its own `residuals` (N, S) and the `pooled` ones.

    `freedoms` (N,) are those of each row alone, and `spare` is that of all the pooled entries.
    """
    squares = np.square(residuals)
    freedoms = np.maximum(freedoms, 0)
    is_pooled = pooled.any(axis=1)
    # The sources' factors take some freedom from every row.
    freedoms = freedoms * min(max(spare, 1) / max(freedoms[is_pooled].sum(), 1), 1)
    variance = squares[pooled].sum() / max(freedoms[is_pooled].sum(), 1)
    return np.asarray(
        (squares.sum(axis=1) + _POOLED_ENTRIES * variance) / (freedoms + _POOLED_ENTRIES)
    )
