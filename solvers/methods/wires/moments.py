"""Galerkin's method with piecewise-sinusoidal currents, on straight wires along x.

Lengths are in wavelengths, so k = 2π, and time goes as exp(+jωt).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import constants, special
from scipy.linalg import block_diag

from solvers.model.numerics import Complex, Integer, Real, phasors

K = 2 * math.pi
FREE_SPACE_OHM = constants.mu_0 * constants.c
_SEGMENTS_PER_WAVELENGTH = 32
# The thin-wire kernel fails on a run of segments that are not much longer than the radius.
_LEAST_SEGMENT_RADII = 4
_ON_AXIS = 1e-9


@dataclass(frozen=True, eq=False)
class Wires:
    """Wires centred on the z axis. A mode spans two segments, and peaks at the node between."""

    radius: float
    nodes: Real  # (P, 2) x and z of the ends of every segment, wire after wire
    from_nodes: Real  # (M, P) how strong a point source each node is in each mode's field
    centres: Real  # (M, 2) x and z of each mode's peak
    mirrored: Integer  # (M,) the mode at the opposite x
    feed: int  # the mode at the middle of the first wire


def cut(length: float, radius: float) -> Real:
    """Return the x of a wire's nodes. One is at its middle."""
    wanted = max(math.ceil(length * _SEGMENTS_PER_WAVELENGTH / 2), 6)
    count = min(wanted, math.floor(length / (2 * _LEAST_SEGMENT_RADII * radius) + 1e-9))
    step = length / (2 * count)
    # Charge crowds at a tip. Even segments miss that, and the wire then acts shorter than it is.
    tip = max(radius, step / 30)
    half = np.append(
        np.arange(count) * step, length / 2 - np.array([math.sqrt(tip * step), tip, 0])
    )
    return np.concatenate([-half[:0:-1], half])


def divide(lengths: list[float], heights: list[float], radius: float) -> Wires:
    """Return wires of these `lengths` at these z, cut into segments."""
    cuts = [cut(length, radius) for length in lengths]
    nodes = [np.column_stack([x, np.full(len(x), z)]) for x, z in zip(cuts, heights, strict=True)]
    centres = [wire[1:-1] for wire in nodes]
    ends = np.cumsum([len(wire) for wire in centres])
    mirrored = [end - 1 - np.arange(len(wire)) for end, wire in zip(ends, centres, strict=True)]
    return Wires(
        radius,
        np.concatenate(nodes),
        np.asarray(block_diag(*map(_point_sources, cuts))),
        np.concatenate(centres),
        np.concatenate(mirrored),
        len(centres[0]) // 2,
    )


def _point_sources(x: Real) -> Real:
    """A sinusoidal mode's field is that of three points: its two ends and its peak."""
    angles = K * np.diff(x)
    modes = np.arange(len(x) - 2)
    sources = np.zeros((len(modes), len(x)))
    sources[modes, modes], sources[modes, modes + 2] = 1 / np.sin([angles[:-1], angles[1:]])
    sources[modes, modes + 1] = -1 / np.tan(angles[:-1]) - 1 / np.tan(angles[1:])
    return sources


def impedances(wires: Wires, shift_x: float, shift_y: float) -> Complex:
    """Return the mutual impedances (M, M), in ohms, from a shifted copy of `wires` to them.

    Zₘₙ = −η / 8π · Σᵢ Σⱼ cₘᵢ cₙⱼ Σ± exp(±jkx) E₁(jk(R ± x)), where c are the modes' point sources.
    Nodes i and j are x apart along the wires, and R apart in all.
    """
    x, z = wires.nodes.T
    along = x[:, None] - x - shift_x
    across = np.hypot(z[:, None] - z, shift_y)
    # The reactance needs the field on the wire's surface. The resistance takes it on the axis,
    # as the far field does, so that the power fed in is exactly the power that leaves.
    reactions = _reaction(along, np.maximum(across, wires.radius))
    inside = across < wires.radius
    reactions.real[inside] = _reaction(along[inside], _ON_AXIS).real
    return -FREE_SPACE_OHM / (8 * np.pi) * (wires.from_nodes @ reactions @ wires.from_nodes.T)


def _reaction(along: Real, across: Real | float) -> Complex:
    """Return Σ± exp(±jkx) E₁(jk(R ± x)), whose second differences are the induced EMF."""
    far = np.hypot(along, across) + np.abs(along)
    turn = phasors(np.abs(along))
    # R − |x| in a form that does not cancel.
    return turn * _exponential_integral(far) + turn.conj() * _exponential_integral(across**2 / far)


def _exponential_integral(lengths: Real) -> Complex:
    sine, cosine = special.sici(K * lengths)
    return np.asarray(-cosine + 1j * (sine - np.pi / 2))


def node_fields(wires: Wires, directions: Real) -> Complex:
    """Return the far field (D, P) of each node's point source. For currents in amperes, the
    square of their sum is 4π times the power for each steradian."""
    sine = np.hypot(directions[:, 1:2], directions[:, 2:])
    # Along the wires the sources cancel, and faster than the sine vanishes.
    scale = math.sqrt(FREE_SPACE_OHM / (8 * math.pi)) / np.where(sine > 1e-5, sine, np.inf)
    return np.asarray(scale * phasors(directions[:, ::2] @ wires.nodes.T))
