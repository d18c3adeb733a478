"""Settings under which powers alone determine the channels' gains.

Every channel gets a random phase in every reading. Turning one channel at a time changes the power
by only about 2 / N, and so drowns in the meter's noise; random phases change it wholly.
"""

from dataclasses import dataclass, replace

import numpy as np

from solvers.estimation.manifold import visible
from solvers.estimation.readings.phase_retrieval import has_mirror_image
from solvers.model.controls import Controls, Setting
from solvers.model.numerics import TINY_POWER, Complex, Real, phasors, squared

# The strongest channels are turned down to the level of this quantile, but by no more than so much.
# More would even out the channels' errors, and bring the readings nearer to the meter's floor.
_LEVEL_QUANTILE = 0.25
_LEAST_AMPLITUDE = 10 ** (-12 / 20)
# A small plan may be poor by chance. Up to so many are drawn, within this many multiplications.
_MOST_DRAWS = 32
_DRAW_WORK = 2**24
_PAIR_AMPLITUDES = (0.5, 1.0)
_PROBED_READINGS = 512
# All the phases are used, which averages the errors of the shifters' states. A plan of more weights
# than this keeps to right angles, whose short numbers still fit into a request.
_MOST_LONG_WEIGHTS = 350_000
_DECIMALS = 15


@dataclass(frozen=True, eq=False)
class Plan:
    setting: Setting  # (K, N)
    is_ambiguous: bool  # whether the gains and their mirror image would give the same powers


def plan_readings(controls: Controls, signals: Complex, count: int, seed: int) -> Plan:
    """Return `count` settings for the channels, whose expected `signals` c a are (N,)."""
    random = np.random.default_rng(seed)
    draws = min(max(_DRAW_WORK // (count**2 * len(signals)), 1), _MOST_DRAWS)
    amplitudes = _amplitudes(controls, signals)
    settings = [_drawn(controls, amplitudes, count, random) for _ in range(draws)]
    best = settings[0] if draws == 1 else min(settings, key=lambda each: _likeness(each.weights))
    return Plan(best, _is_ambiguous(controls, amplitudes, random))


def _amplitudes(controls: Controls, signals: Complex) -> Real:
    """Return amplitudes (N,) under which the channels add about equally to the sums."""
    if controls.phase_only:
        return controls.working.astype(np.float64)
    sizes = np.abs(signals)
    level = np.quantile(sizes[visible(signals[:, None])[:, 0]], _LEVEL_QUANTILE)
    return np.asarray(
        np.maximum(level / np.maximum(sizes, level), _LEAST_AMPLITUDE) * controls.working
    )


def _drawn(
    controls: Controls, amplitudes: Real, count: int, random: np.random.Generator
) -> Setting:
    shape = count, len(amplitudes)
    turns = random.random(shape)
    if turns.size > _MOST_LONG_WEIGHTS and not controls.is_measured:
        turns = np.floor(4 * turns) / 4
    weights = amplitudes * phasors(turns)
    if controls.working.sum() == 2 and not controls.phase_only:
        # Phases alone cannot tell which of two channels is the stronger.
        weights *= random.choice(_PAIR_AMPLITUDES, shape)
    setting = controls.nearest(weights)
    if controls.is_measured:
        return setting
    # A right angle is then exactly 0 and 1.
    return replace(setting, weights=setting.weights.round(_DECIMALS) + 0)


def _likeness(weights: Complex) -> float:
    """Return Σ |wᵢ · conj(wⱼ)|⁴ over unit rows, which is least where the readings differ most."""
    rows = weights / np.sqrt(squared(weights).sum(axis=1, keepdims=True) + TINY_POWER)
    return float(np.square(squared(rows @ rows.conj().T)).sum())


def _is_ambiguous(controls: Controls, amplitudes: Real, random: np.random.Generator) -> bool:
    """Whether no number of such readings would do. A few of the channels are enough to tell."""
    weights = _drawn(controls, amplitudes, _PROBED_READINGS, random).weights
    columns = weights[:, controls.working][:, :8]
    basis, strengths, _ = np.linalg.svd(columns, full_matrices=False)
    return bool(strengths[-1] < 1e-9 * strengths[0]) or has_mirror_image(basis)
