"""Grating lobes: other directions to which the array responds as it does to the look."""

import math

import numpy as np

from solvers.analysis.lobes import BeamRegion, Lobe, Lobes, find_lobes, lobes_among, survey_work
from solvers.analysis.repeats import MAIN_LOBE_TURNS, likely_repeats
from solvers.model.aperture import neighbour_offsets
from solvers.model.array import Array
from solvers.model.directions import from_uv
from solvers.model.geometry import Lattice
from solvers.model.look import Look
from solvers.model.numerics import Complex, Real
from solvers.model.patches import spiral_directions
from solvers.model.probes import Probes
from solvers.model.radiators import Radiators, per_radiators
from solvers.operators.power import PowerPattern
from solvers.spec.refusals import likeness

_DENSE_SPACING = 0.42  # wavelengths between neighbours, under which no direction repeats the look
# On the sphere, for each squared wavelength.
_SAMPLES_PER_SPACING = 400
_MOST_SAMPLES = 2000
_LEAST_COHERENCE = 0.4
_QUICK_SURVEY_WORK = 3e7  # about 5 ms, up to which the survey is worth its certainty
_PROMISING_LIKENESS = 0.33  # at a cell from which a climb may reach the half of a grating lobe
_MOSTLY_FULL = 2 / 3  # of a lattice: the others are too few to leave a lobe of half the power
_ORDERS = np.arange(-4.0, 5)  # of the subarrays' lobes; the nearest are the highest
_HIGH_SUBARRAY_LOBE = 10 ** (-25 / 10)


def lattice_grating_lobe(array: Array, look: Real, ratio: float = 1.0) -> Real | None:
    """Return the visible grating lobe of a lattice that lies nearest its normal, if any."""
    lattice = array.layout.lattice
    if lattice is None or array.working_count < 2:
        return None
    # The usual case: even the shortest period reaches past the horizon.
    widest = max(lattice.step_x * (1 + lattice.staggered), lattice.step_y * (lattice.ny > 1))
    if widest * ratio * (1 + math.hypot(*look[:2].tolist())) < 1 - 1e-6:
        return None
    nearest = 1 + 1e-9
    found = None
    for order, lobe in beam_images(lattice, look, ratio).items():
        if any(order) and math.hypot(*lobe) <= nearest:
            nearest = math.hypot(*lobe)
            found = lobe
    return None if found is None else from_uv(np.array(found[0]), np.array(found[1]))


def beam_images(
    lattice: Lattice, look: Real, ratio: float = 1.0
) -> dict[tuple[int, int], tuple[float, float]]:
    """Return the (u, v) of the beam's repeats about the normal, visible or not, by their order."""
    period_u = 1 / (lattice.step_x * (2 if lattice.staggered else 1) * ratio)
    period_v = 1 / (lattice.step_y * ratio)
    # Along a side with one element, every direction is alike: that is a cone, not a lobe.
    has_u = lattice.shape[1] > 1
    has_v = lattice.shape[0] > 1
    u = float(look[0]) * has_u
    v = float(look[1]) * has_v
    images = {}
    for p in _orders_near(-u / period_u) if has_u else (0,):
        shift = p % 2 / 2 if lattice.staggered else 0
        for q in _orders_near(-v / period_v - shift) if has_v else (0,):
            images[p, q] = u + p * period_u, v + (q + shift) * period_v
    return images


def _orders_near(order: float) -> range:
    return range(round(order) - 1, round(order) + 2)


def grating_lobe(
    array: Array,
    look: Look,
    lobes: Lobes | None,
    weights: Complex | None = None,
    ratio: float = 1.0,
    beam: BeamRegion | None = None,
) -> Real | None:
    """Return a grating lobe of any layout, from its pattern's `lobes` or its `weights` (N,)."""
    lobe = lattice_grating_lobe(array, look.direction, ratio)
    lattice = array.layout.lattice
    if lobe is not None or (lattice and array.working_count >= lattice.nx * lattice.ny):
        return lobe
    if lattice and array.working_count >= _MOSTLY_FULL * lattice.nx * lattice.ny:
        # Only the flank of a lobe beyond the horizon can be high, and it is a beamwidth wide.
        fewest = min(count for count in (lattice.nx, lattice.ny, array.count) if count > 1)
        if lattice_grating_lobe(array, look.direction, ratio * (1 + 1 / fewest)) is None:
            return None
    if not _neighbours_repeat(array.radiators, look.direction):
        return None
    # Any other layout has no formula, but its highest sidelobe shows the same fault.
    if lobes is not None:
        lobe = _repeating_sidelobe(array, look, lobes)
        if lobe is not None or not _has_high_sidelobe(lobes) or _is_quick_to_survey(array, look):
            return lobe
    # A full report searches as a brief one does, since its highest sidelobe may hide another.
    if weights is None:
        return None
    lobes = quick_lobes(PowerPattern(array, weights, look), _uncoupled(array), beam)
    return _repeating_sidelobe(array, look, lobes)


