"""Exact sums over the elements, a block of directions at a time."""

import math

import numpy as np

from solvers.model.array import Array
from solvers.model.geometry import Lattice, Layout, Stack
from solvers.model.numerics import Complex, Real, blocks, phasors, powers


def scattered_sum(positions: Real, currents: Complex, wave_vectors: Real) -> Complex:
    """Return Σ Iₙ exp(j 2π rₙ·k) for any positions (N, 3) and `wave_vectors` (M, 3)."""
    total = np.empty(len(wave_vectors), np.complex128)
    for block in blocks(len(wave_vectors), len(currents)):
        total[block] = phasors(wave_vectors[block] @ positions.T) @ currents
    return total


def lattice_sum(lattice: Lattice, currents: Complex, wave_vectors: Real) -> Complex:
    """Return the same sum on a lattice, up to a phase: two phasors for each direction, not N."""
    grid = lattice.spread(currents)
    along_x = phasors(wave_vectors[:, 0] * lattice.step_x)
    if len(grid) > 1:
        along_y = phasors(wave_vectors[:, 1] * lattice.step_y)
    else:
        # A line folded into a square needs 2√N powers, where it would need N.
        nx = math.isqrt(grid.size)
        grid = np.append(grid, np.zeros(-grid.size % nx, np.complex128)).reshape(-1, nx)
        along_y = phasors(wave_vectors[:, 0] * (lattice.step_x * nx))
    ny, nx = grid.shape
    total = np.empty(len(wave_vectors), np.complex128)
    for block in blocks(len(wave_vectors), nx + ny, at_least=16):
        row_sums = grid @ powers(along_x[block], nx)
        row_sums *= powers(along_y[block], ny)
        total[block] = row_sums.sum(axis=0)
    return total


def stack_sum(
    array: Array, stack: Stack, currents: Complex, directions: Real, ratios: Real
) -> Complex:
    """Return the field of equal rings, up to a phase, from the element patterns of only one."""
    rings = currents.reshape(stack.ny, -1)
    count, normals = rings.shape[1], array.layout.normals
    layout = Layout(array.positions[:count], None if normals is None else normals[:count])
    ring = Array(layout, np.ones(count, np.complex128), array.elements)
    total = np.empty(len(directions), np.complex128)
    along_y = phasors(directions[:, 1] * ratios * stack.step_y)
    for block in blocks(len(directions), count + stack.ny, at_least=16):
        columns = powers(along_y[block], stack.ny).T @ rings
        total[block] = (columns * ring.rows(directions[block], ratios[block])).sum(axis=1)
    return total


def plain_sum(array: Array, weights: Complex, directions: Real, ratios: Real) -> Complex:
    """Return the field of any array, element patterns and frequency responses included."""
    total = np.empty(len(directions), np.complex128)
    # Each distinct pattern is a call of its own, which small blocks would not repay.
    for block in blocks(len(directions), array.count, at_least=min(len(array.elements), 64)):
        total[block] = array.rows(directions[block], ratios[block]) @ weights
    return total
