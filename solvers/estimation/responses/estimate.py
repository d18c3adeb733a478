"""From responses to a fit of the gains, with all that does not fit."""

import numpy as np

from solvers.estimation.cabling import ChannelRows, with_better_order
from solvers.estimation.fit import GainFit, Misfit
from solvers.estimation.manifold import Manifold
from solvers.estimation.responses.alternation import HEARD, Alternation
from solvers.estimation.responses.errors import draw_errors
from solvers.estimation.robust import is_mostly, outlying
from solvers.model.numerics import TINY_POWER, BoolArray, Complex, Integer, energy, squared

# The power of a channel that carries a signal, whatever its gain seems to be.
_LOUD_OVER_NOISE = 4.0


def fit_responses(data: Complex, manifold: Manifold, *, with_positions: bool) -> GainFit:
    """Return the gains that explain `data` (N, S), whose columns each have their own factor."""
    responses = manifold.responses
    fit = Alternation(data, responses)
    fit.fit_gains()
    if with_positions:
        fit.fit_positions(manifold)
    typical_power = float(np.median(squared(fit.fitted[fit.is_in_use])))
    is_outlier = outlying(squared(fit.residuals), fit.variance, typical_power) & fit.sees

    def rough_share(order: Integer, is_conjugated: bool) -> float:
        rough = Alternation(data[order].conj() if is_conjugated else data[order], responses)
        return energy(rough.residuals) / (energy(rough.data) + TINY_POWER)

    def residual_share(gains: Complex) -> float:
        scales = fit.data_scales / fit.data_scales.max()
        left = fit.data - gains[:, None] * fit.templates
        return energy(left * scales) / energy(fit.data * scales)

    misfit = with_better_order(_misfit(fit, is_outlier, typical_power), rough_share)
    errors, positions = draw_errors(fit, is_outlier, misfit.channels)
    return GainFit(
        fit.gains,
        fit.is_determined,
        errors,
        residual_share,
        misfit,
        # Under a model that fails as a whole, a small gain does not show that a channel is dead.
        least_sizes=fit.row_sizes if misfit.is_poor or misfit.carried else 0.0,
        positions=positions,
    )


def _misfit(fit: Alternation, is_outlier: BoolArray, typical_power: float) -> Misfit:
    in_use = fit.is_in_use
    is_bad_source = is_mostly(is_outlier.T, in_use.T) | fit.is_silent
    is_used = fit.sees & ~is_bad_source

    # A channel on another's cable may hear the sources that its own element faces away from.
    is_compared = np.broadcast_to(~is_bad_source & (fit.data_scales > 0), is_used.shape)
    rows = ChannelRows(fit.data, fit.templates, is_compared)
    # Fitted positions would hide a swap of neighbours, so that is judged on the given ones.
    given_rows = ChannelRows(fit.data, fit.given_responses * fit.factors, is_compared)
    row_powers = (squared(fit.data) * is_compared).mean(axis=1)
    is_loud = row_powers > max(HEARD**2 * typical_power, _LOUD_OVER_NOISE * fit.variance)
    suspects = rows.suspects(is_loud)
    is_bad_channel = is_mostly(is_outlier, is_used) | (fit.is_determined & ~fit.is_heard)

    is_kept = in_use & ~is_outlier
    spare = max(is_kept.sum() - fit.unknown_count, 1)
    left = energy(fit.residuals[is_kept]) * is_kept.sum() / spare
    return Misfit(
        unexplained=float(left / (energy(fit.data[is_kept]) + TINY_POWER)),
        outliers=np.argwhere(is_outlier & is_used & ~is_bad_channel[:, None]),
        outlier_share=float(is_outlier[in_use].mean()),
        channel_shares=rows.shares * is_loud,
        channels=suspects[is_bad_channel[suspects]],
        sources=np.flatnonzero(is_bad_source),
        carried=given_rows.carried(given_rows.suspects(is_loud)),
    )
