"""The one operator from weights to true complex fields, on the kernel that suits the array."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.model.array import Array, per_array
from solvers.model.geometry import Stack
from solvers.model.memory import check_entries
from solvers.model.networks import Network
from solvers.model.numerics import Complex, Integer, blocks, phasors, powers
from solvers.model.pacing import paced
from solvers.model.probes import Probes
from solvers.operators.kernels import (
    Dense,
    Interleaved,
    Operator,
    Recomputed,
    Separable,
    Sum,
    lattice_kernel,
)
from solvers.operators.scattered import Scattered, SplineTransform, grid_shape
from solvers.operators.tables import is_flat

_SMALL_MATRIX = 6000  # entries, under which no structure repays its setting up
_FEW_PHASORS = 1500  # which are quicker to take one by one than as products
_MAX_STORED = 2**22  # numbers that an operator may keep
_OVERSAMPLING = 3
# What the non-uniform FFT takes for each probe and each cell, in multiply-adds of a lattice's sum.
_PER_PROBE = 400
_PER_CELL = 600
_FEW_GROUPS = 8  # of alike elements, that may each have an array factor of their own
_TONE_ENTRIES = 20_000  # of the probes at one frequency, that repay an operator of their own


@dataclass(eq=False, slots=True)
class PatternOperator:
    """F = factors · (kernel @ (gains · w)): the channels, the sum, then what all elements share."""

    gains: Complex  # (N,)
    kernel: Operator
    factors: Complex | float = 1.0  # (M,)

    def forward(self, weights: Complex) -> Complex:
        return self.kernel.forward(self.gains * weights) * self.factors

    def adjoint(self, values: Complex) -> Complex:
        return self.kernel.adjoint(values * np.conj(self.factors)) * self.gains.conj()


@dataclass(eq=False, slots=True)
class _ThroughNetwork:
    network: Network
    inner: Operator

    def forward(self, weights: Complex) -> Complex:
        return self.inner.forward(self.network.forward(weights))

    def adjoint(self, values: Complex) -> Complex:
        return self.network.combine(self.inner.adjoint(values).conj()).conj()


def fields(array: Array, weights: Complex, probes: Probes) -> Complex:
    """Return the exact fields (M,) of `weights` (N,), in memory that does not grow as M × N."""
    return _operator(array, probes, exact=True, stored=0).forward(weights)


def array_factor(array: Array, weights: Complex, probes: Probes) -> Complex:
    """Return Σ wₙ cₙ exp(j 2π rₙ·k) (M,) at far `probes`, but for a phase that no weights change.

    Small patterns take most of their time to set up, and this sets up less than `fields`.
    """
    currents = weights * _gains(array, probes)
    lattice = array.layout.lattice
    if lattice is None or len(probes) * array.count <= _FEW_PHASORS:
        return array.path_phasors(probes.directions, probes.ratios) @ currents
    return lattice_kernel(lattice, probes.wave_vectors).forward(currents)


def vector_fields(array: Array, weights: Complex, probes: Probes) -> Complex:
    """Return the exact Cartesian fields (M, 3) of an array of vector elements."""
    patterns = array.patterns
    result = np.empty((len(probes), 3), np.complex128)
    if not _has_one_gain(array, probes) and (tones := _tones(array, probes)):
        for index, part in tones:
            result[index] = vector_fields(array, weights, part)
    elif _has_one_gain(array, probes) and array.inner is not None and array.network is not None:
        currents = array.network.forward(weights * _gains(array, probes))
        return vector_fields(array.inner, currents, probes)
    elif _has_one_gain(array, probes) and array.is_far(probes):
        currents = weights * _gains(array, probes)
        for block in paced(blocks(len(probes), max(row_size(array), patterns.count), at_least=32)):
            part = probes[block]
            factors = _group_factors(array, currents, part)
            result[block] = patterns.summed(part, factors)
    else:
        for block in paced(blocks(len(probes), array.radiators.count, at_least=16)):
            result[block] = (array.vector_rows(probes[block]) @ weights).T
    return result


def operator_at(array: Array, probes: Probes, *, exact: bool = True) -> Operator:
    """Return the map from weights (N,) to the fields at `probes` (M,), for repeated use.

    Unless it must be `exact`, a large flat array takes the non-uniform FFT.
    """
    return _operator(array, probes, exact=exact, stored=_MAX_STORED)


def has_array_factor(array: Array, probes: Probes) -> bool:
    """Whether the pattern at `probes` is one element's times the sum over one set of currents."""
    return array.shared_element is not None and has_group_factors(array, probes)


