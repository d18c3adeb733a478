"""A file's samples on one θ–φ grid, with whatever it leaves out filled in and announced."""

import numpy as np

from service.files.patterns import filling
from service.files.patterns.field_samples import FieldSamples
from service.files.patterns.filling import FILLED_PHI_DEG, Rows, gaps_deg
from service.files.patterns.meridians import (
    ANGLE_DECIMALS,
    Meridian,
    check_complete,
    to_meridians,
    with_shared_poles,
)
from service.files.reading import Reading, unreadable
from service.limits.budget import Budget
from solvers.model.elements import Table
from solvers.model.numerics import Complex, Real

_WIDEST_PHI_STEP_DEG = 60  # a wider gap is no longer a step of a grid
_WIDEST_RING_STEP_DEG = 120
_WIDEST_THETA_STEP_DEG = 20
_LEAST_RING_SAMPLES = 8
_LEAST_CUT_SAMPLES = 3
_LEAST_THETA_SPAN_DEG = 5  # as the request's table needs
_FEW_CUTS = 4


def to_sphere(pattern: FieldSamples, values: Complex, reading: Reading, budget: Budget) -> Table:
    """Return the table through `values` (M,), which are one component of `pattern`."""
    line = int(pattern.lines[-1])
    meridians = with_shared_poles(to_meridians(pattern, values))
    theta_deg = np.unique(np.concatenate([angles_deg for angles_deg, _ in meridians.values()]))
    size = (len(theta_deg) + 1) * (len(meridians) + len(FILLED_PHI_DEG))
    budget.check("max_pattern_points", size, "body", "Export the pattern on a coarser grid.")
    if len(theta_deg) == 1 and (len(meridians) == 1 or theta_deg[0] % 180 == 0):
        raise unreadable(line, "One direction is not a pattern.")
    check_complete(meridians, theta_deg, line)

    rows, cut_count = _to_rows(meridians, theta_deg, line, reading)
    if cut_count:
        counted = "One cut was" if cut_count == 1 else f"{cut_count} cuts were"
        reading.warn("extended_from_cuts", f"{counted} extended to a sphere, by interpolation.")
    phi_deg, grid = _round_the_circle(rows, line, None if cut_count else reading)
    return _from_the_axis(Table(theta_deg, phi_deg, grid), line, reading)


def _to_rows(
    meridians: dict[float, Meridian], theta_deg: Real, line: int, reading: Reading
) -> tuple[Rows, int]:
    """Return each meridian at all of `theta_deg`, and the number of cuts, or 0 for a grid."""
    if len(theta_deg) == 1:
        return {phi_deg: values for phi_deg, (_, values) in meridians.items()}, 1
    if any(len(angles_deg) < len(theta_deg) for angles_deg, _ in meridians.values()):
        rings = filling.to_rings(meridians)
        if _are_whole_rings(rings):
            reading.note("Each θ has its own steps in φ, and was interpolated between them.")
            return filling.along_rings(rings, list(meridians)), 0
        _refuse_scattered(meridians, rings, line)

    sparse = _sparse_meridians(meridians, theta_deg)
    rows: Rows = {
        phi_deg: np.interp(theta_deg, *meridian)
        for phi_deg, meridian in meridians.items()
        if phi_deg not in sparse
    }
    planes = len({round(phi_deg % 180, ANGLE_DECIMALS) for phi_deg in rows})
    if not sparse:
        widest_deg = gaps_deg(np.array(sorted(filling.mirrored(rows)))).max()
        is_grid = planes > _FEW_CUTS or widest_deg <= _WIDEST_PHI_STEP_DEG
        return rows, 0 if is_grid else planes
    # A conical cut, such as one round the horizon, leaves one sample on each of many meridians.
    guesses = filling.interpolate_in_phi(filling.mirrored(rows), np.array(sparse))
    for phi_deg, guess in zip(sparse, guesses, strict=True):
        rows[phi_deg] = filling.matched_to_samples(guess, theta_deg, meridians[phi_deg])
    cones = {angle for phi_deg in sparse for angle in meridians[phi_deg][0].tolist() if angle % 180}
    return rows, planes + min(len(cones), len(sparse))


