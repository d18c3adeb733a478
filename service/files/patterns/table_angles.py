"""The angles of a pattern table in degrees, where no header gives their unit or their order."""

import numpy as np

from service.files.reading import Reading
from service.files.tables.table import Table
from service.files.tables.units import DEGREES
from solvers.model.numerics import Real

_ROUNDING_DEG = 0.03  # what three decimals of a radian leave
_ROUND_STEP_DEG = 0.5
_RADIAN_ENDS_DEG = (45, 360)  # where a sweep in radians may end
_POLE_CONTRAST = 10


def read_angles(table: Table, columns: dict[str, int], reading: Reading) -> dict[str, Real]:
    angles = {axis: table.numbers(column) for axis, column in columns.items()}
    are_radians = not any(map(table.unit, columns.values())) and _look_like_radians(angles)
    for axis, column in columns.items():
        unit = table.unit(column) or "deg"
        # Angles are in degrees so often that only another unit is worth a warning.
        if are_radians or unit not in DEGREES:
            unit = "rad" if are_radians else "deg"
            table.warn_of_unit(column, unit, reading)
        if unit != "deg":
            angles[axis] = _without_rounding(angles[axis] * DEGREES[unit])
    return angles


def _look_like_radians(angles: dict[str, Real]) -> bool:
    """Whether the largest angle is a round number of degrees only if it is in radians."""
    largest = max(float(np.abs(values).max()) for values in angles.values())
    end_deg = round(np.degrees(largest))
    is_round = abs(np.degrees(largest) - end_deg) < _ROUNDING_DEG and round(largest, 2) != largest
    return is_round and _RADIAN_ENDS_DEG[0] <= end_deg <= _RADIAN_ENDS_DEG[1]


def _without_rounding(angles_deg: Real) -> Real:
    """Return a grid's own angles, so that 3.1416 lies on the pole and not past it."""
    round_deg = (angles_deg / _ROUND_STEP_DEG).round() * _ROUND_STEP_DEG
    is_near = np.abs(round_deg - angles_deg).max() < _ROUNDING_DEG
    return round_deg if is_near else angles_deg


def is_phi_first(first_deg: Real, second_deg: Real, gains: Real) -> bool:
    """Whether two unnamed columns are φ and θ. At θ = 0, the gain is the same for every φ."""
    if np.ptp(first_deg) <= 180 or second_deg.min() != 0 or second_deg.max() > 180:
        return False
    along_second = gains[first_deg == 0]
    along_first = gains[second_deg == 0]
    if min(len(along_second), len(along_first)) < 2:
        return False
    return bool(np.ptp(along_second) > _POLE_CONTRAST * np.ptp(along_first))
