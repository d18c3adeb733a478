"""The modes and the noise of measured data, and the loading that makes them usable."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.model.array import Array
from solvers.model.errors import InvalidInputError
from solvers.model.hermitian import TOLERANCE, hermitian_part
from solvers.model.interference import Interference, noise_edge, on_all_channels
from solvers.model.look import Look
from solvers.model.numerics import BoolArray, Complex, Real, at_unit_peak

_STEP_UP = 4.0  # a mode this far above the most that noise should reach is a source
_QUIET = 0.03  # of a typical channel's power, under which a channel is suspected
_DEAD = 0.1  # of the noise, under which it is dead
NOISE_FREE = 1e-6  # the noise taken for data without any, against its weakest mode


def from_snapshots(snapshots: Complex, working: BoolArray) -> Interference:
    """Return the interference in `snapshots` (N, K)."""
    count = snapshots.shape[1]
    return _from_rows(at_unit_peak(snapshots[working]).T / math.sqrt(count), working, count)


def from_covariance(
    covariance: Complex, working: BoolArray, snapshots: int | None, *, trusted: bool
) -> Interference:
    """Return the interference whose E[x xᴴ] is `covariance` (N, N), or refuse it.

    A `trusted` matrix of full rank is exact, however its eigenvalues look.
    """
    matrix = hermitian_part(covariance, working)
    powers, vectors = np.linalg.eigh(matrix)
    if powers[0] < -TOLERANCE * powers[-1] or matrix.diagonal().real.min() < 0:
        raise InvalidInputError(
            "covariance", "Is not positive semidefinite, so it cannot be E[x xᴴ] of any signal"
        )
    # Negative eigenvalues show how large the rounding error is.
    kept = powers > max(1e-14 * powers[-1], -4 * powers[0])
    modes = vectors.T[kept][::-1]
    rank = int(kept.sum())
    if snapshots is not None:
        return _estimate(modes, powers[kept][::-1], working, max(snapshots, rank))
    # A singular matrix of high rank comes from that many snapshots; one of low rank has no noise.
    count = rank if len(powers) / 2 <= rank < len(powers) else math.inf
    if rank == len(powers) and not (trusted or _is_modelled(matrix, powers)):
        count = _snapshots_behind(powers)
    found = _estimate(modes, powers[kept][::-1], working, count, surely_noisy=False)
    return replace(found, is_count_guessed=rank == len(powers) and count < math.inf)


def _is_modelled(matrix: Complex, rising: Real) -> bool:
    """Whether a matrix has a symmetry that no sample has, as a model of a diffuse field does."""
    is_even = np.ptp(matrix.diagonal().real) < TOLERANCE
    has_twins = (np.diff(rising) < TOLERANCE * rising[1:]).any()
    return bool(has_twins or (is_even and np.abs(matrix.imag).max() < TOLERANCE))


def dead_channels(
    powers: Real, working: BoolArray, noise_of: Callable[[BoolArray], float]
) -> BoolArray:
    """Mark the working channels whose `powers` (N,) are far under the others' own noise.

    `noise_of` returns that noise, on the same scale, for the channels that it is given. A channel
    that only faces away from the sources still has its noise.
    """
    suspects = working & (powers < _QUIET * np.quantile(powers[working], 0.75))
    if not suspects.any():
        return suspects
    return np.asarray(suspects & (powers < _DEAD * noise_of(working & ~suspects)))


def _snapshots_behind(rising: Real) -> float:
    """Return the count that a regular matrix's eigenvalues betray if it is under 2N, or else inf.

    White noise that is known exactly is a flat floor. From K snapshots, its eigenvalues scatter
    with a variance of N / K times their mean squared, and reach down to nearly nothing.
    """
    channels = len(rising)
    sources = _noise_power(rising, channels, channels, scatter=4.0)[1]
    noise = rising[: channels - sources]
    if len(noise) < 4 or noise[1] < 1.01 * noise[0] or noise[0] > 0.15 * noise.mean():
        return math.inf
    count = sources + len(noise) * float(noise.mean() ** 2 / noise.var())
    return max(count, channels) if count < 2 * channels else math.inf


def with_mirror_image(interference: Interference, array: Array, look: Look) -> Interference:
    """Double scarce data by forward-backward averaging, if the array is symmetric about its centre.

    There, a source's response read backwards and conjugated is its response again.
    """
    sums = array.positions + array.positions[::-1]
    gains = np.abs(array.gains)
    symmetric = np.ptp(sums, axis=0).max() < 1e-6 and np.allclose(gains, gains[::-1], 1e-6, 0)
    scarce = interference.snapshots < 2 * array.working_count
    is_far = look.range == math.inf
    if not (scarce and symmetric and is_far and array.shared_element is not None):
        return interference
    rows = interference.modes * np.sqrt(interference.powers / 2)[:, None]
    turns = np.exp(1j * np.angle(array.gains * array.gains[::-1]))
    both = np.vstack([rows, rows[:, ::-1].conj() * turns])[:, array.working]
    doubled = _from_rows(both, array.working, 2 * interference.snapshots)
    return replace(doubled, deficient=True, is_count_guessed=interference.is_count_guessed)


def _from_rows(rows: Complex, working: BoolArray, snapshots: float) -> Interference:
    """Return the interference whose output power is Σ|rows @ w|², over the working channels."""
    if len(rows) > 2 * rows.shape[1]:
        rows = np.asarray(np.linalg.qr(rows, mode="r"))
    _, strengths, modes = np.linalg.svd(rows, full_matrices=False)
    kept = strengths > 1e-7 * strengths[0]
    return _estimate(modes[kept], strengths[kept] ** 2, working, snapshots)


def _estimate(
    modes: Complex, powers: Real, working: BoolArray, snapshots: float, *, surely_noisy: bool = True
) -> Interference:
    """Return the interference of `modes` (r, N), whose `powers` (r,) fall, with its loading.

    From K snapshots, the loading is 2 ((1 + √(N/K))² − 1) times the noise, which is twice the
    scatter of the noise's eigenvalues. Singular data without noise get `NOISE_FREE` instead.
    """
    channels = modes.shape[1]
    spread = on_all_channels(modes, working)
    if not len(powers):
        return Interference(spread, powers, 0.0, 1.0, 1.0, deficient=True)
    scatter = noise_edge(channels, snapshots)
    noise, sources = _noise_power(powers[::-1], channels, snapshots, scatter)
    # Noise fills every mode that it can, bar one lost to rounding or to a dead channel.
    singular = len(powers) < channels
    filled = len(powers) / min(channels, snapshots)
    # Where no mode stands out of a few, all may be sources, and nulling them all costs little.
    noisy = surely_noisy and filled == 1 and snapshots > max(channels / 8, 4)
    if singular and (filled < 0.8 or not (sources or noisy) or snapshots == math.inf):
        noise = NOISE_FREE * float(powers[-1])
        return Interference(spread, powers, 0.0, noise, 1.0, deficient=True)
    deficient = singular or snapshots < 2 * channels
    return Interference(spread, powers, 0.0, noise, 2 * (scatter - 1), snapshots, deficient)


def _noise_power(
    rising: Real, channels: int, snapshots: float, scatter: float
) -> tuple[float, int]:
    """Return the noise power, from the modes below the first big step, and how many lie above."""
    above = np.arange(len(rising))[::-1]
    # Each source takes one channel and one snapshot's worth of the noise with it.
    estimates = np.cumsum(rising) / ((channels - above) * (1 - above / snapshots))
    steps = np.append(rising[1:] > _STEP_UP * scatter * estimates[:-1], True)
    # With about as many snapshots as channels, the weakest modes are too erratic to stop at.
    if channels / 2 < snapshots < 2 * channels:
        steps[: math.ceil(len(rising) / 4) * (len(rising) > 2)] = False
    last = int(steps.argmax())
    return float(estimates[last]), int(above[last])
