"""Recognising a lattice in a list of positions, in any order and with gaps."""

from dataclasses import dataclass

import numpy as np

from solvers.model.aperture import ROUNDING_LENGTH
from solvers.model.geometry import Lattice, Layout
from solvers.model.numerics import Integer, Real

_LEAST_FILL = 0.15  # of the cells; a thinned, round, triangular lattice fills a fifth
_ROUGH = 0.05  # of a step: how far rounded or surveyed positions may lie from their cells
_SAME_LINE = 0.3  # of a typical gap: coordinates this close belong to one row or column


def find_lattice(positions: Real) -> Lattice | None:
    """Return the lattice along x and y that `positions` (N, 3) lie on, to a twentieth of a step.

    Its `deviation` tells how well they do. Two elements may share a cell.
    """
    along_x = _even_places(positions[:, 0])
    along_y = _even_places(positions[:, 1])
    if along_x is None or along_y is None:
        return None
    column, step_x = along_x
    row, step_y = along_y
    shape = int(row.max()) + 1, int(column.max()) + 1
    if shape == (1, 1) or len(positions) < _LEAST_FILL * shape[0] * shape[1]:
        return None
    offsets = positions - np.column_stack([column * step_x, row * step_y, 0 * row])
    deviation = float(np.abs(offsets - offsets.mean(axis=0)).max())
    if deviation > _ROUGH * max(step_x * (shape[1] > 1), step_y * (shape[0] > 1)):
        return None
    is_staggered = min(shape) > 1 and np.ptp((row + column) % 2) == 0
    cells = row * shape[1] + column
    return Lattice(shape, step_x, step_y, cells, bool(is_staggered), deviation)


def lattice_of(layout: Layout) -> Lattice | None:
    """Return the layout's own lattice, or else the one that it nearly lies on."""
    return layout.lattice or find_lattice(layout.positions)


def _even_places(coordinates: Real) -> tuple[Integer, float] | None:
    """Return each coordinate's place (N,) from 0 on an even scale, and that scale's step."""
    ordered = np.sort(coordinates)
    gaps = np.diff(ordered)
    span = ordered[-1] - ordered[0]
    if span < 1e-3:
        return np.zeros(len(coordinates), np.intp), 1.0
    # Half of the span lies in gaps at least as wide as the typical one.
    rising = np.sort(gaps)
    typical = rising[np.searchsorted(np.cumsum(rising), span / 2)]
    for least_gap in (_SAME_LINE * typical, 1e3 * ROUNDING_LENGTH):
        line = np.append(0, np.cumsum(gaps > least_gap))
        centres = np.bincount(line, ordered) / np.bincount(line)
        between = np.diff(centres)
        if span > between.min() * len(coordinates) / _LEAST_FILL:
            continue
        places = np.append(0, np.cumsum(np.rint(between / between.min())))[line]
        spread = places - places.mean()
        step = float(spread @ (ordered - ordered.mean()) / (spread @ spread))
        if np.abs(ordered - ordered.mean() - step * spread).max() <= _ROUGH * step:
            found = np.empty(len(coordinates), np.intp)
            found[np.argsort(coordinates)] = places
            return found, step
    return None


def exact_lattice(positions: Real) -> Lattice | None:
    """Return the lattice that the fast paths may use in place of `positions` (N, 3), if any."""
    lattice = find_lattice(positions)
    return (
        lattice if lattice and lattice.deviation < ROUNDING_LENGTH and lattice.is_distinct else None
    )


@dataclass(frozen=True, eq=False)
class Line:
    """Evenly spaced elements on a straight line."""

    places: Integer  # (N,) each element's place along the line, from 0
    step: Real  # (3,) from one place to the next, in wavelengths


def even_line(positions: Real) -> Line | None:
    """Return the line that `positions` (N, 3) lie on in any order, if they are evenly spaced."""
    order = np.argsort(positions[:, np.ptp(positions, axis=0).argmax()])
    first = positions[order[0]]
    places = np.argsort(order)
    step = (positions[order[-1]] - first) / max(len(positions) - 1, 1)
    misplaced = np.abs(first + places[:, None] * step - positions).max()
    return Line(places, step) if misplaced <= 1e-4 * np.abs(step).max() else None
