"""Any layout's array factor as a Fourier series in elevation and azimuth.

A small cluster of elements needs few harmonics about its own centre. So a large layout is split
into clusters, again and again, and their series are resampled and added, as in the fast multipole
method. The work then grows about as the elements do, and not as their square.
"""

import math

import numpy as np
from scipy import fft

from solvers.model.directions import from_az_el
from solvers.model.numerics import Complex, Integer, Real, blocks, phasors

CLUSTER_SIZE = 128  # elements that are summed outright


def harmonic_count(diameter: float) -> int:
    """Return the harmonics along each angle that fix the field of so many wavelengths."""
    swing_rad = math.pi * diameter
    return 4 * fft.next_fast_len(math.ceil((swing_rad + 6 * math.cbrt(swing_rad) + 4) / 2))


def sphere_harmonics(positions: Real, currents: Complex, count: int) -> Complex:
    """Return the series (count, count) of Σ Iₙ exp(j 2π rₙ·d), in the order of an FFT.

    Its angles are elevation + 90°, and azimuth. `positions` is (N, 3), about the origin.
    """
    angles_deg = np.arange(count) * 360 / count
    sphere = from_az_el(angles_deg, angles_deg[: count // 2 + 1, None] - 90).reshape(-1, 3)
    if len(positions) <= CLUSTER_SIZE:
        field = _summed(sphere, positions, currents)
    else:
        field = np.zeros(len(sphere), np.complex128)
        for members in _quarters(positions):
            own = positions[members]
            centre = (own.min(axis=0) + own.max(axis=0)) / 2
            own_count = harmonic_count(2 * float(np.linalg.norm(own - centre, axis=1).max()))
            if own_count > count:  # a cluster's own box can be a worse fit than the whole one's
                centre = 0 * centre
                own_count = count
            series = sphere_harmonics(own - centre, currents[members], own_count)
            field += _resampled(series, count).ravel() * phasors(sphere @ centre)
    front = field.reshape(-1, count)
    # Past the pole, elevation comes down again at the opposite azimuth.
    torus = np.concatenate([front, np.roll(front[-2:0:-1], count // 2, axis=1)])
    return np.asarray(fft.fft2(torus, norm="forward", overwrite_x=True))


def _summed(directions: Real, positions: Real, currents: Complex) -> Complex:
    parts = blocks(len(directions), len(positions))
    return np.concatenate([phasors(directions[block] @ positions.T) @ currents for block in parts])


def _quarters(positions: Real) -> list[Integer]:
    """Return the indices of four equal clusters, halved each time along the longest side."""
    clusters = [np.arange(len(positions))]
    for _ in range(2):
        halves = []
        for members in clusters:
            along = positions[members, np.ptp(positions[members], axis=0).argmax()]
            halves += np.array_split(members[np.argsort(along, kind="stable")], 2)
        clusters = halves
    return clusters


def _resampled(series: Complex, count: int) -> Complex:
    """Return the values (count / 2 + 1, count) of a shorter `series`, from pole to pole."""
    half = len(series) // 2
    tall = np.zeros((count, len(series)), np.complex128)
    tall[:half] = series[:half]
    tall[-half:] = series[half:]
    rows = fft.ifft(tall, axis=0, norm="forward", overwrite_x=True)[: count // 2 + 1]
    wide = np.zeros((len(rows), count), np.complex128)
    wide[:, :half] = rows[:, :half]
    wide[:, -half:] = rows[:, half:]
    return np.asarray(fft.ifft(wide, axis=1, norm="forward", overwrite_x=True))
