"""Taps by constrained least squares: nearest to each frequency's own weights, with nulls held."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Integer, Real, energy, squared
from solvers.wideband.fir.bank import Fit
from solvers.wideband.fir.responses import Slice, held_multipliers

MAX_ROUNDS = 10
_LOOK_SLACK = 1e-3
# Filters that are too short can buy depth with noise. They may pass this many times more.
_MOST_NOISE = 10.0


@dataclass(frozen=True, eq=False)
class _Constraints:
    """Rows on the responses, each at one of the fit's frequencies."""

    rows: Complex  # (R, N)
    node: Integer  # (R,)
    owner: Integer  # (R,) the null, or −1 for the look


def _constraints(slices: list[Slice], targets: Real, most: int) -> _Constraints:
    """Return the rows that can matter: at most `most`, and always the look's."""
    rows = np.concatenate([part.rows for part in slices])
    owner = np.concatenate([part.owner for part in slices])
    node = np.repeat(np.arange(len(slices)), [len(part.rows) for part in slices])
    noise = np.array([energy(part.currents) for part in slices])
    reach = squared(rows).sum(axis=1) * noise[node] / np.append(targets, 1.0)[owner]
    reach[owner < 0] = np.inf
    kept = np.argsort(-reach, kind="stable")[: min(most, int((reach > 0.05).sum()))]
    return _Constraints(rows[kept], node[kept], owner[kept])


def _corrector(fit: Fit, held: _Constraints, start: Complex) -> Callable[[Real], Complex]:
    """Return the map from each group's slack to the taps (N, M) nearest to `start`.

    It works on one multiplier for each row, so its size does not grow with the elements.
    """
    rows, node, owner = held.rows, held.node, held.owner
    phasors, influence = fit.phasors, fit.influence
    if fit.sampling.is_real:
        # The conjugate of each constraint holds at the negative frequency, and makes the taps real.
        rows, phasors = np.vstack([rows, rows.conj()]), np.vstack([phasors, phasors.conj()])
        influence = np.hstack([influence, influence.conj()])
        node, owner = np.append(node, node + fit.count), np.tile(owner, 2)
    gram = (rows @ rows.conj().T) * (phasors @ influence)[node[:, None], node]
    residual = (rows * (phasors @ start.T)[node]).sum(axis=1) - (owner < 0)

    def correct(slack: Real) -> Complex:
        multipliers = held_multipliers(gram, fit.count * slack[owner], residual)
        taps: Complex = start - (rows.conj().T * multipliers) @ influence.T[node]
        return taps.real.astype(np.complex128) if fit.sampling.is_real else taps

    return correct


def constrained_taps(
    fit: Fit,
    slices: list[Slice],
    targets: Real,
    shortfalls: Callable[[Complex], Real],
    most_rows: int,
    effort: Effort,
) -> tuple[Complex, int]:
    """Return the first taps (N, M) that meet every target, or else the best, and the rounds.

    `shortfalls` measures taps: each null's power over its target, then the same for the ripple.
    """
    wanted = np.array([part.currents for part in slices])
    held = _constraints(slices, targets, most_rows // (1 + fit.sampling.is_real))
    correct = _corrector(fit, held, fit.taps(wanted))
    noise = squared(wanted).sum(axis=1)
    # Each slack is a squared error that costs as much as losing the wanted responses altogether.
    slack = np.append(np.clip(100 * targets, 1e-8, 1e-1), _LOOK_SLACK) / noise.mean()
    best, least, rounds = None, math.inf, 0
    for rounds in range(1, MAX_ROUNDS + 1):
        effort.out_of_time()
        taps = correct(slack)
        too_noisy = squared(fit.phasors @ taps.T).sum(axis=1).max() > _MOST_NOISE * noise.max()
        if too_noisy and best is None and rounds < MAX_ROUNDS:
            slack *= 30
            continue
        if too_noisy and best is not None:
            break
        missed = shortfalls(taps)
        # Nulls that cost the look its gain are worth nothing, so the ripple counts for more.
        score = max(float(missed[:-1].max(initial=0)), 1.0) * max(float(missed[-1]), 1.0) ** 4
        if best is None or score < least:
            best, least = taps, score
        if score <= 1:
            break
        slack /= np.where(missed > 1, np.clip(2 * missed, 4, 100), 1)
    assert best is not None, "the last round is always measured"
    return best, rounds


def round_cost_s(rows: float, count: int, length: int) -> float:
    """Estimate the time of one round on `rows` constraints."""
    return 5e-4 + rows**2 * (3e-8 + 1e-10 * rows + 2e-10 * count) + 5e-10 * rows * count * length
