"""The interference and noise in data that also hold the wanted signal.

Two beams estimate the signal's waveform. Capon's beam relies on the data alone, and errs as the
signal grows. The beam of the fitted sources errs by whatever they leave unexplained. Along each
mode of the data the two are averaged by their precisions. The output of that beam, times the
signal's signature, is then taken from the data.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.estimation.sources.fit import GainEquations, without
from solvers.estimation.sources.scene import LIKELY_GAIN_VARIANCE, Scene, with_gains
from solvers.estimation.sources.subspace import Subspace
from solvers.model.interference import Interference, from_sources, on_all_channels
from solvers.model.numerics import (
    TINY_POWER,
    Complex,
    Integer,
    Real,
    energy,
    project_out,
    squared,
)

_FALSE_ECHO = 1e-4  # the chance of taking an independent source for an echo
# Modes weaker than this are mixed by uneven noise, so an echo among them needs this coherence.
_FAINT_MODE = 20.0
_FAINT_COHERENCE = 0.7
_OUTPUT_ROUNDS = 3  # of the average, since Capon's errors depend on the power of its own output
_ROUNDING_POWER = 1e-20  # of a row: less outside the modes is rounding error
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
    if fit.subspace.snapshots < len(responses):
        return _from_model(scene, responses[index], index)
    waveform = fit.amplitudes[:, index]
    shares = _coherent_shares(scene, index)
    others = (fit.amplitudes - np.outer(waveform, shares)) @ responses
    return _separate(scene, shares @ responses, others, float(scene.powers[index]))


def without_direction(scene: Scene, direction: Real, power: float) -> Separation:
    """Return the data without what comes from `direction` (3,), where no source was fitted."""
    fit = scene.fit
    response = fit.steering.rows(direction[None])[0] / fit.corrections
    if fit.subspace.snapshots < len(fit.directions):
        return _from_model(scene, response)
    return _separate(scene, response, fit.amplitudes @ fit.rows / fit.corrections, power)


def _from_model(scene: Scene, signature: Complex, index: int | None = None) -> Separation:
    """Take the sources but `index` as independent, where too few snapshots cannot show it."""
    fit = scene.fit
    rows = np.vstack([fit.rows, fit.residuals]) / fit.corrections
    # The residuals hold the noise, which is white, and any errors of the sources' responses.
    of_noise = fit.degrees * fit.subspace.noise_variances
    powers = np.append(fit.powers, np.maximum(1 - of_noise / (fit.misfits + TINY_POWER), 0))
    if index is not None:
        powers[index] = 0
    working = fit.steering.array.working
    interference = from_sources(on_all_channels(rows, working), powers)
    return Separation(interference, on_all_channels(signature, working))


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
    powers = fit.powers + TINY_POWER
    sizes = squared(fit.rows).sum(axis=1)
    channels = fit.subspace.channels
    shares = fit.amplitudes[:, index].conj() @ fit.amplitudes / powers[index]
    coherences = squared(shares) * powers[index] / powers
    # Entry (k, l) is the share of source l that is error, and lies along the waveform of source k.
    errors = squared(fit.amplitudes).T @ scene.amplitude_variances / np.outer(powers, powers)
    # A strong jammer leaks into the signal by errors that the data may not have shown.
    leaks = LIKELY_GAIN_VARIANCE * powers * squared(fit.separating_weights[:, index]).sum()
    of_errors = errors[index] + errors[:, index] + leaks * sizes / channels / powers[index]
    of_chance = 1 - _FALSE_ECHO ** (1 / max(fit.subspace.snapshots - 1, TINY_POWER))
    is_echo = coherences > of_chance - math.log(_FALSE_ECHO) * of_errors
    is_faint = np.minimum(powers * sizes, powers[index] * sizes[index]) < _FAINT_MODE
    is_echo &= coherences > _FAINT_COHERENCE * is_faint
    is_echo[index] = True
    return np.asarray(shares * is_echo)


def _separate(scene: Scene, signature: Complex, others: Complex, power: float) -> Separation:
    """`others` (r, n) is the part of the modes that the other fitted sources give."""
    subspace = scene.fit.subspace
    modelled = _model_beam(signature, others)
    weights = _average_with_capon(scene, signature, others, modelled, power)
    output = energy(weights) * (1 + subspace.background)
    modes, powers = _subtract_output(subspace, signature, weights, output)
    working = scene.fit.steering.array.working
    # The signature's errors reach modes that a background leaves empty, and would be amplified.
    loading = scene.fit.gain_variance * subspace.background
    interference = Interference(on_all_channels(modes, working), powers, 1.0, 1.0, loading)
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
    signal's `power` S and K snapshots, Capon's have the variance V = P / K + S² σ² / λ, where σ² is
    that of the signature's entries. With U for the model's, w moves by U (U + V)⁻¹ of the way.
    """
    subspace = scene.fit.subspace
    # The modes at the noise count as one, which lies along the signature.
    modes, powers = _with_modes_for(subspace.modes, subspace.excess + 1, [signature])
    counts = np.ones(len(modes))
    counts[len(subspace.modes) :] = subspace.channels - len(subspace.modes)
    roots = np.sqrt(powers)
    capon = modes @ signature.conj() / roots  # for an output of power 1
    model_errors = _model_errors(scene, modes, powers, others, modelled)
    mismatch = power**2 * scene.fit.gain_variance / powers
    weights = modelled
    for _ in range(_OUTPUT_ROUNDS):
        output = energy(weights) + float((powers - 1) @ squared(modes @ weights))
        errors = model_errors + np.diag(counts * (output / subspace.snapshots + mismatch))
        change = model_errors @ np.linalg.solve(errors, output * capon - roots * (modes @ modelled))
        weights = modelled + (change / roots) @ modes.conj()
        weights /= signature @ weights
    return weights


