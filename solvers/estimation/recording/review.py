"""What a fit of a recording leaves, and how uncertain its gains are."""

import math

import numpy as np

from solvers.estimation.cabling import ChannelRows
from solvers.estimation.fit import DRAWS, Misfit, complex_normals
from solvers.estimation.recording.coefficients import Coefficients
from solvers.estimation.recording.model import gains_part
from solvers.estimation.recording.refinement import Solution
from solvers.estimation.robust import is_mostly, most_noise, outlying
from solvers.model.numerics import TINY_POWER, Complex, Real, energy, squared
from solvers.model.pacing import paced

_TRUSTED_SHARE = 0.7  # the channels that fit best, against which the others are judged


def find_misfit(data: Coefficients, solution: Solution) -> Misfit:
    model = solution.model
    squares = data.squares(model)
    variance = max(solution.variance, data.sampling_variance)
    is_outlier = outlying(squares, variance, data.typical_power) & data.is_pair

    # A bad channel spoils one entry of every other channel's row.
    is_heard = data.is_heard
    shares = ChannelRows(data.values, model.templates, data.is_pair).shares
    is_trusted = is_heard & (shares <= np.quantile(shares[is_heard], _TRUSTED_SHARE))
    is_used = data.is_pair & is_trusted
    rows = ChannelRows(data.values, model.templates, is_used)
    suspects = rows.suspects(is_heard & (is_used.sum(axis=1) > 1))
    is_bad = is_mostly(is_outlier, is_used)
    is_sound = is_heard & ~is_bad

    in_use = data.is_counted & is_heard & is_heard[:, None]
    is_kept = in_use & ~is_outlier
    left = max(squares[is_kept].sum() - data.sampling_variance * is_kept.sum(), 0)
    return Misfit(
        unexplained=float(left / (energy(data.values[is_kept]) + TINY_POWER)),
        outliers=np.argwhere(np.triu(is_outlier) & is_sound & is_sound[:, None]),
        outlier_share=float((is_outlier & in_use).sum() / max(in_use.sum(), 1)),
        channel_shares=rows.shares,
        # A channel that holds only noise is dead, and no fault of the model.
        channels=suspects[(is_bad & data.is_loud)[suspects]],
        carried=rows.carried(suspects),
    )


def least_sizes(data: Coefficients, solution: Solution) -> Real:
    """Return the gains' sizes (N,) that the rows' powers give, beyond what noise may add."""
    counts = data.is_pair.sum(axis=1)
    noise = max(solution.variance, data.sampling_variance)
    signals = np.maximum(data.row_powers - most_noise(noise, counts), 0)
    templates = (squared(solution.model.templates) * data.is_pair).sum(axis=1) / counts
    return np.asarray(np.sqrt(signals / (templates + TINY_POWER)))


def draw_errors(data: Coefficients, solution: Solution, misfit: Misfit) -> Complex:
    """Return random errors (N, DRAWS) of the gains.

    The residuals show the part that is independent from pair to pair. They hide the chance
    correlation of each channel's noise n with the sources s, which moves the gains most:
    δR = B Yᴴ + Y Bᴴ, where Y is the mean of n sᴴ over the snapshots.
    """
    model = solution.model
    count, sources = model.responses.shape
    random = np.random.default_rng(0)
    noises = data.noise_shares(model)
    snapshots = data.snapshots or float(np.median(noises)) ** 2 / solution.variance
    deviations = np.sqrt(np.outer(noises, model.powers) / max(snapshots - sources, 1))
    gradients = []
    for _ in paced(range(DRAWS)):
        half = model.signals @ (deviations * complex_normals(random, count, sources)).conj().T
        gradients.append(model.gradient(solution.weights * (half + half.conj().T)))
    hidden = solution.information.solve(np.transpose(gradients))
    normals = random.normal(0, math.sqrt(solution.variance / 2), hidden.shape)
    errors = gains_part(hidden + solution.information.errors(normals), count)

    # A channel that does not fit may be wrong by all that it leaves.
    assert misfit.channel_shares is not None
    sizes = np.sqrt(misfit.channel_shares[misfit.channels]) * np.quantile(np.abs(model.gains), 0.75)
    errors[misfit.channels] += sizes[:, None] * complex_normals(random, len(sizes), DRAWS)
    return errors
