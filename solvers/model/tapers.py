"""A window laid over a layout."""

import math
from typing import NamedTuple

import numpy as np
from scipy import spatial

from solvers.model.aperture import enclose
from solvers.model.geometry import Lattice, Layout
from solvers.model.lattices import find_lattice, lattice_of
from solvers.model.numerics import Integer, Real
from solvers.model.windows import Chebyshev, Taylor, Window

_SAME_PLACE = 0.01  # of the spacing that the elements would have along the diameter
# An aperture counts as a filled disc from this many elements, and if its inscribed circle has this
# share of the radius of an equal disc. A square's has 0.87.
_LEAST_FILLED = 100
_LEAST_ROUNDNESS = 0.85
# The disc reaches this many spacings past the inscribed circle, and an element outside it keeps
# this share of the edge's amplitude. More of either keeps more gain, and raises the sidelobes.
_DISC_OVERHANG = 0.2
_LEAST_COVERAGE = 0.15


class Disc(NamedTuple):
    """A flat aperture, stretched to the unit disc."""

    places: Real  # (N, 2), within the disc
    coverage: Real  # (N,) about the share of each element's cell that lies inside it


def taper_amplitudes(window: Window, layout: Layout) -> Real:
    """Return amplitudes (N,) that peak at 1.

    They are separable on a lattice with a rectangular outline, run along the axis of a cylinder,
    and are radial elsewhere. Elements at one place share its amplitude. Failures and gaps do not
    reshape a taper.
    """
    is_regular = layout.lattice is not None or layout.stack is not None
    amplitudes = _at_places(window, layout) if is_regular else _shared(window, layout)
    amplitudes = np.maximum(amplitudes, 0)
    peak = float(amplitudes.max())
    return amplitudes / peak if peak > 0 else np.ones(len(amplitudes))


def rectangular_lattice(layout: Layout) -> Lattice | None:
    """Return the lattice that the layout nearly lies on, in any plane, if it has corners."""
    lattice = lattice_of(layout)
    if lattice is None:
        lattice = find_lattice(layout.positions @ enclose(layout.positions).axes.T)
    return lattice if lattice and lattice.has_corners else None


def filled_disc(points: Real) -> Disc | None:
    """Return `points` (N, 2) on the disc that they fill, if their outline is about an ellipse.

    A window for a disc keeps its sidelobe level only on a true disc. So the disc is the largest
    that the outline holds, and the elements at its edge count by how much of them lies inside.
    """
    if len(points) < _LEAST_FILLED or np.linalg.matrix_rank(points - points[0], 1e-6) < 2:
        return None
    places = _stretched(points)
    inscribed = float(-spatial.ConvexHull(places).equations[:, 2].max())
    if inscribed < _LEAST_ROUNDNESS:
        return None
    spacing = math.sqrt(math.pi / len(points))
    places /= inscribed + _DISC_OVERHANG * spacing
    radii = np.linalg.norm(places, axis=1)
    coverage = np.clip(0.5 + (1 - radii) / spacing, _LEAST_COVERAGE, 1)
    return Disc(places / np.maximum(radii, 1)[:, None], coverage)


def _shared(window: Window, layout: Layout) -> Real:
    """Return the window at the distinct places, each shared by the elements that lie there."""
    firsts, place_of, counts = np.unique(
        _first_at_each_place(layout.positions), return_inverse=True, return_counts=True
    )
    if len(firsts) == len(place_of):
        return _at_places(window, layout)
    return np.asarray(_at_places(window, Layout(layout.positions[firsts])) / counts)[place_of]


def _first_at_each_place(positions: Real) -> Integer:
    """Return for each element the lowest index (N,) of those at its place."""
    reach = _SAME_PLACE * np.linalg.norm(np.ptp(positions, axis=0)) / len(positions)
    firsts = np.arange(len(positions))
    pairs = spatial.KDTree(positions).query_pairs(float(reach), output_type="ndarray")
    np.minimum.at(firsts, pairs[:, 1], pairs[:, 0])
    return firsts


def _at_places(window: Window, layout: Layout) -> Real:
    if layout.stack is not None:
        ring_count = len(layout.positions) // layout.stack.ny
        return _line(window, layout.stack.ny).repeat(ring_count)
    if lattice := rectangular_lattice(layout):
        row, column = lattice.places
        return _line(window, lattice.shape[0])[row] * _across(window, lattice)[column]
    return _radial(window, layout.positions)


def _across(window: Window, lattice: Lattice) -> Real:
    """Return the window at each column. Those of a triangular lattice are half a step apart."""
    return _line(window, lattice.shape[1]) if lattice.nx > 2 else np.ones(lattice.shape[1])


def _line(window: Window, count: int) -> Real:
    return window.line(count) if count > 2 else np.ones(count)


def _radial(window: Window, positions: Real) -> Real:
    aperture = enclose(positions)
    offsets = (positions - positions.mean(axis=0)) @ aperture.axes.T
    if np.ptp(np.linalg.norm(offsets, axis=1)) <= 1e-9 * aperture.diameter:  # a ring
        return np.ones(len(positions))
    if aperture.dimensions == 2:
        disc = filled_disc(offsets[:, :2]) if isinstance(window, Taylor | Chebyshev) else None
        if disc is not None:
            return window.radial(np.linalg.norm(disc.places, axis=1), disc=True) * disc.coverage
        offsets = _stretched(offsets[:, :2])
    distances = np.linalg.norm(offsets, axis=1)
    is_disc = aperture.dimensions > 1
    # The aperture ends half a spacing beyond the outermost element.
    across = math.sqrt(4 * len(positions) / math.pi) if is_disc else len(positions)
    return window.radial(distances / distances.max() * (1 - 1 / across), disc=is_disc)


def _stretched(points: Real) -> Real:
    """Return `points` (N, 2), moved so that their outline has the moments of the unit disc.

    The outline is their convex hull, whose moments are summed over a fan of triangles.
    """
    corners = points[spatial.ConvexHull(points).vertices]
    following = np.roll(corners, -1, axis=0)
    areas = np.linalg.det(np.stack([corners, following], axis=1))
    shares = areas / areas.sum()
    centroid = shares @ (corners + following) / 3
    sides = (corners, following, corners + following)
    moments = sum((each.T * shares) @ each for each in sides) / 12 - np.outer(centroid, centroid)
    variances, axes = np.linalg.eigh(moments)
    # The unit disc has a standard deviation of 1/2 along each axis.
    return np.asarray((points - centroid) @ (axes / (2 * np.sqrt(variances))) @ axes.T)
