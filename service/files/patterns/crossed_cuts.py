"""A sphere from the horizontal and vertical cuts that data sheets give.

The antenna faces +z, with +y up. Horizontal angles are azimuths. Vertical angles run downwards
from the horizon in front, and come up again behind.

For a tilted antenna, the horizontal cut is taken to pass through the peak of the vertical cut,
unless the two agree better on the horizon. Where they disagree as they cross, the horizontal cut's
value is used.
"""

from dataclasses import dataclass

import numpy as np

from service.files.reading import Reading
from solvers.model.directions import from_theta_phi, to_az_el
from solvers.model.numerics import Real

_MAX_TILT_DEG = 75  # nearer the zenith, a cut of constant elevation is hardly a cut
_SQUINT_DB = 3.0
_NOTABLE_MISMATCH_DB = 1.0
_FINEST_STEP_DEG = 0.25
_COARSE_PHI_STEP_DEG = 3  # enough where both cuts lie on lines of the grid
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Cut:
    angles_deg: Real
    losses_db: Real

    def at(self, angles_deg: Real | float) -> Real:
        return np.asarray(np.interp(angles_deg, self.angles_deg, self.losses_db, period=360))

    def peak_deg(self, reach_deg: float) -> float:
        """Return the angle of least loss within ±`reach_deg`; of equals, the nearest to 0."""
        signed_deg = np.append((self.angles_deg + 180) % 360 - 180, 0)
        signed_deg = signed_deg[np.abs(signed_deg) <= reach_deg]
        return float(signed_deg[np.lexsort((np.abs(signed_deg), self.at(signed_deg)))[0]])


def extend_cuts(horizontal: Cut, vertical: Cut, reading: Reading) -> tuple[Real, Real, Real]:
    """Return θ, φ and the loss in dB, each (M,), over a grid that covers the sphere."""
    cross_az_deg, cross_el_deg = _crossing(horizontal, vertical)
    if cross_el_deg:
        reading.note(f"The horizontal cut passes through the peak at el_deg {cross_el_deg:g}.")
    if cross_az_deg:
        reading.note(f"The vertical cut passes through the peak at az_deg {cross_az_deg:g}.")
    fine_deg = np.abs((np.append(horizontal.angles_deg, vertical.angles_deg) + 180) % 360 - 180)
    theta_axis = np.union1d(
        np.arange(181), (fine_deg / _FINEST_STEP_DEG).round() * _FINEST_STEP_DEG
    )
    phi_axis = np.arange(0.0, 360, 1 if cross_az_deg or cross_el_deg else _COARSE_PHI_STEP_DEG)
    theta_deg, phi_deg = (grid.ravel() for grid in np.meshgrid(theta_axis, phi_axis))
    az_deg, el_deg = to_az_el(from_theta_phi(theta_deg, phi_deg))

    def blend(front: Real, back: Real) -> Real:
        share = (1 + np.cos(np.radians(az_deg - cross_az_deg))) / 2
        return np.asarray(back + share * (front - back))

    # The vertical cut, turned about the y axis, is corrected to match the horizontal one.
    loss_db = blend(vertical.at(-el_deg), vertical.at(180 + el_deg))
    at_crossings = vertical.at(np.array([-cross_el_deg, 180 + cross_el_deg]))
    correction_db = horizontal.at(az_deg) - blend(*at_crossings)
    # Where the cuts disagree at a crossing, the difference must not spread along the vertical one.
    mismatches_db = horizontal.at(np.array([cross_az_deg, cross_az_deg + 180])) - at_crossings
    off_horizontal = np.radians(el_deg - cross_el_deg) ** 2
    off_vertical = np.sin(np.radians(az_deg - cross_az_deg)) ** 2
    correction_db -= (
        blend(*mismatches_db) * off_horizontal / (off_horizontal + off_vertical + _TINY)
    )
    # The correction fades towards the zenith and the nadir, where azimuth has no meaning.
    towards_pole = np.interp(el_deg, [-90, cross_el_deg, 90], [1, 0, 1])
    loss_db = loss_db + np.cos(np.pi / 2 * towards_pole) ** 2 * correction_db

    message = "Two cuts were extended to a sphere, and have no phase."
    if (mismatch_db := np.abs(mismatches_db).max()) > _NOTABLE_MISMATCH_DB:
        message += f" They differ by {mismatch_db:.1f} dB where they cross."
    reading.warn("extended_from_cuts", message)
    least_db = min(horizontal.losses_db.min(), vertical.losses_db.min())
    return theta_deg, phi_deg, np.maximum(loss_db, least_db)


def _crossing(horizontal: Cut, vertical: Cut) -> tuple[float, float]:
    """Return the azimuth and elevation where the cuts cross in front.

    Makers cut through the peak or through the horizon, and do not say which. Take whichever
    makes the two cuts agree.
    """
    tilt_deg = vertical.peak_deg(_MAX_TILT_DEG)
    squint_deg = horizontal.peak_deg(180)
    if horizontal.at(0) - horizontal.at(squint_deg) <= _SQUINT_DB:
        squint_deg = 0.0
    az_deg, down_deg = min(
        ((az, down) for az in (0.0, squint_deg) for down in (0.0, tilt_deg)),
        key=lambda place: abs(float(horizontal.at(place[0]) - vertical.at(place[1]))),
    )
    return float(az_deg), -down_deg
