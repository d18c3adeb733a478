"""One antenna driven at the centre of a lattice of its loaded copies."""

import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from solvers.methods.wires.moments import K, Wires, impedances, node_fields
from solvers.model.directions import from_theta_phi
from solvers.model.elements import Table
from solvers.model.numerics import Complex, Real, blocks, phasors, squared

# Each divides 15°, so that the usual angles are samples.
_STEPS_DEG = (5.0, 3.0, 2.5, 1.5)
_MAX_STEP_RAD = 0.12  # of phase, from one sample to the next


@dataclass(frozen=True)
class Fragment:
    """Odd counts, so that there is a centre. Spacings are in wavelengths."""

    nx: int = 1
    ny: int = 1
    dx: float = 0.0
    dy: float = 0.0
    load_ohm: float = 0.0

    @property
    def cells(self) -> list[tuple[int, int]]:
        """Each antenna's steps from the centre along x and y."""
        steps = (range(-(count // 2), count // 2 + 1) for count in (self.nx, self.ny))
        return [(ix, iy) for ix, iy in itertools.product(*steps)]

    @property
    def quadrant(self) -> list[tuple[int, int]]:
        """The antennas that the others mirror, the centre first."""
        return [cell for cell in self.cells if min(cell) >= 0]


@dataclass(frozen=True, eq=False)
class Radiator:
    """Solved currents. It is an element pattern whose square is the power gain."""

    wires: Wires
    places: Real  # (A, 2) each antenna's x and y
    currents: Complex  # (A, M) in amperes, for 1 W accepted at the feed
    impedance_ohm: complex
    efficiency: float  # the share of that power which the loads do not take

    @property
    def size(self) -> float:
        return float(
            np.linalg.norm([*np.ptp(self.places, axis=0), *np.ptp(self.wires.nodes, axis=0)])
        )

    def field(self, directions: Real, ratios: float | Real = 1.0) -> Complex:
        flat = directions.reshape(-1, 3)
        sources = self.currents @ self.wires.from_nodes
        total = np.empty(len(flat), np.complex128)
        for block in blocks(len(flat), sources.shape[1]):
            antennas = node_fields(self.wires, flat[block]) @ sources.T
            total[block] = (antennas * phasors(flat[block, :2] @ self.places.T)).sum(axis=1)
        return total.reshape(directions.shape[:-1])

    def table(self) -> Table:
        """Return the pattern, sampled finely enough to interpolate, with its phase centre at
        the feed."""
        power = squared(self.currents) / squared(self.currents).sum()
        across = power.sum(axis=1) @ np.square(self.places).sum(axis=1)
        along_x, along_z = power.sum(axis=0) @ np.square(self.wires.centres)
        theta_deg = np.arange(0, 180.1, _step_deg(math.sqrt(across + along_x + along_z)))
        phi_deg = np.arange(0, 359.9, _step_deg(math.sqrt(across + along_x)))
        return Table(theta_deg, phi_deg, self.field(from_theta_phi(theta_deg, phi_deg[:, None])))


def _step_deg(rms_radius: float) -> float:
    fine = (step for step in _STEPS_DEG if K * rms_radius * math.radians(step) <= _MAX_STEP_RAD)
    return next(fine, _STEPS_DEG[-1])


def drive_centre(wires: Wires, fragment: Fragment) -> Radiator:
    """Feed the middle of the centre's first wire, and load the same point of every other."""
    quadrant = fragment.quadrant
    modes = len(wires.centres)
    feed = wires.feed
    matrix = _folded_impedances(wires, fragment)
    loaded = np.arange(1, len(quadrant)) * modes + feed
    matrix[loaded, loaded] += fragment.load_ohm
    voltages = np.zeros(len(matrix))
    voltages[feed] = 1
    solved = np.linalg.solve(matrix, voltages).reshape(-1, modes)
    at_feed = complex(solved[0, feed])
    currents: Complex = np.array(
        [
            solved[quadrant.index((abs(ix), abs(iy))), wires.mirrored if ix < 0 else slice(None)]
            for ix, iy in fragment.cells
        ]
    )
    # The pattern's phase is counted from the feed's current.
    currents *= abs(at_feed) / at_feed / math.sqrt(at_feed.real / 2)
    neighbours = np.delete(currents[:, feed], len(currents) // 2)
    lost = fragment.load_ohm * float(squared(neighbours).sum()) / 2
    places = np.array(fragment.cells) * (fragment.dx, fragment.dy)
    return Radiator(wires, places, currents, 1 / at_feed, 1 - lost)


def _folded_impedances(wires: Wires, fragment: Fragment) -> Complex:
    """Return the system for one quadrant: the feed is even in x and y, and so are the currents."""
    quadrant = fragment.quadrant
    modes = len(wires.centres)
    mirrored = wires.mirrored

    @cache  # the matrix is block Toeplitz
    def coupling(steps_x: int, steps_y: int) -> Complex:
        if steps_x < 0:
            return coupling(-steps_x, steps_y).T
        return impedances(wires, steps_x * fragment.dx, steps_y * fragment.dy)

    matrix = np.zeros((len(quadrant), modes, len(quadrant), modes), np.complex128)
    for (row, (at_x, at_y)), (ix, iy) in itertools.product(enumerate(quadrant), fragment.cells):
        block = coupling(ix - at_x, abs(iy - at_y))
        matrix[row, :, quadrant.index((abs(ix), abs(iy)))] += (
            block[:, mirrored] if ix < 0 else block
        )
    return matrix.reshape(len(quadrant) * modes, -1)
