"""The interference and noise in data that also hold the wanted signal.

Two beams estimate the signal's waveform. Capon's beam relies on the data alone, and errs as the
signal grows. The beam of the fitted sources errs by whatever they leave unexplained. Along each
mode of the data the two are averaged by their precisions. The output of that beam, times the
signal's signature, is then taken from the data.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.estimation.sources.fit import GainEquations
from solvers.estimation.sources.search import Scene, with_gains
from solvers.estimation.sources.subspace import Subspace
from solvers.model.interference import Interference, on_all_channels
from solvers.model.numerics import (
    TINY_POWER,
    Complex,
    Integer,
    Real,
    energy,
    project_out,
    row_basis,
    squared,
)

_FALSE_ECHO = 1e-4  # the chance of taking an independent source for an echo
_OUTPUT_ROUNDS = 3  # of the average, since Capon's errors depend on the power of its own output
_LEAST_POWER = 1e-6  # of the noise, in any mode that is left


@dataclass(frozen=True, eq=False)
class Separation:
    interference: Interference  # the data without the signal, over noise of power 1
    signature: Complex  # (N,) the channels' response to the signal, with its echoes and their gains

    def sinr(self, weights: Complex) -> float:
        """Return the output's SINR for a signal as strong as the noise."""
        signal = float(abs(self.signature @ weights)) ** 2
        return signal / max(self.interference.output_power(weights), TINY_POWER)


def without_sources(scene: Scene, indices: Integer) -> Separation:
    """Return the data without the fitted sources `indices`, of which the first is the signal."""
    index = int(indices[0])
    if len(indices) > 1:
        scene = _without_others(scene, indices[1:])
        index -= int((indices[1:] < index).sum())
    fit = scene.fit
    responses = fit.rows / fit.corrections
    waveform = fit.amplitudes[:, index]
    shares = _coherent_shares(scene, index)
    others = (fit.amplitudes - np.outer(waveform, shares)) @ responses
    return _separate(scene, shares @ responses, others, float(fit.powers[index]))


def without_direction(scene: Scene, direction: Real, power: float) -> Separation:
    """Return the data without what comes from `direction` (3,), where no source was fitted."""
    fit = scene.fit
    response = fit.steering.rows(direction[None])[0] / fit.corrections
    return _separate(scene, response, fit.amplitudes @ fit.rows / fit.corrections, power)


def _without_others(scene: Scene, indices: Integer) -> Scene:
    """Return the scene from whose data these fitted sources have been subtracted."""
    fit = scene.fit
    subspace = fit.subspace
    rows = subspace.modes * np.sqrt(np.maximum(subspace.excess, 0))[:, None]
    rows[: len(fit.amplitudes)] -= fit.amplitudes[:, indices] @ fit.rows[indices] / fit.corrections
    directions = np.delete(fit.directions, indices, axis=0)
    rest = replace(fit, subspace=subspace.of_rows(rows), directions=directions)
    return with_gains(rest, fit.gain_variance)


def _coherent_shares(scene: Scene, index: int) -> Complex:
    """Return the amplitude (M,) of the source `index` within each source: 0 but for its echoes.

    Over K snapshots, the squared coherence of independent sources passes c with the chance
    (1 − c)^(K − 1). The errors of the fitted amplitudes add to it.
    """
    fit = scene.fit
    subspace = fit.subspace
    powers = fit.powers + TINY_POWER
    shares = fit.amplitudes[:, index].conj() @ fit.amplitudes / powers[index]
    coherences = squared(shares) * powers[index] / powers
    errors = scene.variances + fit.gain_variance * subspace.fitted_excess / subspace.channels
    along_waveforms = errors @ squared(fit.amplitudes) / powers
    relative_leaks = squared(fit.separating_weights).sum(axis=0) / powers
    of_errors = along_waveforms * relative_leaks[index] + along_waveforms[index] * relative_leaks
    of_chance = 1 - _FALSE_ECHO ** (1 / max(subspace.snapshots - 1, TINY_POWER))
    is_echo = coherences > of_chance - math.log(_FALSE_ECHO) * of_errors
    is_echo[index] = True
    return np.asarray(shares * is_echo)


