"""Which of the sources is the wanted signal, given how far from the look it may be."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.estimation.sources.scene import Scene
from solvers.estimation.sources.sector import Sector
from solvers.estimation.sources.separation import Separation, without_direction, without_sources
from solvers.model.interference import Interference
from solvers.model.numerics import TINY_POWER, Complex, Real, squared

# A source that is found outside the sector counts as inside, if its response differs from the
# nearest there by under this share (a sixteenth of a beamwidth), and by what the fit's errors add.
# Cancelling the signal costs far more than keeping a jammer that is so near.
_LEAST_MARGIN = 0.01
_MOST_MARGIN = 0.25
_STANDARD_ERRORS = 3.5
_LEAST_RISE = 0.05  # of a beam's expected power, for a signal too weak to have a mode of its own
_BACKGROUND_RISE = 2.0  # and the factor over a diffuse background


@dataclass(frozen=True, eq=False)
class Signal:
    direction: Real  # (3,) within the sector
    power: float  # over the noise, in a channel whose response is 1


@dataclass(frozen=True, eq=False)
class Wanted:
    signal: Signal | None
    separation: Separation
    sources_in_sector: int = 0  # all of which are spared


def find_wanted(scene: Scene, received: Interference, radius_rad: float) -> Wanted:
    """Return the signal within `radius_rad` of the look, and the data without it."""
    sector = Sector(scene.fit.steering, radius_rad)
    inside = _sources_inside(scene, sector)
    if inside:
        index, direction = next(iter(inside.items()))
        separation = without_sources(scene, np.array(list(inside)))
        return Wanted(Signal(direction, float(scene.powers[index])), separation, len(inside))
    signal = _unfitted_signal(scene, received, sector)
    if signal is None:
        return Wanted(None, without_direction(scene, sector.centre, 0.0))
    return Wanted(signal, without_direction(scene, signal.direction, signal.power))


def _sources_inside(scene: Scene, sector: Sector) -> dict[int, Real]:
    """Return the indices of the sources in the sector, strongest first, and their places there."""
    fit = scene.fit
    # Noise turns a response by half of its amplitude's relative variance, along each axis.
    powers = fit.powers + TINY_POWER
    variances = (squared(fit.amplitudes) * scene.amplitude_variances).sum(axis=0) / (2 * powers**2)
    margins = np.minimum(_LEAST_MARGIN + _STANDARD_ERRORS**2 * variances, _MOST_MARGIN)
    inside = {}
    for index in np.argsort(-scene.powers, kind="stable").tolist():
        direction, overlap = sector.most_like(fit.directions[index], fit.rows[index])
        if 1 - overlap <= margins[index]:
            inside[index] = direction
    return inside


def _unfitted_signal(scene: Scene, received: Interference, sector: Sector) -> Signal | None:
    """Return a signal in the sector that the fit has missed, if the data show one.

    It is where Capon's beam gives most power over what the noise and the fitted sources explain.
    """
    fit = scene.fit
    subspace = fit.subspace
    recorded = received.modes[:, fit.steering.array.working] * np.sqrt(received.powers)[:, None]
    fitted = fit.amplitudes @ fit.rows / fit.corrections

    def powers(rows: Complex) -> tuple[Real, Real]:
        """Return each beam's power (P,), and the part of it that is explained."""
        weights = subspace.whitened(rows).conj()
        weights /= (weights * rows).sum(axis=1, keepdims=True) + TINY_POWER
        explained = squared(weights).sum(axis=1) + squared(weights @ fitted.T).sum(axis=1)
        explained += subspace.background / (squared(rows).sum(axis=1) + TINY_POWER)
        return squared(weights @ recorded.T).sum(axis=1) / subspace.noise, explained

    def rises(rows: Complex) -> Real:
        total, explained = powers(rows)
        return total / (explained + TINY_POWER)

    direction, rise = sector.maximise(rises)
    least = 1 + _LEAST_RISE + _STANDARD_ERRORS / math.sqrt(subspace.snapshots)
    if rise < least * (_BACKGROUND_RISE if subspace.background else 1):
        return None
    total, explained = powers(fit.steering.rows(direction[None]))
    return Signal(direction, float(total[0] - explained[0]))
