"""Filling in the directions that a file leaves out. Every sample that it has stays as it is."""

import numpy as np

from service.files.patterns.meridians import ANGLE_DECIMALS, Meridian
from solvers.model.numerics import TINY_FIELD, Complex, Real

Rows = dict[float, Complex]  # by φ: the field at one common set of θ

FILLED_PHI_DEG = np.arange(0, 360.0, 15)  # the meridians that a wide gap is given
MAX_REFLECTIONS = 3  # enough to complete an eighth of the circle
_HALF_CIRCLE_DEG = 180 - 1e-3


def gaps_deg(phi_deg: Real) -> Real:
    """Return the step from each of the rising angles to the next, round the circle."""
    return np.diff(phi_deg, append=phi_deg[0] + 360)


def mirrored(rows: Rows) -> Rows:
    """Complete a half or a quarter of the circle, as a symmetric antenna's export leaves it."""
    for _ in range(MAX_REFLECTIONS):
        phi_deg = np.array(sorted(rows))
        gaps = gaps_deg(phi_deg)
        if gaps.max() < _HALF_CIRCLE_DEG or gaps.min() > _HALF_CIRCLE_DEG:
            break
        edge_deg = float(phi_deg[gaps.argmax()])
        images = {
            round(round(2 * edge_deg - phi, ANGLE_DECIMALS) % 360, ANGLE_DECIMALS): row
            for phi, row in rows.items()
        }
        rows = images | rows
    return rows


def interpolate_in_phi(rows: Rows, wanted_deg: Real) -> Complex:
    """Return a row for each of `wanted_deg`, periodic in φ.

    The amplitude is interpolated apart from the phase, so that unlike phases make no false null.
    """
    phi_deg = np.array(sorted(rows))
    grid = np.array([rows[angle] for angle in phi_deg])
    before = np.searchsorted(phi_deg, wanted_deg, side="right") - 1
    share = ((wanted_deg - phi_deg[before]) % 360 / gaps_deg(phi_deg)[before])[:, None]
    first = grid[before]
    second = grid[(before + 1) % len(grid)]
    amplitudes = (1 - share) * np.abs(first) + share * np.abs(second)
    return np.asarray(amplitudes * np.exp(1j * np.angle((1 - share) * first + share * second)))


def matched_to_samples(guess: Complex, theta_deg: Real, meridian: Meridian) -> Complex:
    """Return `guess`, a row at `theta_deg`, bent to pass through the few samples of `meridian`.

    The change fades towards the poles. A sample below the guess scales it, and one above adds to
    it, so that a null in either never blows up.
    """
    known_deg, known = meridian
    guessed = guess[np.searchsorted(theta_deg, known_deg)]
    anchors_deg = np.union1d(known_deg, [0, 180])

    def spread(changes: Real) -> Real:
        at_anchors = np.zeros(len(anchors_deg))
        at_anchors[np.searchsorted(anchors_deg, known_deg)] = changes
        return np.asarray(np.interp(theta_deg, anchors_deg, at_anchors))

    excess = np.abs(known) - np.abs(guessed)
    shrink = spread(np.minimum(excess, 0) / np.maximum(np.abs(guessed), TINY_FIELD))
    amplitudes = np.abs(guess) * (1 + shrink) + spread(np.maximum(excess, 0))
    turns = np.angle(known * np.exp(-1j * np.angle(guessed)))
    return np.asarray(amplitudes * np.exp(1j * (np.angle(guess) + spread(turns))))


def to_rings(meridians: dict[float, Meridian]) -> dict[float, dict[float, complex]]:
    """Return the samples by θ, and then by rising φ."""
    rings: dict[float, dict[float, complex]] = {}
    for phi_deg, (theta_deg, values) in meridians.items():
        for angle_deg, value in zip(theta_deg.tolist(), values.tolist(), strict=True):
            rings.setdefault(angle_deg, {})[phi_deg] = value
    return dict(sorted(rings.items()))


def along_rings(rings: dict[float, dict[float, complex]], phi_deg: list[float]) -> Rows:
    """Return rows for rings of constant θ that each have their own steps in φ."""
    columns = [
        np.interp(phi_deg, list(ring), list(ring.values()), period=360) for ring in rings.values()
    ]
    return dict(zip(phi_deg, np.array(columns, np.complex128).T, strict=True))
