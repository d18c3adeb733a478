"""Measurements against frequency. A channel's response, or its filter, is part of the array."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.analysis.beamwidth import beamwidths_deg
from solvers.analysis.lobes import Lobe
from solvers.analysis.radiated import mean_power, mean_powers
from solvers.model.array import Array
from solvers.model.band import Band
from solvers.model.directions import FRONT, from_az_el, to_az_el
from solvers.model.levels import squared_level
from solvers.model.numerics import TINY_POWER, Real, energy
from solvers.model.pacing import paced
from solvers.operators.power import PowerPattern
from solvers.spec.maxima import climb
from solvers.spec.nulls import Null
from solvers.spec.regions import Patch, Region

_ACROSS = np.linspace(-0.5, 0.5, 17)[:, None, None]  # of a lobe's width


def look_power(pattern: PowerPattern, ratios: Real, *, far: bool = False) -> Real:
    """Return the wanted |F|² (K,) at the look or `far` beyond it, held above zero."""
    look = replace(pattern.look, range=math.inf) if far else pattern.look
    return np.maximum(pattern.at(look.probes(ratios)), TINY_POWER)


def radiated_power(pattern: PowerPattern, ratios: Real) -> Real:
    """Return the sphere's mean of |F|² (K,)."""
    return np.maximum(mean_powers(pattern, ratios), TINY_POWER)


def null_spectra(pattern: PowerPattern, nulls: tuple[Null, ...], ratios: Real) -> Real:
    """Return each null's worst power ratio at each frequency, (Q, K)."""
    power = np.empty((len(nulls), len(ratios)))
    for row, null in zip(power, nulls, strict=True):
        row[:] = pattern.at(null.centre(ratios))
        for index, ratio in enumerate(paced([] if null.is_point else ratios.tolist())):
            region = null.requirement(pattern.array, Band.at(ratio)).region
            row[index] = region.peaks(pattern.at)[1].max()
    return squared_level(power, look_power(pattern, ratios))


def highest_in_band(array: Array, band: Band, figure: Callable[[Real], Real]) -> float:
    """Return the highest of a positive `figure(ratios)`, refined between samples."""
    region = Region(
        array, (Patch(lambda places: np.tile(FRONT, (len(places), 1)), ()),), band, field="band"
    )
    return float(region.peaks(lambda probes: figure(np.full(len(probes), probes.ratios)))[1].max())


def worst_directivity(
    pattern: PowerPattern, band: Band, ratios: Real, measured: "Spectrum"
) -> float:
    """Return the lowest directivity in the band, given what was `measured` at `ratios`."""
    lowest = float(measured.directivity.min())
    radiated = measured.radiated
    if band.tones is not None:
        return lowest
    # Dips come from the look's gain. The smoother radiated power only helps to find the deepest.
    found = (0.0, band.centre)

    def inverse(at: Real) -> Real:
        nonlocal found
        values = np.interp(at, ratios, radiated) / look_power(pattern, at, far=True)
        found = max(found, (float(values.max()), float(at[values.argmax()])))
        return np.minimum(values, 1e60)

    highest_in_band(pattern.array, band, inverse)
    at_look = float(look_power(pattern, np.array([found[1]]), far=True)[0])
    return min(lowest, at_look / max(mean_power(pattern, found[1]), TINY_POWER))


def lobe_widths_deg(pattern: PowerPattern, ratio: float) -> tuple[float, float]:
    """Return the widths, in azimuth and elevation, of the lobe that holds the look."""
    look = pattern.look.direction
    array = pattern.array
    at_look = np.transpose(to_az_el(look[None]))
    ways = np.eye(2)
    if array.aperture.dimensions == 1:
        # A line's beam is a cone, along which a climb would drift. Go only across it.
        beside = from_az_el(*(at_look + ways).T) - look
        ways = ways[np.abs(beside @ array.aperture.axes[0]).argmax(), None]
    steps_deg = np.full(len(ways), 15 / (pattern.resolution.length(ratio) + 1))

    def directions(offsets_deg: Real) -> Real:
        return from_az_el(*(at_look + offsets_deg @ ways).T)

    def power(offsets_deg: Real) -> Real:
        return pattern.power(directions(offsets_deg), ratio)

    start = np.zeros((1, len(ways)))
    for _ in range(3):
        peak, height = climb(power, start, steps_deg)
        widths_deg = beamwidths_deg(pattern, Lobe(directions(peak)[0], height[0]), ratio)
        # A wide beam may have a higher hump beside the one that was climbed.
        around = peak + (_ACROSS * np.diag(ways @ widths_deg)).reshape(-1, len(ways))
        heights = power(around)
        if heights.max() <= 1.001 * height[0]:
            break
        start = around[heights.argmax(), None]
    return widths_deg


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A beam's figures at K frequencies, as ratios of powers."""

    look_gain: Real  # (K,) |F(look)|²
    noise_gain: Real  # (K,) the same over Σ|w|²
    radiated: Real  # (K,) the sphere's mean of |F|²
    null_levels: Real  # (Q, K)
    far_gain: Real  # (K,) the look's gain in the far field

    @property
    def directivity(self) -> Real:
        return self.far_gain / self.radiated


def measure_spectrum(pattern: PowerPattern, nulls: tuple[Null, ...], ratios: Real) -> Spectrum:
    at_look = look_power(pattern, ratios)
    return Spectrum(
        at_look,
        at_look / energy(pattern.weights),
        radiated_power(pattern, ratios),
        null_spectra(pattern, nulls, ratios),
        look_power(pattern, ratios, far=True),
    )
