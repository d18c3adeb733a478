"""Rough gains and powers of uncorrelated sources, for a fit of the correlations to start from.

The gains and the powers are solved for in turn, after Salvini and Wijnholds, "Fast gain calibration
in radio astronomy using alternating direction implicit methods".
"""

from dataclasses import replace

import numpy as np
from scipy import optimize

from solvers.estimation.recording.model import Correlations, source_products
from solvers.model.numerics import TINY_POWER, Complex, Real, energy, squared, unit_phasors
from solvers.model.pacing import paced

_POWER_ITERATIONS = 30
_ROUNDS = 8
_LEADERS = 4  # the starts that go on after the first round
_GAIN_STEPS = 3  # in a round
_MINOR_POWER = 0.1  # of the other sources, in a start that takes one for the strongest


def rough_fits(
    data: Complex, weights: Real, responses: Complex, *, is_phase_only: bool = False
) -> list[tuple[float, Correlations]]:
    """Return fits of `data` (N, N) on the pairs with `weights`, each after its cost, best first.

    Unknown phases hide which source is the strongest, so each is tried as that, and then none.
    """
    count = responses.shape[1]
    guesses = [np.ones(count)]
    if count > 1:
        guesses += list(_MINOR_POWER + np.eye(count))
    weighted = data * weights

    def after(rounds: int, fits: list[Correlations]) -> list[tuple[float, Correlations]]:
        costed = []
        for fit in paced(fits, "sources", "Use fewer sources."):
            for _ in range(rounds):
                fit = _next_round(fit, weighted, weights, is_phase_only)
            cost = float(np.vdot(weights, squared(data - fit.matrix)))
            costed.append((cost, replace(fit)))  # a copy, without the matrices that it keeps
        return sorted(costed, key=lambda pair: pair[0])

    starts = [_start(weighted, responses, powers) for powers in guesses]
    leaders = [fit for _, fit in after(1, starts)[:_LEADERS]]
    return after(_ROUNDS - 1, leaders)


def _start(weighted: Complex, responses: Complex, powers: Real) -> Correlations:
    sky = (responses * powers) @ responses.conj().T
    return Correlations(responses, _aligned_phases(weighted * sky.conj()), np.diag(powers))


def _next_round(
    fit: Correlations, weighted: Complex, weights: Real, is_phase_only: bool
) -> Correlations:
    """Return the fit with the best powers for its gains, and then with better gains for those."""
    responses = fit.responses
    powers = _best_powers(weighted, weights, fit.signals)
    sky = (responses * powers) @ responses.conj().T
    products = weighted * sky.conj()
    sky_powers = weights * squared(sky)
    gains = fit.gains
    for _ in range(_GAIN_STEPS):
        best = products @ gains / (sky_powers @ squared(gains) + TINY_POWER)
        gains = (gains + best) / 2  # a whole step would swing to and fro
        if is_phase_only:
            gains = unit_phasors(gains)
    return Correlations(responses, gains, np.diag(powers))


def _aligned_phases(products: Complex) -> Complex:
    """Return the phases (N,) of the top eigenvector of R · conj(A P Aᴴ), which is near c cᴴ."""
    totals = np.abs(products).sum(axis=1) + TINY_POWER
    vector = products[:, totals.argmax()] / totals
    vector[totals.argmax()] = np.abs(vector).max()
    for _ in range(_POWER_ITERATIONS):
        vector = products @ vector / totals + vector / 2
        vector /= np.sqrt(energy(vector) + TINY_POWER)
    return unit_phasors(vector)


def _best_powers(weighted: Complex, weights: Real, signals: Complex) -> Real:
    """Return the powers p ≥ 0 (S,) that minimise Σ W |R − B diag(p) Bᴴ|², for `signals` B."""
    count = signals.shape[1]
    products = source_products(signals)
    mixed = (weights @ products.view(np.float64)).view(np.complex128)
    gram = np.vecdot(mixed.T, products.T).real.reshape(count, count)
    overlaps = np.vecdot(signals.T, (weighted @ signals).T).real
    scales, axes = np.linalg.eigh(gram)
    roots = np.sqrt(np.maximum(scales, 1e-12 * scales[-1] + TINY_POWER))
    root_gram = axes.T * roots[:, None]
    powers, _ = optimize.nnls(root_gram, axes.T @ overlaps / roots, maxiter=100 * count)
    return np.asarray(powers if powers.any() else np.ones(count))