def _separate(scene: Scene, signature: Complex, others: Complex, power: float) -> Separation:
    """`others` (r, n) is the part of the modes that the other fitted sources give."""
    subspace = scene.fit.subspace
    modelled = _model_beam(signature, others)
    weights = _average_with_capon(scene, signature, others, modelled, power)
    output = energy(weights) + energy(others @ weights)
    modes, powers = _subtract_output(subspace, signature, weights, output)
    working = scene.fit.steering.array.working
    interference = Interference(on_all_channels(modes, working), powers, 1.0, 1.0)
    return Separation(interference, on_all_channels(signature, working))


def _model_beam(signature: Complex, others: Complex) -> Complex:
    """Return w ∝ (I + othersᴴ others)⁻¹ signature*, (n,), with signature · w = 1."""
    _, strengths, modes = np.linalg.svd(others, full_matrices=False)
    matched = signature.conj()
    within = (modes @ matched / (1 + strengths**2)) @ modes.conj()
    weights = project_out(project_out(matched, modes), modes) + within
    return np.asarray(weights / (signature @ weights))


def _average_with_capon(
    scene: Scene, signature: Complex, others: Complex, modelled: Complex, power: float
) -> Complex:
    """Return the weights (n,) between the `modelled` beam and Capon's, with signature · w = 1.

    Errors are those of √λ · (mode · w), for a mode of power λ. With the output's power P, the
    signal's `power` S and K snapshots, Capon's has the variance P / K + S² σ² / λ, where σ² is the
    variance of the signature's entries.
    """
    subspace = scene.fit.subspace
    modes = subspace.modes
    powers = subspace.excess + 1
    model_variances = _model_variances(scene, others, modelled)
    along_modes = modes @ modelled
    capon_along_modes = modes @ signature.conj() / powers
    mismatch = power**2 * scene.fit.gain_variance
    # The modes at the noise count as one. There, the model errs in the scale of its weights alone.
    in_noise = project_out(modelled, modes)
    capon_in_noise = project_out(signature.conj(), modes)
    noise_modes = subspace.channels - len(modes)
    in_noise_variance = energy(capon_in_noise) * float(model_variances.sum()) ** 2
    weights = modelled
    for _ in range(_OUTPUT_ROUNDS):
        output = energy(weights) + float(subspace.excess @ squared(modes @ weights))
        scatter = output / subspace.snapshots
        shares = model_variances / (model_variances + scatter + mismatch / powers)
        noise_share = in_noise_variance / (
            in_noise_variance + max(noise_modes, 1) * (scatter + mismatch)
        )
        weights = modelled + (shares * (output * capon_along_modes - along_modes)) @ modes.conj()
        weights += noise_share * (output * capon_in_noise - in_noise)
        weights /= signature @ weights
    return weights


def _model_variances(scene: Scene, others: Complex, modelled: Complex) -> Real:
    """Return the power (R,) that each mode may leak into the `modelled` beam, unknown to it."""
    fit = scene.fit
    subspace = fit.subspace
    excess = subspace.excess
    noise_gain = energy(modelled)
    # Nothing is explained of a mode that was not fitted.
    gains = np.maximum(squared(subspace.modes @ modelled), noise_gain / subspace.channels)
    variances = excess**2 / (excess + 1) * gains
    fitted = scene.variances * noise_gain
    if fit.gain_variance:
        sensitivities = (others * modelled).conj().T
        solved = GainEquations(fit, scene.variances).solve(sensitivities)
        fitted += np.maximum((sensitivities.conj() * solved).sum(axis=0).real, 0)
    variances[: len(fitted)] = fitted * subspace.fitted_excess / (subspace.fitted_excess + 1)
    return variances


def _subtract_output(
    subspace: Subspace, signature: Complex, weights: Complex, output: float
) -> tuple[Complex, Real]:
    """Return the modes and powers of x − signature · (w · x), outside which lies noise alone.

    That also takes away the interference and noise in the beam. Their power `output` is put back.
    """
    basis = subspace.modes
    powers = subspace.excess + 1
    for row in signature, weights.conj():
        new = project_out(project_out(row, basis.conj()), basis.conj())
        if energy(new) > 1e-20 * energy(row):
            basis = np.vstack([basis, row_basis(new[None])])
            powers = np.append(powers, 1.0)
    roots = np.sqrt(powers)
    in_basis = basis.conj() @ signature
    rows = np.diag(roots) - np.outer(roots * (basis @ weights), in_basis)
    rows = np.vstack([rows, math.sqrt(output) * in_basis])
    _, strengths, mixes = np.linalg.svd(rows, full_matrices=False)
    return mixes @ basis, np.maximum(strengths**2, _LEAST_POWER)
