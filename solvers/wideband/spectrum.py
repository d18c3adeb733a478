"""Measurements against frequency. A channel's response, or its filter, is part of the array."""

from collections.abc import Callable
from functools import partial

import numpy as np

from solvers.analysis.beamwidth import beamwidths_deg
from solvers.analysis.depths import worst_in_region
from solvers.analysis.far_field import FarField, sum_cost_s
from solvers.analysis.lobes import Lobe
from solvers.analysis.maxima import climb
from solvers.analysis.radiated import mean_power
from solvers.model.array import Array
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.effort import Effort
from solvers.model.null_set import NullSet
from solvers.model.nulls import Null
from solvers.model.numerics import Real
from solvers.wideband.sweep import Sweep, sector_at

_ACROSS = np.linspace(-0.5, 0.5, 17)[:, None, None]  # of a lobe's width


def power_towards(far_field: FarField, direction: Real, ratios: Real) -> Real:
    """Return |F|² (K,) in one direction, held above zero."""
    return np.maximum(far_field.power(np.tile(direction, (len(ratios), 1)), ratios), 1e-200)


def radiated_power(far_field: FarField, ratios: Real, effort: Effort) -> Real:
    """Return the sphere's mean of |F|² (K,)."""
    power = np.empty(len(ratios))
    for index, ratio in enumerate(ratios.tolist()):
        effort.out_of_time()
        power[index] = mean_power(far_field, ratio)
    return np.maximum(power, 1e-200)


def null_spectra(
    far_field: FarField, nulls: tuple[Null, ...], look: Real, ratios: Real, effort: Effort
) -> Real:
    """Return each null's worst power ratio at each frequency, (Q, K)."""

    def at(ratio: float, directions: Real, _: Real) -> Real:
        return far_field.power(directions, ratio)

    power = np.empty((len(nulls), len(ratios)))
    for row, null in zip(power, nulls, strict=True):
        row[:] = power_towards(far_field, np.array(null.direction), ratios)
        for index, ratio in enumerate(ratios.tolist()):
            if sector := sector_at(far_field.array, null, ratio):
                effort.out_of_time()
                row[index] = worst_in_region(sector, partial(at, ratio))
    return power / power_towards(far_field, look, ratios)


def null_spectra_cost_s(nulls: NullSet, count: int, top_ratio: float) -> float:
    """Estimate the time of `null_spectra` at `count` frequencies."""
    each_s = sum_cost_s(nulls.array) + 2e-7
    sectors = [sector_at(nulls.array, null, top_ratio) for null in nulls.nulls]
    return count * sum(
        1e-3 + (sector.grid_size(3) + 500) * each_s if sector else each_s for sector in sectors
    )


def highest_in_band(
    array: Array, look: Real, sweep: Sweep, figure: Callable[[Real], Real]
) -> float:
    """Return the highest of a positive `figure(ratios)`, refined between samples."""
    u, v, w = look.tolist()
    region = sweep.region(array, Null((u, v, w), 0.0))
    return worst_in_region(region, lambda _, ratios: figure(ratios), density=4)


def worst_directivity(
    far_field: FarField, look: Real, sweep: Sweep, ratios: Real, radiated: Real
) -> float:
    """Return the lowest directivity in the band, given the `radiated` power at `ratios`."""
    lowest = float((power_towards(far_field, look, ratios) / radiated).min())
    if sweep.tones is not None:
        return lowest
    # Dips come from the look's gain. The smoother radiated power only helps to find the deepest.
    found = (0.0, sweep.centre)

    def inverse(at: Real) -> Real:
        nonlocal found
        values = np.interp(at, ratios, radiated) / power_towards(far_field, look, at)
        found = max(found, (float(values.max()), float(at[values.argmax()])))
        return np.minimum(values, 1e60)

    highest_in_band(far_field.array, look, sweep, inverse)
    heard = float(far_field.power(look[None], found[1])[0])
    return min(lowest, heard / max(mean_power(far_field, found[1]), 1e-200))


def lobe_widths_deg(far_field: FarField, look: Real, ratio: float) -> tuple[float, float]:
    """Return the widths, in azimuth and elevation, of the lobe that holds `look`."""
    array, at_look = far_field.array, np.transpose(to_az_el(look[None]))
    ways = np.eye(2)
    if array.aperture.dimensions == 1:
        # A line's beam is a cone, along which a climb would drift. Go only across it.
        beside = from_az_el(*(at_look + ways).T) - look
        ways = ways[np.abs(beside @ array.aperture.axes[0]).argmax(), None]
    steps_deg = np.full(len(ways), 15 / (array.aperture.diameter * ratio + array.element_size + 1))

    def directions(offsets_deg: Real) -> Real:
        return from_az_el(*(at_look + offsets_deg @ ways).T)

    def power(offsets_deg: Real) -> Real:
        return far_field.power(directions(offsets_deg), ratio)

    start = np.zeros((1, len(ways)))
    for _ in range(3):
        peak, height = climb(power, start, steps_deg)
        widths_deg = beamwidths_deg(far_field, Lobe(directions(peak)[0], height[0]), ratio)
        # A wide beam may have a higher hump beside the one that was climbed.
        around = peak + (_ACROSS * np.diag(ways @ widths_deg)).reshape(-1, len(ways))
        heights = power(around)
        if heights.max() <= 1.001 * height[0]:
            break
        start = around[heights.argmax(), None]
    return widths_deg
