"""Element patterns: the field towards directions (..., 3) in the element's own frame."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solvers.model.directions import to_theta_phi
from solvers.model.numerics import Complex, Real

# sinc(x) falls to half power here, and its first sidelobe has this height.
_SINC_HALF_POWER = 0.442946471
_SINC_SIDELOBE = 0.217233628


class Element(Protocol):
    """One element's far field. It does not change with frequency."""

    @property
    def size(self) -> float:
        """The aperture, in wavelengths, whose pattern varies as fast as this one."""

    def field(self, directions: Real) -> Real | Complex:
        """Return the field, shaped like `directions` without its last axis."""


@dataclass(frozen=True)
class Isotropic:
    size = 0.0

    def field(self, directions: Real) -> Real:
        return np.ones(directions.shape[:-1])


@dataclass(frozen=True)
class Cosine:
    """cosᵠ θ in front, and nothing behind."""

    exponent: float

    @classmethod
    def with_beamwidth(cls, beamwidth_deg: float) -> "Cosine":
        return cls(math.log(0.5) / (2 * math.log(math.cos(math.radians(beamwidth_deg / 2)))))

    @property
    def size(self) -> float:
        return math.sqrt(self.exponent)

    def field(self, directions: Real) -> Real:
        front = directions[..., 2]
        # The horizon counts as behind, whichever way cos 90° was rounded.
        return np.where(front > 1e-12, np.abs(front) ** self.exponent, 0.0)


@dataclass(frozen=True)
class Dipole:
    """A thin half-wave dipole along the element's own x (0), y (1) or z (2) axis."""

    axis: int
    size = 0.5

    def field(self, directions: Real) -> Real:
        along = np.minimum(np.abs(directions[..., self.axis]), 1)
        # cos(π/2 · c) / √(1 − c²), in a form that has no 0/0 on the axis.
        return np.asarray(np.pi / 2 * np.sinc((1 - along) / 2) * np.sqrt((1 - along) / (1 + along)))


@dataclass(frozen=True)
class Lobed:
    """Yurtsev's hypothetical element: a sinc in θ, its sidelobes scaled to a set level."""

    beamwidth_deg: float
    sidelobe_db: float

    @property
    def size(self) -> float:
        return 60 / self.beamwidth_deg

    def field(self, directions: Real) -> Real:
        lobes = to_theta_phi(directions)[0] * (2 * _SINC_HALF_POWER / self.beamwidth_deg)
        sidelobe_scale = 10 ** (self.sidelobe_db / 20) / _SINC_SIDELOBE
        return np.sinc(lobes) * np.where(lobes > 1, sidelobe_scale, 1.0)


@dataclass(frozen=True, eq=False)
class Table:
    """A sampled field: bilinear between samples, periodic in φ, and zero past the last θ."""

    theta_deg: Real  # (T,) rising from 0
    phi_deg: Real  # (P,) rising, over at most 360°
    values: Complex  # (P, T)

    @property
    def size(self) -> float:
        return min(len(self.theta_deg) * 15 / float(self.theta_deg[-1]), 15.0)

    def field(self, directions: Real) -> Complex:
        theta, phi = to_theta_phi(directions)
        first_phi, (rows, columns) = self.phi_deg[0], self.values.shape
        closed_phi = np.append(self.phi_deg, first_phi + 360)
        at_phi = np.interp((phi - first_phi) % 360 + first_phi, closed_phi, np.arange(rows + 1))
        at_theta = np.interp(theta, self.theta_deg, np.arange(columns))
        row = np.minimum(at_phi.astype(np.intp), rows - 1)
        column = np.minimum(at_theta.astype(np.intp), columns - 2)
        across, down = at_theta - column, at_phi - row

        near, far = (
            self.values[index, column] * (1 - across) + self.values[index, column + 1] * across
            for index in (row, (row + 1) % rows)
        )
        return np.where(theta <= self.theta_deg[-1] + 1e-9, near + (far - near) * down, 0)