def _uncoupled(array: Array) -> Array:
    """Return the array whose channels are the radiators, for a look at their layout alone."""
    if array.is_direct:
        return array
    return Array(array.radiators, array.radiators.active.astype(np.complex128))


def _has_high_sidelobe(lobes: Lobes) -> bool:
    return lobes.side is not None and lobes.side.power >= lobes.main.power / 4


def _repeating_sidelobe(array: Array, look: Look, lobes: Lobes) -> Real | None:
    """Return the sidelobe's direction, if it is high and the array responds there as to `look`."""
    if lobes.side is None or not _has_high_sidelobe(lobes):
        return None
    direction = lobes.side.direction
    return direction if _likeness(array, look, direction[None]) > 0.5 else None


def quick_lobes(pattern: PowerPattern, layout: Array, beam: BeamRegion | None = None) -> Lobes:
    """Return the main lobe, and the highest sidelobe that may repeat it, in a few milliseconds.

    `layout` has the positions that may come back into phase: the elements' or the subarrays'.
    """
    look = pattern.look
    if _is_quick_to_survey(pattern.array, look):
        return find_lobes(pattern, beam=beam)
    candidates = likely_repeats(layout, look)
    candidates = candidates[_likeness(layout, look, candidates) > _PROMISING_LIKENESS]
    if not len(candidates):
        return Lobes(Lobe(look.direction, pattern.reference()), None)
    return lobes_among(pattern, candidates, beam)


def _likeness(array: Array, look: Look, directions: Real) -> Real:
    return likeness(array, look, Probes(directions, ranges=look.range))


def _is_quick_to_survey(array: Array, look: Look) -> bool:
    return survey_work(array.radiators, look.range) <= _QUICK_SURVEY_WORK


def _neighbours_repeat(radiators: Radiators, look: Real) -> bool:
    """Whether neighbouring elements come back into phase anywhere, as a grating lobe needs.

    Their pairs make a small aperture, so a coarse grid serves, whatever the array's size.
    """
    pairs = _neighbour_offsets(radiators)
    lengths = np.linalg.norm(pairs, axis=1)
    if not len(pairs) or np.median(lengths) <= _DENSE_SPACING:
        return False
    count = math.ceil(_SAMPLES_PER_SPACING * lengths.max() ** 2)
    if count > _MOST_SAMPLES:
        return True
    turns = spiral_directions(count) @ pairs.T - pairs @ look
    is_outside = np.abs(turns).max(axis=1) > MAIN_LOBE_TURNS
    coherence = np.cos((2 * np.pi * turns[is_outside]).astype(np.float32)).mean(axis=1)
    return bool(coherence.max(initial=0) > _LEAST_COHERENCE)


@per_radiators
def _neighbour_offsets(radiators: Radiators) -> Real:
    return neighbour_offsets(radiators.active_positions)


def subarray_lobe(fed: Array, pattern: PowerPattern, side: Lobe | None) -> Lobe | None:
    """Return the highest lobe that the subarrays of `fed` cannot tell from the look, if it is high.

    Evenly spaced centres repeat the beam, and each subarray's own pattern sets how high. Any other
    layout shows the same fault in its highest sidelobe, `side`.
    """
    look = pattern.look.direction
    steps = [np.diff(np.unique(axis.round(6))) for axis in fed.positions.T[:2]]
    shifts = [_ORDERS / each.min() if len(each) else np.zeros(1) for each in steps]
    if all(map(len, steps)):  # staggered rows halve the step, and repeat halfway between
        shifts[1] = np.union1d(shifts[1], shifts[1] / 2)
    u, v = np.reshape(np.meshgrid(look[0] + shifts[0], look[1] + shifts[1]), (2, -1))
    is_image = (u * u + v * v <= 1) & ((u != look[0]) | (v != look[1]))
    directions = from_uv(u[is_image], v[is_image]) * [1, 1, math.copysign(1, look[2])]
    directions = np.vstack([directions, *([side.direction] if side else [])])
    power = pattern.power(directions)
    high = np.flatnonzero(power > _HIGH_SUBARRAY_LOBE * pattern.reference())
    alike = high[_likeness(fed, pattern.look, directions[high]) > 0.5]
    if not len(alike):
        return None
    highest = alike[power[alike].argmax()]
    return Lobe(directions[highest], float(power[highest]))
