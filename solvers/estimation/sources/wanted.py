"""Which of the sources is the wanted signal, given how far from the look it may be."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.estimation.sources.search import Scene
from solvers.estimation.sources.separation import Separation, without_direction, without_sources
from solvers.estimation.sources.steering import overlaps
from solvers.model.interference import Interference
from solvers.model.memory import check_entries
from solvers.model.numerics import TINY_POWER, Integer, Real, squared
from solvers.model.patches import ball_samples, moved, nearest_within, tangents
from solvers.spec.maxima import climb

# A source that is found outside the sector counts as inside, if its response differs from the
# nearest there by under this share (a sixteenth of a beamwidth), and by what the fit's errors add.
# Cancelling the signal costs far more than keeping a jammer that is so near.
_LEAST_MARGIN = 0.01
_MOST_MARGIN = 0.25
_STANDARD_ERRORS = 3.5
_LEAST_RISE = 0.05  # of a beam's expected power, for a signal too weak to have a mode of its own
_BACKGROUND_RISE = 2.0  # and the factor over a diffuse background
_SMALLER_SECTOR = "Give a smaller angle, or use a smaller array."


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
    fit = scene.fit
    look = fit.steering.look.direction
    inside = _in_sector(scene, radius_rad)
    if len(inside):
        direction = nearest_within(fit.directions[inside[:1]], look, radius_rad)[0]
        strongest = Signal(direction, float(fit.powers[inside[0]]))
        return Wanted(strongest, without_sources(scene, inside), len(inside))
    signal = _unfitted_signal(scene, received, radius_rad)
    if signal is None:
        return Wanted(None, without_direction(scene, look, 0.0))
    return Wanted(signal, without_direction(scene, signal.direction, signal.power))


def _in_sector(scene: Scene, radius_rad: float) -> Integer:
    """Return the indices of the sources within `radius_rad` of the look, strongest first."""
    fit = scene.fit
    if not len(fit.directions):
        return np.empty(0, np.intp)
    steering = fit.steering
    nearest = nearest_within(fit.directions, steering.look.direction, radius_rad)
    differences = 1 - overlaps(steering.rows(nearest), fit.rows).diagonal()
    # A source's noise moves its response by half of one channel's variance along each axis.
    leaks = squared(fit.separating_weights).sum(axis=0)
    noises = scene.variances @ squared(fit.amplitudes) / (fit.powers**2 + TINY_POWER)
    variances = (noises + fit.gain_variance) * leaks / 2
    margins = np.minimum(_LEAST_MARGIN + _STANDARD_ERRORS**2 * variances, _MOST_MARGIN)
    inside = np.flatnonzero(differences <= margins)
    return inside[np.argsort(-fit.powers[inside], kind="stable")]


def _unfitted_signal(scene: Scene, received: Interference, radius_rad: float) -> Signal | None:
    """Return a signal in the sector that the fit has missed, if the data show one.

    It is where Capon's beam gives most power over what the noise and the fitted sources explain.
    """
    fit = scene.fit
    subspace = fit.subspace
    steering = fit.steering
    look = steering.look.direction
    axes = tangents(look[None])[0]
    recorded = received.modes[:, steering.array.working] * np.sqrt(received.powers)[:, None]
    fitted = fit.amplitudes @ fit.rows / fit.corrections

    def powers(directions: Real) -> tuple[Real, Real]:
        """Return each beam's power (P,), and the part of it that is explained."""
        rows = steering.rows(directions)
        weights = subspace.whitened(rows).conj()
        weights /= (weights * rows).sum(axis=1, keepdims=True) + TINY_POWER
        explained = squared(weights).sum(axis=1) + squared(weights @ fitted.T).sum(axis=1)
        return squared(weights @ recorded.T).sum(axis=1) / subspace.noise, explained

    def rises(directions: Real) -> Real:
        total, explained = powers(directions)
        return total / (explained + TINY_POWER)

    def towards(moves_rad: Real) -> Real:
        return nearest_within(moved(look, moves_rad @ axes), look, radius_rad)

    samples = ball_samples(radius_rad, [1 / steering.lobe_width_rad] * 2)
    check_entries(len(samples) * subspace.channels, "look_uncertainty_deg", _SMALLER_SECTOR)
    start_rad = samples[rises(towards(samples)).argmax()]
    steps_rad = np.full(2, min(radius_rad, steering.lobe_width_rad))
    best_rad, rise = climb(lambda moves: rises(towards(moves)), start_rad[None], steps_rad, 1e-4)
    least = 1 + _LEAST_RISE + _STANDARD_ERRORS / math.sqrt(subspace.snapshots)
    if 2 * subspace.rank > subspace.channels:
        least *= _BACKGROUND_RISE * (1 + subspace.excess[subspace.channels // 2])
    if rise[0] < least:
        return None
    direction = towards(best_rad)
    total, explained = powers(direction)
    return Signal(direction[0], float(total[0] - explained[0]))