def has_group_factors(array: Array, probes: Probes) -> bool:
    """Whether it is a sum of a few such products, one for each group of alike elements."""
    is_direct = array.inner is None and _has_one_gain(array, probes)
    return is_direct and has_few_groups(array) and array.is_far(probes)


def has_few_groups(array: Array) -> bool:
    return array.shared_element is not None or array.patterns.count <= _FEW_GROUPS


def group_currents(array: Array, currents: Complex) -> Complex:
    """Return `currents` (N,) as (G, N), each row with one group's alone."""
    if array.shared_element is not None:
        return currents[None]
    return np.where(
        array.patterns.group_of == np.arange(array.patterns.count)[:, None], currents, 0
    )


@per_array
def row_size(array: Array) -> int:
    """Return how many numbers the exact kernel keeps for each far probe at one frequency."""
    array = array.radiators
    lattice = array.layout.lattice
    if lattice is not None and has_few_groups(array):
        return sum(lattice.folded[0])
    if stack := _even_stack(array):
        return stack.ny + array.count // stack.ny
    return array.count


def _operator(array: Array, probes: Probes, *, exact: bool, stored: int) -> Operator:
    count = array.radiators.count
    if len(probes) * count <= _SMALL_MATRIX:
        return _dense(array, probes)
    has_one_gain = _has_one_gain(array, probes)
    # Subarrays are few, so their matrix is the smaller form, if it can be kept.
    if 4 * array.count <= count and len(probes) * array.count <= stored / 4:
        return Dense(array.rows_in_blocks(probes))
    if has_one_gain and array.inner is not None and array.network is not None:
        inner = _operator(array.inner, probes, exact=exact, stored=stored)
        return PatternOperator(_gains(array, probes), _ThroughNetwork(array.network, inner))
    if not has_one_gain and len(probes) * count > stored and (tones := _tones(array, probes)):
        operators = [
            (index, _operator(array, part, exact=exact, stored=stored * len(part) // len(probes)))
            for index, part in tones
        ]
        return Interleaved(operators, len(probes))
    if not exact and has_group_factors(array, probes) and is_flat(array):
        top = float(np.max(probes.ratios))
        cells = math.prod(grid_shape(array, top, _OVERSAMPLING))
        products = count * (1 if array.layout.lattice else 4)  # a dense matrix waits on memory
        if len(probes) * (products - _PER_PROBE) > _PER_CELL * cells:
            check_entries(_OVERSAMPLING**2 * cells)
            kernel = Scattered.at(SplineTransform(array, top, _OVERSAMPLING), probes.wave_vectors)
            return _by_groups(array, probes, kernel, 1.0)
    size = row_size(array) if has_one_gain and array.is_far(probes) else count
    if len(probes) * size > stored:
        # Each distinct pattern is a call of its own, which small blocks would not repay.
        width = max(size // min(array.patterns.calls, 8), 1)
        return Recomputed(lambda rows: _structured(array, probes[rows]), (len(probes), width))
    check_entries(len(probes) * size)
    return _structured(array, probes)


def _structured(array: Array, probes: Probes) -> Operator:
    lattice = array.layout.lattice
    stack = _even_stack(array)
    if lattice is not None and has_group_factors(array, probes):
        kernel = lattice_kernel(lattice, probes.wave_vectors)
        return _by_groups(array, probes, kernel, _first_cell(array, probes))
    if stack is not None and _has_one_gain(array, probes) and array.is_far(probes):
        return PatternOperator(_gains(array, probes), _stack_kernel(array, stack, probes))
    return _dense(array, probes)


def _by_groups(array: Array, probes: Probes, kernel: Operator, turns: Complex | float) -> Operator:
    """Return the operator whose groups' array factors are `turns` (M,) times the `kernel`."""
    if array.shared_element is not None:
        return PatternOperator(_gains(array, probes), kernel, turns * _element(array, probes))
    parts = zip(
        group_currents(array, _gains(array, probes)), array.group_fields(probes).T, strict=True
    )
    return Sum([PatternOperator(gains, kernel, turns * factors) for gains, factors in parts])


def _group_factors(array: Array, currents: Complex, probes: Probes) -> Complex:
    """Return each group's array factor, (M, G)."""
    lattice = array.layout.lattice
    patterns = array.patterns
    if lattice is not None and has_few_groups(array) and len(probes) * array.count > _SMALL_MATRIX:
        kernel = lattice_kernel(lattice, probes.wave_vectors)
        factors = np.array([kernel.forward(each) for each in group_currents(array, currents)])
        return np.asarray((factors * _first_cell(array, probes)).T)
    paths = array.path_phasors(probes.directions, probes.ratios)
    if has_few_groups(array):
        return paths @ group_currents(array, currents).T
    return patterns.sums_by_group(paths * currents)


def lattice_factors(array: Array, probes: Probes) -> Complex:
    """Return the element's field times the phase of the lattice's first cell, (M,)."""
    return _first_cell(array, probes) * _element(array, probes)


def _first_cell(array: Array, probes: Probes) -> Complex:
    assert array.layout.lattice is not None
    return phasors(probes.wave_vectors @ array.layout.lattice.first_cell(array.positions))


def _dense(array: Array, probes: Probes) -> Operator:
    if not has_array_factor(array, probes):
        return Dense(array.rows_in_blocks(probes))
    paths = array.path_phasors(probes.directions, probes.ratios)
    return PatternOperator(_gains(array, probes), Dense(paths), _element(array, probes))


def _even_stack(array: Array) -> Stack | None:
    """Return the stack, if all its rings have the same elements."""
    is_even = array.inner is None and array.element_of is None and array.layout.roll_deg is None
    return array.layout.stack if is_even else None


def _stack_kernel(array: Array, stack: Stack, probes: Probes) -> Separable:
    """Return the sum over equal rings, from the element patterns of only one."""
    count = array.count // stack.ny
    rows = phasors(probes.wave_vectors @ array.positions[:count].T)
    if not array.is_isotropic:
        rows *= array.group_fields(probes).take(array.patterns.group_of[:count], axis=1)
    along_y = powers(phasors(probes.wave_vectors[:, 1] * stack.step_y), stack.ny)
    return Separable(along_y, rows.T, np.arange(array.count))


def _tones(array: Array, probes: Probes) -> list[tuple[Integer, Probes]]:
    """Split probes by the frequencies that many share, with the rest last; or else not at all."""
    ratios, which, counts = np.unique(probes.ratios, return_inverse=True, return_counts=True)
    is_shared = counts * array.radiators.count >= _TONE_ENTRIES

    def parts() -> Iterator[tuple[Integer, Probes]]:
        for tone in np.flatnonzero(is_shared):
            index = np.flatnonzero(which == tone)
            part = probes[index]
            part.ratios = float(ratios[tone])
            yield index, part
        if len(index := np.flatnonzero(~is_shared[which])):
            yield index, probes[index]

    return list(parts()) if is_shared.any() else []


def _has_one_gain(array: Array, probes: Probes) -> bool:
    return array.response is None or isinstance(probes.ratios, float)


def _gains(array: Array, probes: Probes) -> Complex:
    return array.gains_at(probes.ratios)


def _element(array: Array, probes: Probes) -> Complex | float:
    if array.is_isotropic:
        return 1.0
    return np.asarray(array.group_fields(probes)[:, 0], np.complex128)
