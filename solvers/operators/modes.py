"""The few orthogonal rows that stand for an array's response at many neighbouring probes."""

from collections.abc import Callable

import numpy as np

from solvers.model.array import Array
from solvers.model.memory import check_entries
from solvers.model.numerics import Complex, Real, blocks, strongest_modes
from solvers.model.pacing import paced
from solvers.model.probes import Probes
from solvers.operators.fields import has_array_factor, lattice_factors
from solvers.operators.kernels import lattice_kernel

_LARGE_LATTICE = 2048  # elements, from which reducing each axis first repays itself
_AXIS_SHARE = 0.1  # of what is negligible, the most that reducing one axis may lose
_BLOCK_ROWS = 128


def response_modes(
    array: Array, probes: Probes, scales: Real, negligible: float, field: str
) -> Complex:
    """Return rows (R, N), strongest first, with Σ|rows @ w|² = Σ|scales · F(probes)|².

    Those under `negligible` of the strongest are left out. `field` is named if they are too many.
    """
    remedy = f"Use fewer or narrower {field}."

    def modes_of(rows: Callable[[slice], Complex], width: int, radiators: int) -> Complex:
        modes = np.empty((0, width), np.complex128)
        # A block at a time: memory follows the rank, and not the number of probes.
        for block in paced(blocks(len(probes), radiators, at_least=_BLOCK_ROWS), field, remedy):
            scaled = (rows(block) * scales[block, None]).reshape(-1, width)
            modes = strongest_modes(np.concatenate([modes, scaled]), negligible)
            check_entries(len(modes) * array.count, field, remedy)
        return modes

    lattice = array.layout.lattice
    is_large = array.count >= _LARGE_LATTICE and len(probes) > _BLOCK_ROWS
    if lattice is None or not (is_large and has_array_factor(array, probes)):
        modes = modes_of(
            lambda block: array.component_rows(probes[block]), array.count, array.radiators.count
        )
        return modes * array.working

    # A row is a product of phasors along y and along x, and each kind spans few dimensions.
    kernel = lattice_kernel(lattice, probes.wave_vectors)
    factors = lattice_factors(array.radiators, probes)
    (along_y, basis_y), (along_x, basis_x) = (
        _reduced(each.T, _AXIS_SHARE * negligible) for each in (kernel.along_y, kernel.along_x)
    )
    width = len(basis_y) * len(basis_x)

    def reduced_rows(block: slice) -> Complex:
        products = (along_y[block] * factors[block, None])[:, :, None] * along_x[block, None]
        return products.reshape(-1, width)

    cores = modes_of(reduced_rows, width, width).reshape(-1, len(basis_y), len(basis_x))
    cell_count = basis_y.shape[1] * basis_x.shape[1]
    modes = (basis_y.T @ cores @ basis_x).reshape(-1, cell_count).take(kernel.cells, axis=1)
    gains = array.gains_at(probes.ratios)
    modes *= gains
    is_orthogonal = lattice.is_distinct and array.count == cell_count and not np.ptp(np.abs(gains))
    return modes if is_orthogonal else strongest_modes(modes, negligible)


def _reduced(rows: Complex, negligible: float) -> tuple[Complex, Complex]:
    """Return `rows` (M, n) as coordinates (M, r) in an orthonormal basis (r, n)."""
    mixing, strengths, basis = np.linalg.svd(rows, full_matrices=False)
    kept = strengths > negligible * strengths[0]
    return mixing[:, kept] * strengths[kept], basis[kept]