def _are_whole_rings(rings: dict[float, dict[float, complex]]) -> bool:
    off_axis = [np.array(list(ring)) for theta_deg, ring in rings.items() if theta_deg % 180]
    return 2 * sum(len(phi_deg) > _LEAST_RING_SAMPLES for phi_deg in off_axis) > len(
        off_axis
    ) and all(gaps_deg(phi_deg).max() <= _WIDEST_RING_STEP_DEG for phi_deg in off_axis)


def _refuse_scattered(
    meridians: dict[float, Meridian], rings: dict[float, dict[float, complex]], line: int
) -> None:
    """Refuse samples that mostly lie neither on a meridian nor on a ring, as a u–v grid's do."""
    on_cone = {theta for theta, ring in rings.items() if 4 * len(ring) > len(meridians)}
    strays = sum(
        not on_cone.issuperset(theta_deg.tolist())
        and (theta_deg % 180 > 0).sum() < _LEAST_CUT_SAMPLES
        for theta_deg, _ in meridians.values()
    )
    if 2 * strays > len(meridians) > _FEW_CUTS:
        raise unreadable(line, "The directions form neither a grid in θ and φ, nor cuts.")


def _sparse_meridians(meridians: dict[float, Meridian], theta_deg: Real) -> list[float]:
    """Return the φ of the meridians that have too few samples to be interpolated on their own."""
    widest_deg = {
        phi_deg: np.diff(angles_deg, prepend=theta_deg[0], append=theta_deg[-1]).max()
        for phi_deg, (angles_deg, _) in meridians.items()
        if len(angles_deg) > 1
    }
    if not widest_deg:
        return []
    allowed_deg = max(2 * min(widest_deg.values()), _WIDEST_THETA_STEP_DEG)
    return [phi_deg for phi_deg in meridians if widest_deg.get(phi_deg, np.inf) > allowed_deg]


def _round_the_circle(rows: Rows, line: int, reading: Reading | None) -> tuple[Real, Complex]:
    """Return φ (P,) and the field (P, T). With `reading`, announce what is filled in."""
    whole = filling.mirrored(rows)
    phi_deg = np.array(sorted(whole))
    if len(phi_deg) > 1 and np.ptp(phi_deg) < 180:
        raise unreadable(line, "The pattern covers too little of the circle in φ to be completed.")
    if reading and len(whole) > len(rows):
        reading.warn("partial_sphere", "Part of the circle in φ was filled in by mirroring.")
    widest_deg = gaps_deg(phi_deg).max()
    if len(phi_deg) == 1 or widest_deg <= _WIDEST_PHI_STEP_DEG:
        return phi_deg, np.array([whole[angle_deg] for angle_deg in phi_deg])
    if reading:
        reading.warn("partial_sphere", f"A gap of {widest_deg:g}° in φ was interpolated.")
    phi_deg = np.union1d(phi_deg, FILLED_PHI_DEG)
    return phi_deg, filling.interpolate_in_phi(whole, phi_deg)


def _from_the_axis(table: Table, line: int, reading: Reading) -> Table:
    """Return the table with θ starting at 0, as a request needs it."""
    theta_deg = table.theta_deg
    values = table.values
    if len(theta_deg) == 1:  # one conical cut holds at every θ
        return Table(np.array([0.0, 180.0]), table.phi_deg, np.tile(values, 2))
    if theta_deg[-1] < _LEAST_THETA_SPAN_DEG:
        raise unreadable(
            line, "The pattern ends within 5° of the axis. Give its angles in degrees."
        )
    if theta_deg[0] > 0:
        message = f"The field at θ = {theta_deg[0]:g}° is held up to the axis."
        reading.warn("partial_sphere", message)
        theta_deg = np.append(0, theta_deg)
        values = np.hstack([values[:, :1], values])
    if theta_deg[-1] < 180:
        reading.warn("partial_sphere", f"Past θ = {theta_deg[-1]:g}° the field is taken as zero.")
    return Table(theta_deg, table.phi_deg, values)
