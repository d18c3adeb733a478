"""How much each point of a lattice's periodic array factor shows in the real pattern.

Steering only slides the array factor under the element pattern, so one map of offsets from the
beam stands for every scan angle at once.
"""

import itertools
import math

import numpy as np

from solvers.analysis.grating import beam_images
from solvers.model.array import Array
from solvers.model.directions import from_uv
from solvers.model.geometry import Lattice
from solvers.model.numerics import Integer, Real

_HALF_GRID = 64
_MAX_PATTERNS = 8


def element_envelope(array: Array, lattice: Lattice) -> Real:
    """Return the element's strongest field among the directions that share each (v, u)."""
    axis = np.linspace(-1, 1, 2 * _HALF_GRID + 1)
    front = from_uv(axis, axis[:, None])
    front /= np.linalg.norm(front, axis=-1, keepdims=True)
    envelope = np.maximum(_rms_field(array, front), _rms_field(array, front * [1, 1, -1]))
    # A line cannot tell apart the directions on a cone about it.
    cones = tuple(side for side, cells in enumerate(lattice.shape) if cells == 1)
    visible = np.hypot(axis, axis[:, None]) <= 1 if cones else True
    return np.broadcast_to((envelope * visible).max(cones, keepdims=True), envelope.shape)


def _rms_field(array: Array, directions: Real) -> Real:
    # Where the patterns differ, a few of them guide the search well enough.
    elements = array.radiators.elements
    some = elements[:: math.ceil(len(elements) / _MAX_PATTERNS)]
    return np.asarray(np.sqrt(np.mean([np.abs(one.field(directions)) ** 2 for one in some], 0)))


def exposures(
    array: Array, lattice: Lattice, looks: Real, offsets: tuple[Real, Real], margin: float
) -> tuple[Real, Real]:
    """Return the highest weight that `offsets` (u (X,), v (Y, 1)) from the beam ever get.

    The first map (Y, X) holds for sidelobes. The second holds inside the main lobe, where only
    the skirt of a grating lobe from beyond the horizon can be helped. Directions up to `margin`
    past the horizon count as on it, so that no rising edge falls between samples.
    """
    envelope = element_envelope(array, lattice)
    sidelobes, skirts = np.zeros((2, len(offsets[1]), len(offsets[0])))
    references = np.maximum(_rms_field(array, looks), 1e-30)
    for look, reference in zip(looks, references, strict=True):
        # Real amplitudes make the array factor even, so half of it is enough.
        for (u, v), sign in itertools.product(beam_images(lattice, look).values(), (1, -1)):
            at_u = u + sign * offsets[0]
            at_v = v + sign * offsets[1]
            seen = envelope[_cell(at_v), _cell(at_u)] * (at_u**2 + at_v**2 <= (1 + margin) ** 2)
            np.maximum(sidelobes, seen / reference, out=sidelobes)
            if u * u + v * v > 1 + 1e-9:
                np.maximum(skirts, seen / reference, out=skirts)
    scale = max(float(sidelobes.max()), 1e-30)
    return sidelobes / scale, skirts / scale


def _cell(cosines: Real) -> Integer:
    return np.rint((np.clip(cosines, -1, 1) + 1) * _HALF_GRID).astype(np.intp)
