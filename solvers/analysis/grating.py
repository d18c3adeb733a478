"""Grating lobes: other directions to which the array responds as it does to the look."""

import math
from functools import partial

import numpy as np

from solvers.analysis.depths import worst_in_region
from solvers.analysis.lobes import Lobes
from solvers.model.array import Array
from solvers.model.directions import from_uv
from solvers.model.geometry import Lattice
from solvers.model.nulls import Region
from solvers.model.numerics import Real, blocks, squared


def lattice_grating_lobe(array: Array, look: Real, ratio: float = 1.0) -> Real | None:
    """Return the visible grating lobe of a lattice that lies nearest its normal, if any."""
    lattice = array.layout.lattice
    if lattice is None or array.working_count < 2:
        return None
    # The usual case: even the shortest period reaches past the horizon.
    widest = max(lattice.step_x * (1 + lattice.staggered), lattice.step_y * (lattice.ny > 1))
    if widest * ratio * (1 + math.hypot(*look[:2].tolist())) < 1 - 1e-6:
        return None
    nearest, found = 1 + 1e-9, None
    for order, lobe in beam_images(lattice, look, ratio).items():
        if any(order) and math.hypot(*lobe) <= nearest:
            nearest, found = math.hypot(*lobe), lobe
    return None if found is None else from_uv(np.array(found[0]), np.array(found[1]))


def beam_images(
    lattice: Lattice, look: Real, ratio: float = 1.0
) -> dict[tuple[int, int], tuple[float, float]]:
    """Return the (u, v) of the beam's repeats about the normal, visible or not, by their order."""
    period_u = 1 / (lattice.step_x * (2 if lattice.staggered else 1) * ratio)
    period_v = 1 / (lattice.step_y * ratio)
    # Along a side with one element, every direction is alike: that is a cone, not a lobe.
    has_u, has_v = lattice.shape[1] > 1, lattice.shape[0] > 1
    u, v = float(look[0]) * has_u, float(look[1]) * has_v
    images = {}
    for p in _orders_near(-u / period_u) if has_u else (0,):
        shift = p % 2 / 2 if lattice.staggered else 0
        for q in _orders_near(-v / period_v - shift) if has_v else (0,):
            images[p, q] = u + p * period_u, v + (q + shift) * period_v
    return images


def _orders_near(order: float) -> range:
    return range(round(order) - 1, round(order) + 2)


def grating_lobe(array: Array, look: Real, lobes: Lobes | None, ratio: float = 1.0) -> Real | None:
    """Return a grating lobe of any layout, given the measured `lobes` if there are any."""
    lobe = lattice_grating_lobe(array, look, ratio)
    whole_lattice = array.layout.lattice and array.working_count == array.count
    if lobe is not None or whole_lattice or lobes is None or lobes.side is None:
        return lobe
    # Any other layout has no formula, but its highest sidelobe shows the same fault.
    side = lobes.side
    if side.power < lobes.main.power / 4:
        return None
    return side.direction if likeness(array, look, side.direction[None], np.ones(1)) > 0.5 else None


def likeness(array: Array, look: Real, directions: Real, ratios: Real) -> Real:
    """Return how alike the responses to `look` and to each direction are, from 0 to 1."""
    result = np.empty(len(directions))
    for block in blocks(len(directions), array.count):
        rows = array.rows(directions[block], ratios[block])
        look_rows = array.rows(np.broadcast_to(look, (len(rows), 3)), ratios[block])
        norms = squared(rows).sum(axis=1) * squared(look_rows).sum(axis=1)
        result[block] = squared(np.vecdot(rows, look_rows)) / np.maximum(norms, 1e-200)
    return result


def region_likeness(array: Array, look: Real, region: Region) -> float:
    """Return the highest `likeness` to `look` in `region`."""
    # Likeness is the main lobe's shape, which is wide: a sparse grid cannot miss it.
    return worst_in_region(region, partial(likeness, array, look), density=1)
