"""The components of a vector field. Time goes as exp(+jωt), and the component along ê is F·ê*.

`x` and `y` are Ludwig's third definition: x̂ = θ̂ cos φ − φ̂ sin φ and ŷ = θ̂ sin φ + φ̂ cos φ.
`rhcp` is (x̂ − jŷ)/√2, and `lhcp` its conjugate. Vectors are Cartesian, on a last axis of length 3.
"""

from typing import Final

import numpy as np

from solvers.model.numerics import (
    HALF_POWER,
    ROUNDING_SHARE,
    TIE_SHARE,
    TINY_FIELD,
    Complex,
    Real,
    squared,
    unit_phasors,
)

TOTAL: Final = "total"  # the whole field
ORTHOGONAL = {"x": "y", "y": "x", "theta": "phi", "phi": "theta", "rhcp": "lhcp", "lhcp": "rhcp"}

_ON_LUDWIG: dict[str, tuple[complex, complex]] = {
    "x": (1, 0),
    "y": (0, 1),
    "rhcp": (HALF_POWER, -1j * HALF_POWER),
    "lhcp": (HALF_POWER, 1j * HALF_POWER),
}
_ALIGNMENT_STEPS = 20


def unit_vectors(name: str, directions: Real) -> Complex:
    """Return ê (..., 3) of the component `name` towards `directions` (..., 3)."""
    u = directions[..., 0]
    v = directions[..., 1]
    w = directions[..., 2]
    # On the axis, φ is 0.
    is_on_axis = u * u + v * v < ROUNDING_SHARE**2
    if is_on_axis.any():
        u = np.where(is_on_axis, ROUNDING_SHARE**2, u)
        v = np.where(is_on_axis, 0.0, v)
    squared_sine = u * u + v * v
    on_x: complex | Real
    on_y: complex | Real
    if name in _ON_LUDWIG:
        on_x, on_y = _ON_LUDWIG[name]
    else:
        sine = np.sqrt(squared_sine)
        on_x, on_y = (u / sine, v / sine) if name == "theta" else (-v / sine, u / sine)
    # x̂ and ŷ are the x and y axes, turned with the z axis on its shortest way to the direction.
    outward = on_x * u + on_y * v
    lost = outward * ((1 - w) / squared_sine)
    vectors = np.empty(directions.shape, np.complex128)
    vectors[..., 0] = on_x - lost * u
    vectors[..., 1] = on_y - lost * v
    vectors[..., 2] = -outward
    return vectors


def transverse(vectors: Complex, directions: Real) -> Complex:
    """Return the part of `vectors` (..., 3) that lies across `directions` (..., 3)."""
    return np.asarray(vectors - np.einsum("...i,...i", vectors, directions)[..., None] * directions)


def polarisation_of(fields: Complex, directions: Real) -> Complex:
    """Return `fields` (M, 3) at unit length, and x̂ where there is no field."""
    sizes = np.sqrt(squared(fields).sum(axis=1, keepdims=True))
    units = fields / np.maximum(sizes, TINY_FIELD)
    silent = sizes[:, 0] < TINY_FIELD
    if silent.any():
        units[silent] = unit_vectors("x", directions[silent])
    return np.asarray(units)


def orthogonal(vectors: Complex, directions: Real) -> Complex:
    """Return the other polarisation across `directions` (M, 3), for unit `vectors` (M, 3)."""
    return np.asarray(np.cross(directions, vectors.conj()))


def strongest_mix(fields: Complex, counts: Real, look: Real, *, phase_only: bool) -> Complex:
    """Return the weights (G,) whose sum of `fields` (G, 3) has the polarisation of most gain.

    `counts` (G,) elements radiate each field. With free amplitudes that polarisation is the first
    singular vector. With phases alone it maximises Σ|g·ê*|. A tie goes to the slant between x̂ and
    ŷ, which drives both ports of a dual-polarised element.
    """
    x = unit_vectors("x", look)
    y = unit_vectors("y", look)
    gram = (fields.T * counts) @ fields.conj()
    gram += TIE_SHARE * gram.trace().real * np.outer(x + y, x + y)
    strongest = np.linalg.eigh(gram)[1][:, -1]
    if not phase_only:
        return np.asarray(counts * (fields.conj() @ strongest))
    sums = np.array([x + y, x - y, x + 1j * y, x - 1j * y, strongest])
    for _ in range(_ALIGNMENT_STEPS):
        mixes = counts * unit_phasors(sums @ fields.conj().T)
        sums = mixes @ fields
    powers = squared(sums).sum(axis=1)
    return np.asarray(mixes[(powers >= powers.max() * (1 - TIE_SHARE)).argmax()])
