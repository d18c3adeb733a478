"""The main lobe's half-power width at each frequency, and how the currents move it."""

from dataclasses import dataclass

import numpy as np

from solvers.model.array import Array
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.look import Look
from solvers.model.numerics import HALF_POWER, Complex, Real, squared

CUT_POINTS = 65


@dataclass(frozen=True, eq=False)
class Cut:
    """Even steps in angle across the beam, with the look in the middle."""

    rows: Complex  # (K, S, N)
    reference: int  # the frequency whose width the higher ones copy

    def wanted_widths(self, currents: Complex) -> Real:
        """Return the widths (K,) to aim for, given each frequency's own `currents` (K, N)."""
        widths = self.widths(currents)[0]
        widths[self.reference :] = widths[self.reference]
        return widths

    def highest(self, currents: Complex) -> float:
        """Return the highest power in the cut, at any frequency."""
        return float(squared(self.rows @ currents[..., None]).max())

    def widths(self, currents: Complex) -> tuple[Real, Complex]:
        """Return the widths (K,) in steps, and rows (K, N) whose real part is their gradient.

        Both are zero where the lobe does not fall to half its power within the cut.
        """
        widths = np.zeros(len(currents))
        gradients = np.zeros_like(currents)
        for node, (rows, at_node) in enumerate(zip(self.rows, currents, strict=True)):
            widths[node], gradients[node] = _width(rows, rows @ at_node)
        return widths, gradients


def _width(rows: Complex, fields: Complex) -> tuple[float, Complex]:
    heights = np.abs(fields)
    peak = len(fields) // 2
    while 0 < peak < len(fields) - 1 and heights[peak - 1 : peak + 2].max() > heights[peak]:
        peak += 1 if heights[peak + 1] > heights[peak - 1] else -1
    level = HALF_POWER * heights[peak]
    turns = np.exp(-1j * np.angle(fields))
    width = 0.0
    gradient = np.zeros(rows.shape[1], np.complex128)
    for way in (1, -1):
        below = np.flatnonzero(heights[peak::way] < level)
        if not len(below):
            return 0.0, 0 * gradient
        outer = peak + way * int(below[0])
        inner = outer - way
        fall = heights[inner] - heights[outer]
        part = (heights[inner] - level) / fall
        width += below[0] - 1 + part
        points = [inner, outer, peak]
        gradient += (turns[points] * [1 - part, part, -HALF_POWER]) @ rows[points] / fall
    return width, gradient


def cut_directions(array: Array, look: Look, currents: Complex, ratio: float) -> Real:
    """Return directions (S, 3) in azimuth that span twice the beam which `currents` make."""
    az_deg, el_deg = to_az_el(look.direction[None])
    offsets_deg = np.geomspace(5 / (array.aperture.diameter * ratio + 1), 90, CUT_POINTS // 2)
    reach_deg = 0.0
    for way in (1, -1):
        rows = array.rows(look.towards(from_az_el(az_deg + way * offsets_deg, el_deg), ratio))
        reach_deg += offsets_deg[squared(rows @ currents) < 0.5].min(initial=90)
    return from_az_el(az_deg + min(reach_deg, 90) * np.linspace(-1, 1, CUT_POINTS), el_deg)
