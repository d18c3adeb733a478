"""Gains from a recording of several known sources at once, or from its covariance.

The fit is of the correlation coefficients Rₙₘ / √(Rₙₙ Rₘₘ), whose error of sampling is 1 / √K in
every pair. The sources are uncorrelated, but K snapshots leave them a chance correlation of that
size, which would swamp the noise of strong sources. So it is fitted too, under a prior of its size.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.estimation.cabling import ChannelRows
from solvers.estimation.correlations import Correlations, gains_part
from solvers.estimation.fit import DRAWS, GainFit, Misfit, complex_normals, distance
from solvers.estimation.glitches import find_glitches
from solvers.estimation.information import Information
from solvers.estimation.links import largest_group
from solvers.estimation.manifold import visible
from solvers.estimation.robust import cauchy_cost, cauchy_weights, noise_variance, outlying
from solvers.estimation.stefcal import rough_fits
from solvers.model.errors import InfeasibleError, InvalidInputError
from solvers.model.memory import check_entries
from solvers.model.numerics import (
    TINY_FIELD,
    TINY_POWER,
    BoolArray,
    Complex,
    Real,
    at_unit_peak,
    energy,
    squared,
)
from solvers.model.pacing import paced

_MOST_STEPS = 60
_MOST_HALVINGS = 10
_CONVERGED = 0.02  # the χ² that a step must gain
_LEAST_NOISE = 1e-14  # of a correlation's power: single precision
# Another start is fitted too if its gains differ by this share of their power, and its cost is
# within this factor of the least. It is as good if its χ² is within the last of the best one's.
_DISTINCT = 0.02
_RIVAL_COST = 2.0
_EQUAL_CHI_SQUARE = 12.0
# Noise alone fits a source whose correlations have 2N times its own power. A true one has more.
_LEAST_EXPLAINED = 4.0
_HEARD = 0.1  # of a typical channel's correlations
_TRUSTED_SHARE = 0.7  # the channels that fit best, against which the others are judged


def fit_snapshots(snapshots: Complex, responses: Complex, is_pair: BoolArray) -> GainFit:
    """Return the same as `fit_covariance`, from `snapshots` (N, K) without their glitches."""
    snapshots = at_unit_peak(snapshots)
    is_glitch = find_glitches(snapshots, responses.shape[1])
    kept = snapshots[:, ~is_glitch]
    count = kept.shape[1]
    covariance = at_unit_peak(kept @ kept.conj().T)
    fit = fit_covariance(covariance, count, responses, is_pair, "snapshots")
    return replace(fit, dropped_snapshots=np.flatnonzero(is_glitch))


def check_size(channels: int, sources: int) -> None:
    check_entries((2 * channels + sources**2) ** 2, "array", "Calibrate a part of it at a time.")


def fit_covariance(
    covariance: Complex,
    snapshots: int | None,
    responses: Complex,
    is_pair: BoolArray,
    field: str = "covariance",
) -> GainFit:
    """Return the gains c for which diag(c) A P Aᴴ diag(c)ᴴ is nearest to `covariance` (N, N).

    Only the pairs `is_pair` (N, N) count. `responses` A are (N, S), and the covariance is the mean
    of so many `snapshots`, if that is known. A refusal names the data's `field`.
    """
    sees = visible(responses).astype(np.float64)
    is_linked = is_pair & (sees @ sees.T > 0)
    is_determined = largest_group(is_linked)
    among = np.ix_(is_determined, is_determined)
    _check_counts(is_linked[among], responses.shape[1], snapshots, field, is_pair)
    recording = _Recording(covariance[among], is_linked[among], snapshots, field)
    solution, is_unique = recording.best_solution(at_unit_peak(responses[is_determined]))
    recording.check_heard(solution)
    misfit = recording.misfit(solution)

    def spread(values: Complex) -> Complex:
        """Return gains (n, ...) of the coefficients as those (N, ...) of the data."""
        whole = np.zeros((len(is_determined), *values.shape[1:]), np.complex128)
        whole[is_determined] = (values.T * recording.amplitudes).T
        return whole

    def residual_share(gains: Complex) -> float:
        fitted = replace(solution.model, gains=gains[is_determined]).matrix
        left = (covariance[among] - fitted)[recording.is_pair]
        return energy(left) / energy(covariance[among][recording.is_pair])

    # As few snapshots as sources leave no noise to be seen.
    has_noise = snapshots is None or snapshots > responses.shape[1]
    return GainFit(
        spread(solution.model.gains),
        is_determined,
        spread(recording.errors(solution, misfit)) if has_noise else None,
        residual_share,
        misfit.on_channels(is_determined, is_square=True),
        are_errors_guessed=snapshots is None,
        is_unique=is_unique and not solution.information.is_singular,
    )


def _check_counts(
    is_linked: BoolArray, sources: int, snapshots: int | None, field: str, is_pair: BoolArray
) -> None:
    channels = len(is_linked)
    pairs = int(is_linked.sum()) // 2
    # Two channels tell their phases, and their powers stand in for the rest.
    needed = 1 if (channels, sources) == (2, 1) else max(channels + (sources - 1) // 2, 1)
    if pairs < needed:
        is_cut = is_pair.sum() < len(is_pair) * (len(is_pair) - 1)
        raise InfeasibleError(
            "min_baseline" if is_cut else "sources",
            f"{pairs} pairs of channels are left to tell {len(is_pair)} gains and {sources} "
            f"sources' powers. {'Use a shorter min_baseline' if is_cut else 'Use fewer sources'}, "
            "or measure one source at a time, as `responses`.",
        )
    if snapshots is not None and snapshots < sources:
        raise InfeasibleError(
            "snapshots" if field == "snapshots" else "snapshot_count",
            f"{snapshots} snapshots cannot tell {sources} sources apart. Record at least as many "
            "as there are sources, and better hundreds.",
        )


@dataclass(frozen=True, eq=False)
class _Solution:
    model: Correlations
    weights: Real  # (N, N) of the pairs
    variance: float  # of the noise in one correlation
    snapshots: float  # as given, or else as the residuals suggest
    information: Information


@dataclass(frozen=True, eq=False)
class _Recording:
    covariance: Complex  # (N, N)
    is_pair: BoolArray  # (N, N)
    snapshots: int | None
    field: str

    @cached_property
    def amplitudes(self) -> Real:
        """Each channel's RMS (N,). A correlator that leaves out the diagonal gives none."""
        powers = self.covariance.diagonal().real
        if powers.min() < 0:
            raise InvalidInputError(self.field, "Has a negative power on its diagonal")
        if not self.covariance[self.is_pair].any():
            raise self._silence()
        typical = np.median(powers[powers > 0]) if powers.any() else 1.0
        return np.sqrt(np.where(powers > 0, powers, typical))

    @cached_property
    def data(self) -> Complex:
        """The correlation coefficients (N, N) of the pairs in use, and 0 elsewhere."""
        return self.covariance / self.amplitudes / self.amplitudes[:, None] * self.is_pair

    @cached_property
    def _upper_pairs(self) -> BoolArray:
        """Each pair once, without the channels that recorded nothing at all."""
        has_data = np.asarray(self.data.any(axis=1))
        return np.triu(self.is_pair & has_data & has_data[:, None])

    @cached_property
    def _typical_power(self) -> float:
        return float(np.median(squared(self.data[self._upper_pairs]))) + TINY_POWER

    def _silence(self) -> InfeasibleError:
        return InfeasibleError(
            self.field,
            "The channels are no more correlated than noise would be, so no source is heard. Use "
            "a stronger source or a longer recording, and check that the channels share a clock.",
        )

    def best_solution(self, responses: Complex) -> tuple[_Solution, bool]:
        """Return the best fit, and whether no other gains fit as well."""
        # No true coefficient is over 1, so a larger entry cannot lead the start astray.
        bounded = self.data / np.maximum(np.abs(self.data), 1)
        fits = rough_fits(bounded, self.is_pair.astype(np.float64), responses)
        least_cost, start = fits[0]
        best = self._refined(start)
        close_cost = _RIVAL_COST * least_cost + _DISTINCT**2 * energy(bounded)
        for cost, start in fits[1:]:
            if cost <= close_cost and distance(start.gains, best.model.gains) > _DISTINCT:
                return self._better(best, self._refined(start))
        return best, True

    def _better(self, best: _Solution, rival: _Solution) -> tuple[_Solution, bool]:
        judge = min(best, rival, key=lambda each: each.variance)
        first, second = (self._chi_square(each.model, judge) for each in (best, rival))
        is_same = distance(best.model.gains, rival.model.gains) < _DISTINCT
        return best if first <= second else rival, is_same or abs(
            first - second
        ) > _EQUAL_CHI_SQUARE

    def _chi_square(self, model: Correlations, judge: _Solution) -> float:
        squares = squared(self.data - model.matrix)[self._upper_pairs]
        prior = np.vdot(_precisions(model, judge.snapshots), np.square(model.sources))
        return 2 * cauchy_cost(squares, judge.variance) + float(prior)

    def _noise_variance(self, squares: Real, unknowns: int) -> float:
        variance = noise_variance(squares[self._upper_pairs], unknowns)
        return variance + _LEAST_NOISE * self._typical_power

    def _refined(self, model: Correlations) -> _Solution:
        """Return the fit after Gauss–Newton steps, with Cauchy weights on the pairs."""
        unknowns = len(model.gains) - 1 + len(model.sources) // 2
        residuals = self.data - model.matrix
        snapshots = self.snapshots or 1 / self._noise_variance(squared(residuals), unknowns)
        for _ in paced(range(_MOST_STEPS)):
            residuals = self.data - model.matrix
            squares = squared(residuals)
            variance = self._noise_variance(squares, unknowns)
            weights = cauchy_weights(squares, variance) * self.is_pair
            stiffness = _precisions(model, snapshots) * variance / 2
            information = model.information(weights, stiffness)
            gradient = model.gradient(weights * residuals)
            gradient[2 * len(model.gains) :] -= (stiffness * model.sources).ravel()
            model, gain = self._descended(model, information.solve(gradient), weights, stiffness)
            if gain < _CONVERGED * variance:
                break
        return _Solution(model, weights, variance, snapshots, information)

    def _descended(
        self, model: Correlations, step: Real, weights: Real, stiffness: Real
    ) -> tuple[Correlations, float]:
        """Return the model after as much of `step` as lowers the cost, and what that gains."""

        def cost(trial: Correlations) -> float:
            by_pairs = np.vdot(weights, squared(self.data - trial.matrix)) / 2
            return float(by_pairs + np.vdot(stiffness, np.square(trial.sources)))

        before = cost(model)
        for _ in range(_MOST_HALVINGS):
            trial = model.moved(step)
            if (after := cost(trial)) < before:
                return trial, before - after
            step = step / 2
        return model, 0.0

    def check_heard(self, solution: _Solution) -> None:
        explained = energy(solution.model.matrix[self._upper_pairs])
        noise = min(solution.variance, 1 / solution.snapshots)
        if explained < _LEAST_EXPLAINED * len(self.data) * noise:
            raise self._silence()

    def misfit(self, solution: _Solution) -> Misfit:
        model = solution.model
        squares = squared(self.data - model.matrix)
        sampling = 1 / self.snapshots if self.snapshots else 0.0
        is_outlier = outlying(squares, max(solution.variance, sampling), self._typical_power)
        is_outlier &= self.is_pair
        sizes = np.sqrt(squared(self.data).sum(axis=1) / self.is_pair.sum(axis=1))
        is_heard = sizes > _HEARD * np.quantile(sizes, 0.75)
        # A bad channel spoils one entry of every other channel's row.
        shares = ChannelRows(self.data, model.templates, self.is_pair).shares
        is_trusted = is_heard & (shares <= np.quantile(shares[is_heard], _TRUSTED_SHARE))
        is_used = self.is_pair & is_trusted
        rows = ChannelRows(self.data, model.templates, is_used)
        suspects = rows.suspects(is_heard & (is_used.sum(axis=1) > 1))
        is_bad = 2 * (is_outlier & is_used).sum(axis=1) >= np.maximum(is_used.sum(axis=1), 1)
        is_sound = is_heard & ~is_bad
        in_use = self._upper_pairs & is_heard & is_heard[:, None]
        kept = in_use & ~is_outlier
        left = max(squares[kept].sum() - sampling * kept.sum(), 0)
        return Misfit(
            float(left / (energy(self.data[kept]) + TINY_POWER)),
            np.argwhere(np.triu(is_outlier) & is_sound & is_sound[:, None]),
            float((is_outlier & in_use).sum() / max(in_use.sum(), 1)),
            rows.shares,
            suspects[is_bad[suspects]],
            carried=rows.carried(suspects),
        )

    def errors(self, solution: _Solution, misfit: Misfit) -> Complex:
        """Return random errors (N, DRAWS) of the gains.

        The residuals show the part that is independent from pair to pair. They hide the chance
        correlation of each channel's noise n with the sources s, which moves the gains most:
        δR = B Yᴴ + Y Bᴴ, where Y is the mean of n sᴴ over the snapshots.
        """
        model = solution.model
        count, sources = model.responses.shape
        random = np.random.default_rng(0)
        has_diagonal = self.covariance.diagonal() != 0
        noises = np.maximum(1 - model.matrix.diagonal().real, 0) * has_diagonal
        spare = max(solution.snapshots - sources, 1)
        deviations = np.sqrt(np.outer(noises, model.powers) / spare)
        gradients = []
        for _ in paced(range(DRAWS)):
            half = model.signals @ (deviations * complex_normals(random, count, sources)).conj().T
            gradients.append(model.gradient(solution.weights * (half + half.conj().T)))
        errors = solution.information.solve(np.transpose(gradients))
        normals = random.normal(0, math.sqrt(solution.variance / 2), errors.shape)
        gain_errors = gains_part(errors + solution.information.errors(normals), count)
        # A channel that does not fit may be wrong by all that it leaves.
        assert misfit.channel_shares is not None
        shares = misfit.channel_shares[misfit.channels]
        typical = np.quantile(np.abs(model.gains), 0.75) + TINY_FIELD
        wild = complex_normals(random, len(shares), DRAWS) * typical * np.sqrt(shares)[:, None]
        gain_errors[misfit.channels] += wild
        return gain_errors


def _precisions(model: Correlations, snapshots: float) -> Real:
    """Return 1 / variance (S, S) of the sources' chance correlations: K / (pₛ pₜ)."""
    precisions = snapshots / np.outer(model.powers, model.powers)
    np.fill_diagonal(precisions, 0)
    return precisions
