"""Element patterns: the field towards directions (..., 3) in the element's own frame."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol, TypeGuard

import numpy as np

from solvers.model.directions import to_theta_phi
from solvers.model.numerics import Complex, Real
from solvers.model.polarisation import transverse, unit_vectors
from solvers.model.sampled import Sampled

# sinc(x) falls to half power here, and its first sidelobe has this height.
_SINC_HALF_POWER = 0.442946471
_SINC_SIDELOBE = 0.217233628


class Element(Protocol):
    """One element's far field. Only a table changes with frequency."""

    @property
    def size(self) -> float:
        """The aperture, in wavelengths, whose pattern varies as fast as this one."""

    def field(self, directions: Real, ratios: float | Real = 1.0) -> Real | Complex:
        """Return the field, shaped like `directions` without its last axis.

        A vector field returns its amplitude.
        """


class VectorElement(Element, Protocol):
    def vector(self, directions: Real, ratios: float | Real = 1.0) -> Complex:
        """Return the field's Cartesian parts, shaped like `directions`."""


@dataclass(frozen=True)
class Isotropic:
    size = 0.0

    def field(self, directions: Real, ratios: float | Real = 1.0) -> Real:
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

    def field(self, directions: Real, ratios: float | Real = 1.0) -> Real:
        front = directions[..., 2]
        # The horizon counts as behind, whichever way cos 90° was rounded.
        return np.where(front > 1e-12, np.abs(front) ** self.exponent, 0.0)


@dataclass(frozen=True)
class Dipole:
    """A thin half-wave dipole along the element's own x (0), y (1) or z (2) axis."""

    axis: int
    size = 0.5

    def field(self, directions: Real, ratios: float | Real = 1.0) -> Real:
        along = np.minimum(np.abs(directions[..., self.axis]), 1)
        # cos(π/2 · c) / √(1 − c²), in a form that has no 0/0 on the axis.
        return np.asarray(np.pi / 2 * np.sinc((1 - along) / 2) * np.sqrt((1 - along) / (1 + along)))

    def vector(self, directions: Real, ratios: float | Real = 1.0) -> Complex:
        along = np.minimum(np.abs(directions[..., self.axis, None]), 1)
        # The part of the axis that lies across the direction has the length √(1 − c²).
        across = transverse(np.eye(3, dtype=np.complex128)[self.axis], directions)
        return np.asarray(np.pi / 2 * np.sinc((1 - along) / 2) / (1 + along) * across)


@dataclass(frozen=True)
class Lobed:
    """Yurtsev's hypothetical element: a sinc in θ, its sidelobes scaled to a set level."""

    beamwidth_deg: float
    sidelobe_db: float

    @property
    def size(self) -> float:
        return 60 / self.beamwidth_deg

    def field(self, directions: Real, ratios: float | Real = 1.0) -> Real:
        lobes = to_theta_phi(directions)[0] * (2 * _SINC_HALF_POWER / self.beamwidth_deg)
        sidelobe_scale = 10 ** (self.sidelobe_db / 20) / _SINC_SIDELOBE
        return np.sinc(lobes) * np.where(lobes > 1, sidelobe_scale, 1.0)


@dataclass(frozen=True, eq=False)
class Polarised:
    """A scalar pattern that radiates one polarisation: `x`, `y`, `rhcp` or `lhcp`."""

    pattern: Element
    name: str

    @property
    def size(self) -> float:
        return self.pattern.size

    def field(self, directions: Real, ratios: float | Real = 1.0) -> Real | Complex:
        return self.pattern.field(directions, ratios)

    def vector(self, directions: Real, ratios: float | Real = 1.0) -> Complex:
        vectors = unit_vectors(self.name, directions)
        amplitudes = self.field(directions, ratios)
        for axis in range(3):  # a broadcast over so short an axis is slow
            vectors[..., axis] *= amplitudes
        return vectors


@dataclass(frozen=True, eq=False)
class Table:
    """One scalar field on a grid, as a file or a wire model gives it."""

    theta_deg: Real  # (T,) rising from 0
    phi_deg: Real  # (P,) rising, over at most 360°
    values: Complex  # (P, T)


def is_vector(element: Element) -> TypeGuard[VectorElement]:
    if isinstance(element, Sampled):
        return element.is_vector
    return isinstance(element, Dipole | Polarised)


def amplitude_pattern(element: Element) -> Element:
    """Return the element without a polarisation that was added to it."""
    return element.pattern if isinstance(element, Polarised) else element


def tables_among(elements: Iterable[Element]) -> list[Sampled]:
    """Return the patterns that are tables, without any polarisation that was added to them."""
    return [each for each in map(amplitude_pattern, elements) if isinstance(each, Sampled)]
