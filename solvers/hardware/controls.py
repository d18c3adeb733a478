"""What the hardware can set, and the codes that set it."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import Complex, Integer, Mask, Real, phasors


@dataclass(frozen=True)
class Attenuator:
    step_db: float
    top_code: int

    @property
    def step_nepers(self) -> float:
        return self.step_db * math.log(10) / 20

    def codes(self, amplitudes: Real) -> Integer:
        """Return the nearest codes for `amplitudes` (..., N), of which the largest gets 0."""
        relative = np.maximum(amplitudes / amplitudes.max(axis=-1, keepdims=True), 1e-300)
        return np.minimum(_nearest(-np.log(relative) / self.step_nepers), self.top_code)

    def amplitudes(self, codes: Integer) -> Real:
        return np.asarray(10 ** (-codes * self.step_db / 20))


@dataclass(frozen=True, eq=False)
class Setting:
    """Weights that the hardware can produce, with their codes where it is discrete."""

    weights: Complex
    phase_codes: Integer | None = None
    attenuation_codes: Integer | None = None
    converged: bool = True  # False if the method behind them gave up before it settled


@dataclass(frozen=True)
class Controls:
    phase_only: bool = False
    phase_bits: int | None = None
    attenuator: Attenuator | None = None
    max_loss_db: float = 0.5  # what the discrete search may spend beyond plain rounding

    @property
    def is_discrete(self) -> bool:
        return self.phase_bits is not None or self.attenuator is not None

    @property
    def is_ideal(self) -> bool:
        return not (self.phase_only or self.is_discrete)

    @property
    def phase_step_rad(self) -> float:
        """0 for continuous phase."""
        return 0.0 if self.phase_bits is None else 2 * math.pi / (1 << self.phase_bits)

    @property
    def amplitude_step_nepers(self) -> float:
        """The step by which a search may change an amplitude: 0 if continuous, inf if fixed."""
        if self.phase_only:
            return math.inf
        return self.attenuator.step_nepers if self.attenuator else 0.0

    def fixed_amplitudes(self, taper: Real, working: Mask) -> Real:
        """Return the amplitudes (N,) that phase-only control keeps: the taper, as it can be set."""
        if self.attenuator is None:
            return taper * working
        return self.attenuator.amplitudes(self.attenuator.codes(taper * working)) * working

    def round(self, weights: Complex, working: Mask) -> Setting:
        """Return the nearest setting to `weights` (..., N), with a largest amplitude of 1."""
        amplitudes, turns = np.abs(weights), np.angle(weights) / (2 * np.pi)
        phase_codes = attenuation_codes = None
        if self.attenuator is None:
            amplitudes /= amplitudes.max(axis=-1, keepdims=True)
        else:
            attenuation_codes = self.attenuator.codes(amplitudes)
            amplitudes = self.attenuator.amplitudes(attenuation_codes)
        if self.phase_bits is not None:
            states = 1 << self.phase_bits
            phase_codes = _nearest(turns * states) % states * (working & (amplitudes > 0))
            turns = phase_codes / states
        return Setting(amplitudes * working * phasors(turns), phase_codes, attenuation_codes)


def _nearest(values: Real) -> Integer:
    # Exact ties are common on lattices. All must fall the same way, whatever their rounding error.
    return np.floor(values + (0.5 + 1e-9)).astype(np.intp)
