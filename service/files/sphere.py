"""A file's samples on one θ–φ grid, with whatever it leaves out filled in and announced."""

import numpy as np

from service.budget import Budget
from service.files.reading import Reading, unreadable
from service.files.samples import Samples
from solvers.model.elements import Table
from solvers.model.numerics import Complex, Real

_FILLED_PHI_DEG = np.arange(0, 360.0, 15)
Meridian = tuple[Real, Complex]  # rising θ, and the field there


def to_sphere(samples: Samples, values: Complex, reading: Reading, budget: Budget) -> Table:
    if (wild := np.maximum(np.abs(samples.theta_deg), np.abs(samples.phi_deg) / 2) > 360).any():
        raise unreadable(samples.lines[wild.argmax()], "The angle is out of range.")
    meridians = _meridians(samples, values)
    theta_deg = np.unique(np.concatenate([angles for angles, _ in meridians.values()]))
    size = (len(theta_deg) + 2) * (4 * len(meridians) + len(_FILLED_PHI_DEG))
    budget.check("max_pattern_points", size / 4, "body", "Export the pattern on a coarser grid.")
    _check_complete(meridians, theta_deg, samples)
    cuts = len({round(phi_deg % 180, 4) for phi_deg in meridians})
    if len(theta_deg) == 1 and len(meridians) == 1:
        raise unreadable(samples.lines[0], "One direction is not a pattern.")
    if cuts <= 2 or len(theta_deg) == 1:
        counted = "Two cuts were" if cuts == 2 else "One cut was"
        reading.warn("extended_from_cuts", f"{counted} extended to a sphere, by interpolation.")
    theta_deg = _extended_theta(theta_deg, samples, reading)
    rows = {phi_deg: np.interp(theta_deg, *meridian) for phi_deg, meridian in meridians.items()}
    if len(rows) > 1:
        rows = _mirrored(rows, reading if cuts > 2 else None)
    phi_deg = np.array(sorted(rows))
    grid = np.array([rows[angle] for angle in phi_deg])
    if len(rows) > 1 and cuts <= 2:
        return _between_cuts(theta_deg, phi_deg, grid)
    return Table(theta_deg, phi_deg, grid)


def _meridians(samples: Samples, values: Complex) -> dict[float, Meridian]:
    turned = samples.theta_deg.round(4) % 360
    past_pole = turned > 180
    theta_deg = np.where(past_pole, 360 - turned, turned).round(4)
    phi_deg = ((samples.phi_deg + 180 * past_pole).round(4) % 360).round(4)
    _refuse_repeats(samples, values)
    if past_pole.any():  # a cut passes through each pole once, for both of its halves
        poles = theta_deg % 180 == 0
        theta_deg, values = np.append(theta_deg, theta_deg[poles]), np.append(values, values[poles])
        phi_deg = np.append(phi_deg, ((phi_deg[poles] + 180) % 360).round(4))
    places, first = np.unique(np.column_stack([phi_deg, theta_deg]), axis=0, return_index=True)
    angles, starts = np.unique(places[:, 0], return_index=True)
    parts = zip(
        np.split(places[:, 1], starts[1:]), np.split(values[first], starts[1:]), strict=True
    )
    return dict(zip(angles.tolist(), parts, strict=True))


def _refuse_repeats(samples: Samples, values: Complex) -> None:
    places = np.column_stack([samples.theta_deg, samples.phi_deg])
    _, first, which = np.unique(places, axis=0, return_index=True, return_inverse=True)
    clashes = np.abs(values - values[first[which]]) > 1e-3 * np.abs(values).max()
    if clashes.any():
        earlier = samples.lines[first[which[clashes.argmax()]]]
        message = f"This direction has another value on line {earlier}."
        raise unreadable(samples.lines[clashes.argmax()], message)


def _check_complete(meridians: dict[float, Meridian], theta_deg: Real, samples: Samples) -> None:
    """A full grid with holes is a damaged file; a few cuts may each have their own steps."""
    counts = [len(angles) for angles, _ in meridians.values()]
    if (
        len(meridians) > 4
        and len(set(counts)) > 1
        and counts.count(len(theta_deg)) > len(counts) / 2
    ):
        phi_deg = list(meridians)[counts.index(min(counts))]
        missing_deg = np.setdiff1d(theta_deg, meridians[phi_deg][0])[0]
        message = f"The grid has no row for θ = {missing_deg:g}°, φ = {phi_deg:g}°."
        raise unreadable(samples.lines[-1], message)


def _extended_theta(theta_deg: Real, samples: Samples, reading: Reading) -> Real:
    if len(theta_deg) == 1:
        return np.array([0.0, 180.0])
    if theta_deg[-1] < 5:
        raise unreadable(samples.lines[-1], "The pattern ends within 5° of the axis. Use degrees.")
    if theta_deg[0] > 0:
        reading.warn(
            "partial_sphere", f"The field at θ = {theta_deg[0]:g}° is held up to the axis."
        )
        theta_deg = np.append(0, theta_deg)
    if theta_deg[-1] < 180:
        reading.warn("partial_sphere", f"Past θ = {theta_deg[-1]:g}° the field is taken as zero.")
    return theta_deg


def _mirrored(rows: dict[float, Complex], reading: Reading | None) -> dict[float, Complex]:
    """Complete a half or a quarter of the circle, as a symmetric antenna's export leaves it."""
    for _ in range(3):
        angles = np.array(sorted(rows))
        gaps = np.diff(angles, append=angles[0] + 360)
        if gaps.max() < 180 - 1e-3 or gaps.min() > 180 - 1e-3:
            break
        if reading is not None:
            reading.warn("partial_sphere", "Part of the circle in φ was filled in by mirroring.")
            reading = None
        edge_deg = angles[gaps.argmax()]
        images = {round(round(2 * edge_deg - phi, 4) % 360, 4): row for phi, row in rows.items()}
        rows = {float(phi): row for phi, row in (images | rows).items()}
    return rows


def _between_cuts(theta_deg: Real, phi_deg: Real, grid: Complex) -> Table:
    """Interpolate the amplitude apart from the phase, so that unlike phases make no false null."""
    filled_deg = np.unique(np.append(phi_deg, _FILLED_PHI_DEG))
    shares = np.array(
        [np.interp(filled_deg, phi_deg, one, period=360) for one in np.eye(len(phi_deg))]
    ).T
    return Table(
        theta_deg, filled_deg, shares @ np.abs(grid) * np.exp(1j * np.angle(shares @ grid))
    )
