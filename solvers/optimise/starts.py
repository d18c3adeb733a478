"""Weights to descend from, where the problem is not convex."""

import numpy as np

from solvers.model.effort import Effort
from solvers.model.numerics import TINY_FIELD, Complex, phasors, squared
from solvers.model.probes import join
from solvers.spec.constraints import Constraints

# How much of the wide beam's width each start spreads over, along the first and second side.
_SPREADS = ((0.3, 0.3), (0.6, 0.6), (0.6, -0.6), (-0.6, -0.6), (0.9, 0.9), (0.9, -0.9), (1.2, 1.2))
NUDGE_RAD = 0.05  # enough to leave a saddle, and too little to spoil a start
_BAND_SAMPLES = 65
_LEAST_COVER = 0.05  # of the look's field at the reference frequency
_APERTURE_SHARES = 0.8 ** np.arange(24)


def nudged(weights: Complex, sizes_rad: tuple[float, ...], effort: Effort) -> list[Complex]:
    """Return `weights` (N,) with random phases of each size, off the saddles of symmetry."""
    draws = effort.generator().normal(size=(len(sizes_rad), len(weights)))
    return list(weights * np.exp(1j * np.array(sizes_rad)[:, None] * draws))


def spread_starts(weights: Complex, constraints: Constraints, effort: Effort) -> list[Complex]:
    """Return the beam `weights` (N,) widened over the lower limits; none if there are none.

    By stationary phase, a quadratic phase lets each part of the aperture serve one part of it.
    """
    wide = [each for each in constraints.masks if each.lower]
    if not wide:
        return []
    array = constraints.array
    aperture = array.aperture
    covers = [each.region.cover for each in wide]
    power = np.concatenate([each.limits(each.region.cover)[0] ** 2 for each in wide])
    offsets = (join(covers).directions - constraints.look.direction) @ aperture.axes.T
    centre = np.average(offsets, axis=0, weights=power)
    width = np.sqrt(12 * np.average((offsets - centre) ** 2, axis=0, weights=power))
    places = array.positions @ aperture.axes.T
    places -= np.average(places, axis=0, weights=squared(weights))
    curves = places**2 * width / (2 * (np.array(aperture.extents) + 0.5))
    on_axes = np.array(_SPREADS)[:, : aperture.dimensions].take([0, -1, 0], axis=1)
    spreads = np.unique(on_axes, axis=0)
    noisy = nudged(weights, (NUDGE_RAD,) * len(spreads), effort)
    return list(noisy * phasors(-(places @ centre + spreads @ curves.T)))


def unsquinted_starts(weights: Complex, constraints: Constraints) -> list[Complex]:
    """Return the beam `weights` (N,) widened to cover the look across the band; none if it does.

    A mask counts against the look at each frequency. A zero of that field is a pole of every
    level, which no descent can move past, so a start must have none. One start tapers the aperture,
    and the other gives it a quadratic phase.
    """
    band = constraints.nulls.band
    array = constraints.array
    if not constraints.masks or band is None or band.tones is not None:
        return []
    strengths = np.abs(array.look_row(constraints.look, band.centre) * weights) + TINY_FIELD
    delays = array.group_delays(constraints.look, band.centre)  # (N,) in periods
    middle = np.average(delays, weights=strengths)
    delays = (delays - middle) * array.working
    ratios = np.linspace(min(band.low, 1), max(band.high, 1), _BAND_SAMPLES)
    rows = array.rows(constraints.look.probes(ratios))
    rows *= phasors(middle * (1 - ratios))[:, None]

    def covers(beam: Complex) -> bool:
        return bool((rows @ beam / (constraints.look_row @ beam or 1)).real.min() > _LEAST_COVER)

    reach = np.abs(delays).max()
    if covers(weights) or not reach:
        return []
    tapers = (np.exp(-np.square(delays / (reach * share))) for share in _APERTURE_SHARES)
    tapered = next((weights * taper for taper in tapers if covers(weights * taper)), None)
    spread = weights * phasors(np.abs(ratios - 1).max() * delays**2 / (2 * reach))
    return [spread] if tapered is None else [tapered, spread]
