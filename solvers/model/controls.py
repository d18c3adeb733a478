"""What the hardware can set, and the codes that set it."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar

import numpy as np

from solvers.model.lazy import cached_property
from solvers.model.numerics import (
    TINY_POWER,
    BoolArray,
    Complex,
    Integer,
    Real,
    phasors,
    unit_phasors,
)

# The steps, in phase and then in amplitude, from a state to its neighbours.
_NEIGHBOURS = np.array([(turn, gain) for turn in (-1, 0, 1) for gain in (-1, 0, 1) if turn or gain])
# How often the finer control moves rather than the coarser, whose errors are made up for already.
_FINER_SHARE = 0.75
_MOST_LISTED = 1024  # states, which are then quicker to look up than to compute


@dataclass(frozen=True)
class Attenuator:
    step_db: float
    top_code: int

    @property
    def step_nepers(self) -> float:
        return self.step_db * math.log(10) / 20

    def codes(self, amplitudes: Real) -> Integer:
        """Return the nearest codes for `amplitudes` (..., N), of which the largest gets 0."""
        return self.codes_at_scale(amplitudes / amplitudes.max(axis=-1, keepdims=True))

    def codes_at_scale(self, amplitudes: Real) -> Integer:
        """Return the nearest codes for `amplitudes` as they are, where 1 gets 0."""
        in_range = np.minimum(np.maximum(amplitudes, TINY_POWER), 1)
        return np.minimum(_nearest(-np.log(in_range) / self.step_nepers), self.top_code)

    def amplitudes(self, codes: Integer) -> Real:
        if self.top_code < _MOST_LISTED:
            return _listed_amplitudes(self.step_db, self.top_code).take(codes)
        return np.asarray(10 ** (-codes * self.step_db / 20))


@dataclass(frozen=True, eq=False)
class Setting:
    """Weights that the hardware can produce, with their codes where it is discrete."""

    weights: Complex
    phase_codes: Integer | None = None
    attenuation_codes: Integer | None = None

    def copy(self) -> "Setting":
        codes = self.phase_codes, self.attenuation_codes
        return Setting(self.weights.copy(), *(None if at is None else at.copy() for at in codes))

    def put(self, channels: int | Integer, states: "Setting", index: int | Integer) -> None:
        """Give `channels` the entries `index` of `states`, in place."""
        self.weights[channels] = states.weights[index]
        if self.phase_codes is not None and states.phase_codes is not None:
            self.phase_codes[channels] = states.phase_codes[index]
        if self.attenuation_codes is not None and states.attenuation_codes is not None:
            self.attenuation_codes[channels] = states.attenuation_codes[index]


@dataclass(frozen=True, eq=False)
class Controls:
    """Phase shifters and attenuators, each continuous or in even steps. The largest weight is 1."""

    working: BoolArray  # (N,)
    taper: Real  # (N,) the amplitudes that phase-only control keeps
    phase_only: bool = False
    phase_bits: int | None = None
    attenuator: Attenuator | None = None
    max_loss_db: float = 0.5  # what the discrete search may spend beyond plain rounding
    keeps_common_phase: bool = False  # whether a search must leave the weights' overall phase
    phase_row: Complex | None = (
        None  # (N,), if it must make the field on this row real and positive
    )
    # Beside a discrete control, a search moves a continuous one by this share of the other's step.
    continuous_share: float = 0.25
    is_measured: ClassVar[bool] = False  # even steps are the same at any common phase of a step

    @property
    def is_discrete(self) -> bool:
        return self.phase_bits is not None or self.attenuator is not None

    @property
    def is_ideal(self) -> bool:
        return not (self.phase_only or self.is_discrete)

    @property
    def is_searched(self) -> bool:
        """Whether there are discrete states to choose between."""
        return bool(self.phase_step_rad) or (self.is_discrete and not self.phase_only)

    @property
    def has_continuous_control(self) -> bool:
        return not (self.phase_step_rad and self.amplitude_step_nepers)

    @property
    def phase_step_rad(self) -> float:
        """0 for continuous phase."""
        return 0.0 if self.phase_bits is None else 2 * math.pi / (1 << self.phase_bits)

    @property
    def phase_gap_rad(self) -> float:
        """The widest range of phase that a channel cannot reach, if that is well over a step."""
        return 0.0

    @property
    def amplitude_step_nepers(self) -> float:
        """The step by which a search may change an amplitude: 0 if continuous, inf if fixed."""
        if self.phase_only:
            return math.inf
        return self.attenuator.step_nepers if self.attenuator else 0.0

    @property
    def smallest_step(self) -> float:
        """The relative size of the finer discrete control's step."""
        return min(step for step in (self.phase_step_rad, self.amplitude_step_nepers, 1.0) if step)

    @property
    def may_turn(self) -> bool:
        """Whether a search may choose the weights' overall phase."""
        return not self.keeps_common_phase and self.phase_row is None

    @property
    def rounding_variance(self) -> float:
        """The variance of a weight's relative error after plain rounding: Σ step² / 12."""
        amplitude_step = 0.0 if self.phase_only else self.amplitude_step_nepers
        return (self.phase_step_rad**2 + amplitude_step**2) / 12

    @property
    def phase_share(self) -> float:
        """How often a search moves the phase, where it could move the amplitude."""
        if not self.phase_step_rad:
            return 0.0
        is_finer = self.phase_step_rad < self.amplitude_step_nepers
        return _FINER_SHARE if is_finer else 1 - _FINER_SHARE

    @cached_property
    def amplitude_range(self) -> tuple[Real, Real]:
        """Each weight's least and greatest amplitude, (N,)."""
        working = self.working
        attenuator = self.attenuator
        if self.phase_only:
            fixed = self.taper * working
            if attenuator is not None:
                fixed = attenuator.amplitudes(attenuator.codes(fixed)) * working
            return fixed, fixed
        least = attenuator.amplitudes(np.array(attenuator.top_code)) if attenuator else 0.0
        return np.where(working, least, 0.0), np.where(working, 1.0, 0.0)

    def in_range(self, weights: Complex) -> Complex:
        """Return `weights` (N,) with a peak of 1, and each amplitude moved into its range."""
        sizes = np.abs(weights)
        least, most = self.amplitude_range
        amplitudes = np.minimum(np.maximum(sizes / sizes.max(), least), most)
        return np.asarray(amplitudes * unit_phasors(weights))

    def with_fixed_amplitudes(self) -> "Controls":
        return replace(self, phase_only=True)

    def with_amplitudes_of(self, weights: Complex) -> "Controls":
        """Return controls that move only the phases of `weights` (N,)."""
        amplitudes = np.abs(weights)
        return replace(self, phase_only=True, taper=amplitudes / amplitudes.max())

    def nearest(self, weights: Complex) -> Setting:
        """Return the nearest setting to `weights` (..., N)."""
        amplitudes = np.abs(weights)
        attenuation_codes = None
        if self.attenuator is None:
            amplitudes /= amplitudes.max(axis=-1, keepdims=True)
        else:
            attenuation_codes = self.attenuator.codes(amplitudes)
            amplitudes = self.attenuator.amplitudes(attenuation_codes)
        phase_codes, shifts = self.even_phases(weights)
        if phase_codes is not None:
            phase_codes *= self.working & (amplitudes > 0.0)
        return Setting(amplitudes * self.working * shifts, phase_codes, attenuation_codes)

    def turned(self, setting: Setting, turn_rad: float) -> Setting:
        """Turn all of a setting by the whole steps nearest to `turn_rad`, which keeps its pattern.

        The phase states must be even, and so not measured.
        """
        if step_rad := self.phase_step_rad:
            turn_rad = step_rad * round(turn_rad / step_rad)
        return self.nearest(setting.weights * np.exp(1j * turn_rad))

    def rounded(self, values: Complex, channels: Integer) -> Setting:
        """Return the states (n,) of `channels` (n,) that are nearest to `values` (n,), unscaled."""
        amplitudes = self.amplitude_range[0][channels] if self.phase_only else np.abs(values)
        attenuation_codes = None
        if self.attenuator is not None:
            attenuation_codes = self.attenuator.codes_at_scale(amplitudes)
            amplitudes = self.attenuator.amplitudes(attenuation_codes)
        phase_codes, shifts = self.even_phases(values)
        working = self.working[channels]
        if phase_codes is not None:
            phase_codes *= working
        return Setting(amplitudes * working * shifts, phase_codes, attenuation_codes)

    def with_codes(
        self, phase_codes: Integer | None, attenuation_codes: Integer | None, like: Complex
    ) -> Setting:
        """Return the setting of codes (N,), in which a continuous control is as in `like` (N,).

        A failed channel is turned off, and a fixed amplitude takes its own code.
        """
        amplitudes = np.abs(like)
        if self.attenuator is not None and attenuation_codes is not None:
            amplitudes = self.attenuator.amplitudes(attenuation_codes)
        shifts = unit_phasors(like)
        if phase_codes is not None:
            shifts = np.exp(1j * self.phase_step_rad * phase_codes)
        return self.rounded(amplitudes * self.working * shifts, np.arange(len(like)))

    def even_phases(self, values: Complex) -> tuple[Integer | None, Complex]:
        """Return the codes and the phasors that `phase_bits` set nearest to `values`."""
        phases_rad = np.arctan2(values.imag, values.real)
        if self.phase_bits is None:
            return None, phasors(phases_rad / (2 * np.pi))
        states = 1 << self.phase_bits
        codes = _nearest(phases_rad * (states / (2 * np.pi))) & (states - 1)
        is_listed = states <= _MOST_LISTED
        return codes, _listed_phasors(states).take(codes) if is_listed else phasors(codes / states)

    def neighbours(self, weights: Complex, channels: Integer) -> Complex:
        """Return the K states (n, K) next to the `weights` (n,) of `channels` (n,).

        Where a step would leave the range of amplitudes, the entry is the state itself.
        """
        phase_step = self.phase_step_rad
        amplitude_step = self.amplitude_step_nepers
        if self.phase_only:
            return np.asarray(weights[:, None] * np.exp([1j * phase_step, -1j * phase_step]))
        steps = _NEIGHBOURS @ [
            1j * (phase_step or self.continuous_share * amplitude_step),
            amplitude_step or self.continuous_share * phase_step,
        ]
        states = weights[:, None] * np.exp(steps)
        least, most = (ends[channels, None] for ends in self.amplitude_range)
        inside = (np.abs(states) > least * (1 - 1e-9)) & (np.abs(states) < most * (1 + 1e-9))
        return np.where(inside, states, weights[:, None])

    def across(self, weights: Complex, ideals: Complex, channels: Integer, draws: Real) -> Complex:
        """Return for each of `weights` (B, n) the next state on the far side of its ideal value.

        `draws` (B, n), between 0 and 1, choose whether the phase or the amplitude moves.
        """
        turn = complex(math.cos(self.phase_step_rad), math.sin(self.phase_step_rad))
        turned = weights * np.where((ideals * weights.conj()).imag >= 0, turn, turn.conjugate())
        attenuator = self.attenuator
        if attenuator is None or self.phase_only:
            return turned
        codes = np.rint(-np.log(np.abs(weights)) / attenuator.step_nepers)
        rises = ((codes > 0) & (np.abs(ideals) > np.abs(weights))) | (codes == attenuator.top_code)
        scaled = weights * np.exp(np.where(rises, 1, -1) * attenuator.step_nepers)
        return np.where(draws < self.phase_share, turned, scaled)


@lru_cache(16)
def _listed_amplitudes(step_db: float, top_code: int) -> Real:
    return np.asarray(10 ** (-np.arange(top_code + 1) * step_db / 20))


@lru_cache(16)
def _listed_phasors(count: int) -> Complex:
    return phasors(np.arange(count) / count)


def _nearest(values: Real) -> Integer:
    # Exact ties are common on lattices. All must fall the same way, whatever their rounding error.
    return np.floor(values + (0.5 + 1e-9)).astype(np.intp)
