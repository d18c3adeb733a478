"""Amplitude windows, each in two forms: along an even line, and against distance from a centre."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from solvers.model.numerics import Real


class Window(Hashable, Protocol):
    def line(self, count: int) -> Real:
        """Return the amplitudes of `count` ≥ 3 evenly spaced elements."""

    def radial(self, radius: Real, *, disc: bool) -> Real:
        """Return the amplitudes at `radius` in [0, 1], across a disc or else along a line."""


@dataclass(frozen=True)
class Pedestal:
    """edge + (1 − edge) · cosᴾ. Hann is (0, 2), and Hamming (0.08, 2)."""

    edge: float
    power: float

    def line(self, count: int) -> Real:
        return self.radial(np.abs(np.linspace(-1, 1, count)), disc=False)

    def radial(self, radius: Real, *, disc: bool) -> Real:
        return self.edge + (1 - self.edge) * np.sin(np.pi / 2 * (1 - radius)) ** self.power


@dataclass(frozen=True)
class Kaiser:
    beta: float

    def line(self, count: int) -> Real:
        return self.radial(np.abs(np.linspace(-1, 1, count)), disc=False)

    def radial(self, radius: Real, *, disc: bool) -> Real:
        return np.asarray(special.i0(self.beta * np.sqrt(1 - radius**2)))


def _taylor_a(sidelobe_db: float) -> float:
    return math.acosh(10 ** (-sidelobe_db / 20)) / math.pi


@dataclass(frozen=True)
class Taylor:
    """Taylor's line source (1955) and circular aperture (1960)."""

    sidelobe_db: float
    nbar: int

    def line(self, count: int) -> Real:
        return self.radial(np.abs(2 * np.arange(count) + 1 - count) / count, disc=False)

    def radial(self, radius: Real, *, disc: bool) -> Real:
        order = np.arange(1, self.nbar + 1)
        # The uniform aperture's zeros; the first n̄ − 1 move, and the rest stay.
        zeros = special.jn_zeros(1, self.nbar) / np.pi if disc else order.astype(np.float64)
        ideal = np.hypot(_taylor_a(self.sidelobe_db), order - 0.5)
        moved = (ideal * zeros[-1] / ideal[-1])[:-1]
        zeros = zeros[:-1]
        old_factors = 1 - (zeros[:, None] / zeros) ** 2 + np.eye(len(zeros))
        samples = np.prod((1 - (zeros[:, None] / moved) ** 2) / old_factors, axis=1)
        argument = np.pi * radius[:, None] * zeros
        if disc:
            return np.asarray(1 - special.j0(argument) @ (samples / special.j0(np.pi * zeros)))
        return np.asarray(1 - np.cos(argument) @ (samples * np.cos(np.pi * zeros)))


@dataclass(frozen=True)
class Chebyshev:
    """Dolph's equal sidelobes. SciPy's version warns at ordinary antenna levels."""

    sidelobe_db: float

    def line(self, count: int) -> Real:
        half_angle = np.pi * np.arange(count) / count
        stretch = math.cosh(math.pi * _taylor_a(self.sidelobe_db) / (count - 1))
        pattern = np.cos((count - 1) * np.arccos(stretch * np.cos(half_angle) + 0j)).real
        return np.asarray(np.fft.fft(pattern * np.exp(1j * (count - 1) * half_angle)).real)

    def radial(self, radius: Real, *, disc: bool) -> Real:
        # Dolph's design needs even spacing. Taylor's is its continuous form, at the
        # largest n̄ that does not rise again towards the edge.
        nbar = math.ceil(2 * _taylor_a(self.sidelobe_db) ** 2 + 0.5)
        return Taylor(self.sidelobe_db, max(nbar, 2)).radial(radius, disc=disc)
