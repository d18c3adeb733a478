"""Hardware whose states were measured: a weight is a phase state times an attenuation state."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.controls import Controls, Setting
from solvers.model.lazy import cached_property
from solvers.model.numerics import (
    TIE_SHARE,
    TINY_FIELD,
    Complex,
    Integer,
    Real,
    squared,
    unit_phasors,
)
from solvers.model.state_tables import StateTable

# More of either finds nearer states on a rough table, in proportionally more time.
_ATTENUATIONS_TRIED = 9  # for each weight, about the amplitude that it needs
_PHASE_NEIGHBOURS = 5  # a state and those nearest to it
# Errors alone part neighbouring phases by no more than so many steps and so much.
_GAP_STEPS = 1.5
_GAP_SLACK_RAD = math.radians(30)


@dataclass(frozen=True, eq=False)
class MeasuredControls(Controls):
    """Either control may be a table. The other keeps its even steps, or stays continuous.

    The weights have the tables' own scale, with as little attenuation as the design allows.
    """

    phase_table: StateTable | None = None
    attenuation_table: StateTable | None = None
    is_measured = True

    @cached_property
    def _attenuations(self) -> StateTable | None:
        if self.attenuator is None:
            return self.attenuation_table
        codes = np.arange(self.attenuator.top_code + 1)
        return StateTable(self.attenuator.amplitudes(codes)[None].astype(np.complex128))

    @property
    def is_discrete(self) -> bool:
        return True

    @property
    def phase_step_rad(self) -> float:
        table = self.phase_table
        return super().phase_step_rad if table is None else table.phase_step_rad

    @cached_property
    def phase_gap_rad(self) -> float:
        if self.phase_table is None:
            return 0.0
        gaps_rad = self.phase_table.phase_gaps_rad.max(axis=1) * self.working
        usual_rad = min(_GAP_STEPS * self.phase_step_rad + _GAP_SLACK_RAD, 1.2 * math.pi)
        return float(gaps_rad.max()) if gaps_rad.max() > usual_rad else 0.0

    @property
    def amplitude_step_nepers(self) -> float:
        if self.phase_only or self.attenuation_table is None:
            return super().amplitude_step_nepers
        return self.attenuation_table.amplitude_step_nepers

    @cached_property
    def rounding_variance(self) -> float:
        """Σ gap³ / 24π for uneven phases, and the shifter's own ripple where nothing undoes it."""
        step = self.amplitude_step_nepers
        table = self.phase_table
        variance = 0.0 if math.isinf(step) else min(step, 1) ** 2 / 12
        if table is None:
            return variance + self.phase_step_rad**2 / 12
        if math.isinf(step):
            ripple = np.abs(table.states) / table.rms[:, None] - 1
            variance += float(np.square(ripple).mean())
        return variance + float((table.phase_gaps_rad**3).sum(axis=1).mean()) / (24 * math.pi)

    @cached_property
    def amplitude_range(self) -> tuple[Real, Real]:
        """Each weight's least and greatest amplitude (N,), for a phase state of typical gain."""
        if self.phase_only:
            fixed = np.abs(self._fixed[1]) * self._shifter_gains * self.working
            fixed /= fixed.max()
            return fixed, fixed
        least = np.zeros(1)
        if self._attenuations is not None:
            least = np.abs(self._attenuations.states).min(axis=1) * self._shifter_gains
            least = np.minimum(least / np.median(self._top_amplitudes[self.working]), 1)
        return least * self.working, self.working.astype(np.float64)

    def nearest(self, weights: Complex) -> Setting:
        """Return the nearest setting to `weights` (..., N), at the scale that suits the states."""
        channels = np.arange(len(self.working))
        weights = weights * self.working
        setting = self.rounded(weights, channels)
        peaks = np.abs(weights).max(-1, keepdims=True)
        if self.phase_table is not None and not self.amplitude_step_nepers:
            assert setting.phase_codes is not None
            shifted = np.abs(self.phase_table.at(setting.phase_codes, channels))
            largest = (np.abs(weights) / shifted).max(axis=-1, keepdims=True)
            return Setting(setting.weights / largest, setting.phase_codes)
        # A search passes its own states back in, and those must not be rescaled.
        is_exact = np.abs(setting.weights - weights).max(-1, keepdims=True) <= TIE_SHARE * peaks
        if is_exact.all():
            return setting
        weights = weights * np.where(is_exact, 1, self._scale(weights))
        setting = self.rounded(weights, channels)
        is_off = ~setting.weights.any(axis=-1, keepdims=True)
        if self.phase_table is None or not is_off.any():
            return setting
        # Every weight was nearest to a state of zero. Turn them until the largest is not.
        largest = np.abs(weights).argmax(axis=-1, keepdims=True)
        turns = self.phase_table.strongest[largest % len(self.phase_table.states)]
        turns = unit_phasors(turns / np.take_along_axis(weights, largest, axis=-1))
        return self.rounded(weights * np.where(is_off, turns, 1), channels)

    def rounded(self, values: Complex, channels: Integer) -> Setting:
        attenuation_codes, factors = self._attenuated(values, channels)
        phase_codes, shifts = self._shifted(values / (factors + TINY_FIELD), channels)
        if attenuation_codes is not None:
            attenuation_codes = attenuation_codes + np.zeros(values.shape, np.intp)
        if phase_codes is not None:
            phase_codes = phase_codes * self.working[channels]
        return Setting(factors * shifts * self.working[channels], phase_codes, attenuation_codes)

    def with_codes(
        self, phase_codes: Integer | None, attenuation_codes: Integer | None, like: Complex
    ) -> Setting:
        channels = np.arange(len(like))
        codes, factors = self._attenuated(like * self.working, channels)
        if self._attenuations is not None and attenuation_codes is not None and not self.phase_only:
            codes = np.where(self.working, attenuation_codes, 0 if codes is None else codes)
            factors = self._attenuations.at(codes, channels)
        if phase_codes is None:
            shifts = unit_phasors(like * factors.conj())
        elif self.phase_table is None:
            shifts = np.exp(1j * self.phase_step_rad * phase_codes)
        else:
            shifts = self._shifters.at(phase_codes, channels)
        phase_codes = None if phase_codes is None else phase_codes * self.working
        return Setting(factors * shifts * self.working, phase_codes, codes)

    def neighbours(self, weights: Complex, channels: Integer) -> Complex:
        codes, factors, shifts = self._factored(weights, channels)
        if self.phase_table is None:
            continuous_rad = self.continuous_share * min(self.amplitude_step_nepers, 1)
            step_rad = self.phase_step_rad or continuous_rad
            shifts = shifts[:, None] * np.exp(1j * step_rad * np.arange(-1, 2))
        else:
            near = self._shifters.nearest(shifts, channels, _PHASE_NEIGHBOURS)
            shifts = self._shifters.at(near, channels[:, None])
        factors = factors[:, None]
        steps = np.arange(-1, 2)
        if self._attenuations is None and not self.phase_only:
            factors = factors * np.exp(self.continuous_share * min(self.phase_step_rad, 1) * steps)
        elif codes is not None and self._attenuations is not None and not self.phase_only:
            near = self._attenuations.step_amplitude(codes[:, None], channels[:, None], steps)
            factors = self._attenuations.at(near, channels[:, None])
        states = (factors[:, :, None] * shifts[:, None]).reshape(len(weights), -1)
        is_same = np.abs(states - weights[:, None]) <= TIE_SHARE * np.abs(weights).max()
        return np.where(is_same, weights[:, None], states)

    def across(self, weights: Complex, ideals: Complex, channels: Integer, draws: Real) -> Complex:
        weights_size = np.abs(weights).sum(axis=-1, keepdims=True) + TINY_FIELD
        ideals = ideals * (weights_size / (np.abs(ideals).sum(axis=-1, keepdims=True) + TINY_FIELD))
        codes, factors, shifts = self._factored(weights, channels)
        wanted = ideals / (factors + TINY_FIELD)
        if self.phase_table is None:
            sides = np.where((wanted * shifts.conj()).imag >= 0, 1, -1)
            turned = weights * np.exp(1j * self.phase_step_rad * sides)
        else:
            wanted = wanted if self.amplitude_step_nepers else unit_phasors(wanted)
            pair = self._shifters.at(self._shifters.nearest(wanted, channels, 2), channels[:, None])
            is_current = np.abs(pair[..., 0] - shifts) <= TIE_SHARE * np.abs(shifts)
            turned = factors * np.where(is_current, pair[..., -1], pair[..., 0])
        table = self._attenuations
        if table is None or codes is None or self.phase_only:
            return np.asarray(turned)
        steps = np.where(np.abs(ideals) > np.abs(weights), 1, -1)
        towards = table.step_amplitude(codes, channels, steps)
        away = table.step_amplitude(codes, channels, -steps)
        scaled = shifts * table.at(np.where(towards == codes, away, towards), channels)
        return np.where(draws < self.phase_share, turned, scaled)

    @property
    def _shifters(self) -> StateTable:
        """The phase states. A continuous attenuator undoes their gains, which leaves the phases."""
        assert self.phase_table is not None
        return self.phase_table if self.amplitude_step_nepers else self.phase_table.by_phase

    @cached_property
    def _shifter_gains(self) -> Real:
        gains = 1.0 if self.phase_table is None else self.phase_table.rms
        return np.ones(len(self.working)) * gains

    @cached_property
    def _top_amplitudes(self) -> Real:
        assert self._attenuations is not None
        return np.asarray(np.abs(self._attenuations.states).max(axis=1) * self._shifter_gains)

    @cached_property
    def _fixed(self) -> tuple[Integer | None, Complex]:
        """The attenuation codes and states (N,) that carry the taper under phase-only control."""
        taper = self.taper * self.working
        table = self._attenuations
        if table is None:
            return None, np.asarray(taper / taper.max(), np.complex128)
        channels = np.arange(len(taper))
        tops = np.abs(table.states).max(axis=1)
        codes = table.by_amplitude.nearest(taper / (taper / tops).max(), channels)[:, 0]
        return codes, table.at(codes, channels)

    def _scale(self, weights: Complex) -> Real:
        """Return the factors (..., 1) that bring `weights` (..., N) to the states' own level."""
        amplitudes = np.abs(weights)
        if self.phase_only:
            level = np.abs(self._fixed[1]) @ (self._shifter_gains * self.working)
            return np.asarray(level / amplitudes.sum(axis=-1, keepdims=True))
        return np.asarray(1 / (amplitudes / self._top_amplitudes).max(axis=-1, keepdims=True))

    def _shifted(self, values: Complex, channels: Integer) -> tuple[Integer | None, Complex]:
        """Return the codes and the states of the phase shifters that are nearest to `values`."""
        if self.phase_table is None:
            return self.even_phases(values)
        values = values if self.amplitude_step_nepers else unit_phasors(values)
        codes = self._shifters.nearest(values, channels)[..., 0]
        return codes, self._shifters.at(codes, channels)

    def _attenuated(self, values: Complex, channels: Integer) -> tuple[Integer | None, Complex]:
        """Return the attenuation codes and states with which the shifters get nearest `values`."""
        table = self._attenuations
        if self.phase_only:
            codes, states = self._fixed
            return codes if codes is None else codes[channels], states[channels]
        if table is None:
            return None, np.abs(values).astype(np.complex128)
        # Attenuators turn the phase and shifters change the gain, so the two are tried together.
        shifts = self._shifted(unit_phasors(values) * self._shifter_gains[channels], channels)[1]
        needed = np.abs(values) / (np.abs(shifts) + TINY_FIELD)
        codes = table.by_amplitude.nearest(needed, channels, _ATTENUATIONS_TRIED)
        states = table.at(codes, channels[:, None])
        shifts = self._shifted(values[..., None] / (states + TINY_FIELD), channels[:, None])[1]
        best = squared(states * shifts - values[..., None]).argmin(axis=-1, keepdims=True)
        codes = np.take_along_axis(codes, best, axis=-1)[..., 0]
        return codes, table.at(codes, channels)

    def _factored(
        self, weights: Complex, channels: Integer
    ) -> tuple[Integer | None, Complex, Complex]:
        """Return the attenuation codes of states (..., n), and their two factors."""
        codes, factors = self._attenuated(weights, channels)
        factors = np.broadcast_to(factors, weights.shape)
        return codes, factors, self._shifted(weights / (factors + TINY_FIELD), channels)[1]
