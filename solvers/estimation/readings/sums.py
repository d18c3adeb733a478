"""Gains from the complex sums that one source gave under known weights."""

from dataclasses import dataclass

import numpy as np

from solvers.estimation.fit import GainFit
from solvers.estimation.readings.regression import regress
from solvers.estimation.readings.space import ReadChannels, WeightSpace
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import ROUNDING_SHARE, Complex, at_unit_peak, energy


@dataclass(frozen=True, eq=False)
class _Sums:
    basis: Complex
    readings: Complex

    def residuals(self, coordinates: Complex) -> Complex:
        return self.readings - self.basis @ coordinates

    def jacobian(self, _: Complex) -> Complex:
        return self.basis


def fit_readings(weights: Complex, readings: Complex, responses: Complex) -> GainFit:
    """Return the gains that minimise Σ |yₖ − Σ wₖₙ cₙ aₙ|², without the outliers.

    `weights` w are (K, N), `readings` y are (K,), and the model's `responses` a are (N,).
    """
    space = WeightSpace.of(weights)
    if len(readings) < space.used_count:
        raise InfeasibleError(
            "readings",
            f"There are {len(readings)} readings for {space.used_count} working channels. Take at "
            f"least {space.used_count}, and twice as many to tell the noise and any outliers.",
        )
    space.check_rank()
    if not readings.any():
        raise InfeasibleError("readings", "All the readings are zero, so no source was heard.")
    readings = at_unit_peak(readings)
    readings /= max(np.median(np.abs(readings[readings != 0])), ROUNDING_SHARE)
    fit = regress(_Sums(space.basis, readings), space.basis.conj().T @ readings)
    channels = ReadChannels(space, responses)
    errors = fit.errors()

    def residual_share(gains: Complex) -> float:
        return energy(readings - channels.sums(gains, fit.unknowns)) / energy(readings)

    return GainFit(
        channels.gains(fit.unknowns),
        channels.is_determined,
        None if errors is None else channels.gains(errors),
        residual_share,
        fit.misfit(readings, space.basis @ fit.unknowns),
        noise_gain=space.noise_gain,
    )
