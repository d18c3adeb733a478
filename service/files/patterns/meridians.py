"""A file's samples sorted into meridians: half circles of constant φ, from pole to pole."""

from collections import Counter

import numpy as np

from service.files.patterns.field_samples import FieldSamples, find_clash
from service.files.reading import unreadable
from solvers.model.numerics import Complex, Real

Meridian = tuple[Real, Complex]  # rising θ within 0° to 180°, and the field there

ANGLE_DECIMALS = 4  # angles that agree to this many decimals are the same
_POLES_DEG = (0.0, 180.0)
MOST_MERIDIANS_IN_CUTS = 4  # two whole cuts


def to_meridians(pattern: FieldSamples, values: Complex) -> dict[float, Meridian]:
    """Return the meridians by their φ, rising within 0° to 360°."""
    lines = pattern.lines
    is_wild = (np.abs(pattern.theta_deg) > 360) | (np.abs(pattern.phi_deg) > 720)
    if is_wild.any():
        raise unreadable(int(lines[is_wild.argmax()]), "The angle is out of range.")
    if clash := find_clash(pattern, values):
        raise unreadable(
            clash[1],
            f"This direction has another value on line {clash[0]}. If the file holds several "
            "patterns, export one, or add a frequency column.",
        )
    turned_deg = _rounded(pattern.theta_deg) % 360
    past_pole = turned_deg > 180
    theta_deg = _rounded(np.where(past_pole, 360 - turned_deg, turned_deg))
    phi_deg = _rounded(_rounded(pattern.phi_deg + 180 * past_pole) % 360)
    if past_pole.any():  # a cut passes through each pole once, for both of its halves
        poles = np.isin(theta_deg, _POLES_DEG)
        theta_deg = np.append(theta_deg, theta_deg[poles])
        values = np.append(values, values[poles])
        phi_deg = np.append(phi_deg, _rounded((phi_deg[poles] + 180) % 360))
    places, first = np.unique(phi_deg + 1j * theta_deg, return_index=True)
    angles_deg, starts = np.unique(places.real, return_index=True)
    parts = zip(np.split(places.imag, starts[1:]), np.split(values[first], starts[1:]), strict=True)
    return dict(zip(angles_deg.tolist(), parts, strict=True))


def _rounded(angles_deg: Real) -> Real:
    return angles_deg.round(ANGLE_DECIMALS)


def with_shared_poles(meridians: dict[float, Meridian]) -> dict[float, Meridian]:
    """Give every meridian the poles that the file lists only once, as is usual in measurements."""
    for end, pole_deg in ((0, 0.0), (-1, 180.0)):
        known = [values[end] for theta, values in meridians.values() if theta[end] == pole_deg]
        if len(known) == 1:
            meridians = {
                phi_deg: (theta, values)
                if theta[end] == pole_deg or len(theta) == 1
                else (
                    np.insert(theta, -end * len(theta), pole_deg),
                    np.insert(values, -end * len(theta), known[0]),
                )
                for phi_deg, (theta, values) in meridians.items()
            }
    return meridians


def check_complete(meridians: dict[float, Meridian], theta_deg: Real, line: int) -> None:
    """Refuse a grid with holes, which is a damaged file. A few cuts may each have their steps."""
    counts = [len(angles_deg) for angles_deg, _ in meridians.values()]
    tally = Counter(counts)
    is_mostly_full = len(meridians) > tally[len(theta_deg)] > len(meridians) / 2
    has_conical_cut = tally[1] > 1 and len(tally) == 2
    if len(meridians) > MOST_MERIDIANS_IN_CUTS and is_mostly_full and not has_conical_cut:
        phi_deg = list(meridians)[counts.index(min(counts))]
        missing_deg = np.setdiff1d(theta_deg, meridians[phi_deg][0])[0]
        raise unreadable(line, f"The grid has no row for θ = {missing_deg:g}°, φ = {phi_deg:g}°.")