def _model_errors(
    scene: Scene, modes: Complex, powers: Real, others: Complex, modelled: Complex
) -> Complex:
    """Return the covariance (R, R) of what `modes` leak into the `modelled` beam, unknown to it."""
    fit = scene.fit
    fitted = len(scene.variances)
    noise_gain = energy(modelled)
    # Nothing is explained of a mode that was not fitted.
    gains = np.maximum(squared(modes @ modelled), noise_gain / len(modelled))
    variances = (powers - 1) ** 2 / powers * gains
    variances[:fitted] = scene.variances * noise_gain * (1 - 1 / powers[:fitted])
    errors = np.diag(variances).astype(np.complex128)
    if fit.gain_variance:
        by_gains = others * modelled
        solved = GainEquations(fit, scene.variances).solve(by_gains.conj().T)
        errors[:fitted, :fitted] += by_gains @ solved
    return errors


def _with_modes_for(modes: Complex, powers: Real, rows: list[Complex]) -> tuple[Complex, Real]:
    """Add modes at the noise, so that they span `rows` as well."""
    for row in rows:
        # The second pass removes what rounding left of the first.
        new = without(without(row, modes), modes)
        if energy(new) > _ROUNDING_POWER * energy(row):
            modes = np.vstack([modes, new / math.sqrt(energy(new))])
            powers = np.append(powers, 1.0)
    return modes, powers


def _subtract_output(
    subspace: Subspace, signature: Complex, weights: Complex, output: float
) -> tuple[Complex, Real]:
    """Return the modes and powers of x − signature · (w · x), outside which lies noise alone.

    That also takes away the interference and noise in the beam. Their power `output` is put back.
    """
    rows_to_span = [signature, weights.conj()]
    basis, powers = _with_modes_for(subspace.modes, subspace.excess + 1, rows_to_span)
    roots = np.sqrt(powers)
    in_basis = basis.conj() @ signature
    rows = np.diag(roots) - np.outer(roots * (basis @ weights), in_basis)
    rows = np.vstack([rows, math.sqrt(output) * in_basis])
    _, strengths, mixes = np.linalg.svd(rows, full_matrices=False)
    return mixes @ basis, np.maximum(strengths**2, _LEAST_POWER)
