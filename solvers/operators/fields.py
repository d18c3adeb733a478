"""The operator from weights to complex fields: the array's stages, then a sum over its radiators.

`_radiation` alone chooses how that sum is taken.
"""

import math
from collections.abc import Callable, Hashable
from functools import partial

import numpy as np

from solvers.model.array import Array
from solvers.model.components import group_fields
from solvers.model.geometry import Stack
from solvers.model.memory import check_entries
from solvers.model.numerics import BLOCK_SIZE, Complex, Integer, blocks, phasors, powers
from solvers.model.pacing import paced
from solvers.model.probes import Probes
from solvers.model.radiators import Radiators, per_radiators
from solvers.model.stages import Gains
from solvers.operators.kernels import (
    Dense,
    Interleaved,
    Operator,
    Product,
    Recomputed,
    Separable,
    Sum,
    lattice_kernel,
)
from solvers.operators.scattered import Scattered, SplineTransform, grid_shape
from solvers.operators.tables import is_flat

_SMALL_MATRIX = 3000  # entries, under which no structure repays its setting up
_MAX_STORED = 2**22  # numbers that an operator may keep; more would save recomputing larger ones
_OVERSAMPLING = 3  # of the non-uniform FFT, whose error is then under −80 dB
# What the non-uniform FFT takes, in multiply-adds of a lattice's sum.
_WORK_PER_PROBE = 400
_WORK_PER_CELL = 600
_FEW_GROUPS = 8  # of alike elements, that may each have an array factor of their own
_FEW_ENTRIES = 2**18  # of a matrix that is kept whole, so that it is made only once
_TONE_ENTRIES = 20_000  # of the probes at one frequency, that repay an operator of their own


def operator_at(array: Array, probes: Probes, *, exact: bool = True) -> Operator:
    """Return the map from weights (N,) to the fields at `probes` (M,), for repeated use.

    Unless it must be `exact`, a lattice is summed in single precision, and a large flat array takes
    the non-uniform FFT.
    """
    return _operator(array, probes, exact=exact, stored=_MAX_STORED)


def fields(array: Array, weights: Complex, probes: Probes) -> Complex:
    """Return the exact fields (M,) of `weights` (N,), in memory that does not grow as M × N."""
    return _operator(array, probes, exact=True, stored=0).forward(weights)


def radiated_fields(
    radiators: Radiators, currents: Complex, probes: Probes, *, needs_phase: bool = True
) -> Complex:
    """Return the same for the radiators' `currents`. Without their phases they are quicker."""
    operator = _radiation(radiators, probes, exact=True, stored=0, needs_phase=needs_phase)
    return operator.forward(currents)


def vector_fields(array: Array, weights: Complex, probes: Probes) -> Complex:
    """Return the exact Cartesian fields (M, 3) of an array of vector elements."""
    radiators = array.radiators
    result = np.empty((len(probes), 3), np.complex128)
    if array.has_one_current(probes) and not _has_few_rows(radiators, probes):
        currents = array.currents(weights, probes.ratios)
        width = max(row_size(radiators), radiators.patterns.count)
        for block in paced(
            blocks(len(probes), width if probes.is_far else radiators.count, at_least=32)
        ):
            result[block] = _radiated_vectors(radiators, currents, probes[block])
    elif tones := _by_tone(radiators, probes):
        for index, part in tones:
            result[index] = vector_fields(array, weights, part)
    else:
        for block in paced(blocks(len(probes), radiators.count, at_least=16)):
            part = probes[block]
            build = partial(array.vector_rows, part)
            rows = probes.kept((array, "vector", block.start), build, 3 * len(part) * array.count)
            result[block] = (rows @ weights).T
    return result


def has_array_factor(array: Array, probes: Probes) -> bool:
    """Whether the field at `probes` is one element's times Σ wₙ cₙ exp(+j k rₙ·d)."""
    return array.shared_element is not None and array.has_one_current(probes) and probes.is_far


def has_few_groups(radiators: Radiators) -> bool:
    """Whether the far field is a sum of a few array factors, one for each group of elements."""
    return radiators.shared_element is not None or radiators.patterns.count <= _FEW_GROUPS


def group_currents(radiators: Radiators, currents: Complex) -> Complex:
    """Return `currents` (N,) as (G, N), each row with one group's alone."""
    if radiators.shared_element is not None:
        return currents[None]
    patterns = radiators.patterns
    return np.where(patterns.group_of == np.arange(patterns.count)[:, None], currents, 0)


def lattice_factors(radiators: Radiators, probes: Probes) -> Complex:
    """Return the shared element's field times the phase of the lattice's first cell, (M,)."""
    element = group_fields(radiators.patterns, probes)[:, 0]
    return np.asarray(radiators.first_cell_phasors(probes) * element)


@per_radiators
def row_size(radiators: Radiators) -> int:
    """Return how many numbers the exact sum keeps for each far probe."""
    lattice = radiators.layout.lattice
    if lattice is not None and has_few_groups(radiators):
        return sum(lattice.packed[0])
    if stack := _even_stack(radiators):
        return stack.ny + radiators.count // stack.ny
    return radiators.count


def _operator(array: Array, probes: Probes, *, exact: bool, stored: int) -> Operator:
    """Return an operator that keeps no more than about `stored` numbers."""
    radiators = array.radiators
    entries = len(probes) * radiators.count
    has_few_channels = 4 * array.count <= radiators.count
    if entries <= _SMALL_MATRIX or (has_few_channels and 4 * len(probes) * array.count <= stored):
        return probes.kept(array, lambda: Dense(array.rows(probes)), entries)
    if array.has_one_current(probes):
        radiation = _radiation(radiators, probes, exact=exact, stored=stored)
        return Product([*array.stages(probes.ratios), radiation])
    if entries <= stored:
        check_entries(entries)
        return Dense(array.rows(probes))
    if tones := _by_tone(radiators, probes):
        parts = [
            (index, _operator(array, part, exact=exact, stored=stored * len(part) // len(probes)))
            for index, part in tones
        ]
        return Interleaved(parts, len(probes))
    return _recomputed(
        radiators, probes, radiators.count, lambda part: Dense(array.rows(part)), array
    )


def _radiation(
    radiators: Radiators, probes: Probes, *, exact: bool, stored: int, needs_phase: bool = True
) -> Operator:
    """Return the map from the currents to the fields, by the quickest way that the layout has."""
    if len(probes) * radiators.count <= _SMALL_MATRIX:
        return probes.kept(radiators, partial(_dense, radiators, probes), _SMALL_MATRIX)
    has_factors = probes.is_far and has_few_groups(radiators)
    if has_factors and not exact and _transform_is_quicker(radiators, probes):
        return _by_transform(radiators, probes)
    lattice = radiators.layout.lattice
    stack = _even_stack(radiators)

    def exact_sum(part: Probes) -> Operator:
        if has_factors and lattice is not None:
            kernel = lattice_kernel(lattice, part.wave_vectors)
            shifts = radiators.first_cell_phasors(part) if needs_phase else None
            if not exact:  # and so for many uses
                kernel = (kernel if shifts is None else kernel.times(shifts)).in_single_precision()
                shifts = None
            return _with_elements(radiators, part, kernel, shifts)
        if probes.is_far and stack is not None:
            return _stack_kernel(radiators, stack, part)
        return _dense(radiators, part)

    size = row_size(radiators) if probes.is_far else radiators.count
    if len(probes) * size > stored:
        return _recomputed(radiators, probes, size, exact_sum, (radiators, needs_phase))
    check_entries(len(probes) * size)
    return exact_sum(probes)


def _recomputed(
    radiators: Radiators,
    probes: Probes,
    size: int,
    build: Callable[[Probes], Operator],
    key: Hashable,
) -> Operator:
    """Return the operator that `build` makes a block at a time, with `size` numbers a probe.

    Probes that are reused keep the blocks, under the `key` of all else that those depend on.
    """
    # Each distinct pattern is a call of its own, which small blocks would not repay.
    width = max(size // min(radiators.patterns.calls, _FEW_GROUPS), 1)

    def of_block(block: slice) -> Operator:
        numbers = (min(block.stop, len(probes)) - block.start) * size
        return probes.kept((key, block.start), lambda: build(probes[block]), numbers)

    if len(probes) * width <= BLOCK_SIZE:
        return probes.kept(key, partial(build, probes), len(probes) * size)
    return Recomputed(of_block, (len(probes), width))


def _has_few_rows(radiators: Radiators, probes: Probes) -> bool:
    """Whether reused probes are quickest with their whole matrix, which they can then keep."""
    return probes.is_reused and len(probes) * radiators.count <= _FEW_ENTRIES


def _dense(radiators: Radiators, probes: Probes) -> Operator:
    if radiators.is_isotropic or radiators.shared_element is None or not probes.is_far:
        return Dense(radiators.rows(probes))
    return _with_elements(radiators, probes, Dense(radiators.path_phasors(probes)))


def _transform_is_quicker(radiators: Radiators, probes: Probes) -> bool:
    if not is_flat(radiators):
        return False
    cells = math.prod(grid_shape(radiators, float(np.max(probes.ratios)), _OVERSAMPLING))
    sum_work = radiators.count * (1 if radiators.layout.lattice else 4)  # a matrix waits on memory
    return len(probes) * (sum_work - _WORK_PER_PROBE) > _WORK_PER_CELL * cells


def _by_transform(radiators: Radiators, probes: Probes) -> Operator:
    top_ratio = float(np.max(probes.ratios))
    check_entries(_OVERSAMPLING**2 * math.prod(grid_shape(radiators, top_ratio, _OVERSAMPLING)))
    transform = SplineTransform(radiators, top_ratio, _OVERSAMPLING, np.complex64)
    return _with_elements(radiators, probes, Scattered.at(transform, probes.wave_vectors))


def _with_elements(
    radiators: Radiators, probes: Probes, kernel: Operator, shifts: Complex | None = None
) -> Operator:
    """Return Σ element field · array factor over the groups.

    A group's array factor is `shifts` (M,), if any, times the `kernel` of its currents.
    """
    if radiators.is_isotropic:
        return kernel if shifts is None else Product([kernel, Gains(shifts)])
    factors = group_fields(radiators.patterns, probes).T.astype(np.complex128)
    if shifts is not None:
        factors *= shifts
    if len(factors) == 1:
        return Product([kernel, Gains(factors[0])])
    members = group_currents(radiators, np.ones(radiators.count, np.complex128))
    groups = zip(members, factors, strict=True)
    return Sum([Product([Gains(member), kernel, Gains(factor)]) for member, factor in groups])


def _radiated_vectors(radiators: Radiators, currents: Complex, probes: Probes) -> Complex:
    """Return the Cartesian fields (M, 3) of `currents`."""
    if not probes.is_far:
        return (radiators.vector_rows(probes) @ currents).T
    lattice = radiators.layout.lattice
    if not has_few_groups(radiators):
        factors = radiators.patterns.sums_by_group(radiators.path_phasors(probes) * currents)
    elif lattice is None or len(probes) * radiators.count <= _SMALL_MATRIX:
        factors = radiators.path_phasors(probes) @ group_currents(radiators, currents).T
    else:
        kernel = lattice_kernel(lattice, probes.wave_vectors)
        sums = np.array([kernel.forward(group) for group in group_currents(radiators, currents)])
        factors = (sums * radiators.first_cell_phasors(probes)).T
    return radiators.patterns.summed(probes, factors)


def _even_stack(radiators: Radiators) -> Stack | None:
    """Return the stack, if all its rings have the same elements."""
    is_even = radiators.element_of is None and radiators.layout.roll_deg is None
    return radiators.layout.stack if is_even else None


def _stack_kernel(radiators: Radiators, stack: Stack, probes: Probes) -> Separable:
    """Return the sum over equal rings, from the element patterns of only one."""
    ring_count = radiators.count // stack.ny
    ring_rows = phasors(probes.wave_vectors @ radiators.positions[:ring_count].T)
    if not radiators.is_isotropic:
        patterns = radiators.patterns
        ring_rows *= group_fields(patterns, probes).take(patterns.group_of[:ring_count], axis=1)
    along_y = powers(phasors(probes.wave_vectors[:, 1] * stack.step_y), stack.ny)
    return Separable(along_y, ring_rows.T, np.arange(radiators.count))


def _by_tone(radiators: Radiators, probes: Probes) -> list[tuple[Integer, Probes]]:
    """Split probes by the frequencies that many share, with the rest last; or else not at all."""
    if _has_few_rows(radiators, probes):
        return []
    split = partial(_split_by_tone, radiators, probes)
    return probes.kept((radiators, "tones"), split, 2 * len(probes))


def _split_by_tone(radiators: Radiators, probes: Probes) -> list[tuple[Integer, Probes]]:
    ratios, tone_of, counts = np.unique(probes.ratios, return_inverse=True, return_counts=True)
    is_shared = counts * radiators.count >= _TONE_ENTRIES
    parts = []
    for tone in np.flatnonzero(is_shared):
        index = np.flatnonzero(tone_of == tone)
        part = probes[index]
        part.ratios = float(ratios[tone])
        parts.append((index, part))
    rest = np.flatnonzero(~is_shared[tone_of])
    if parts and len(rest):
        parts.append((rest, probes[rest]))
    return [(index, part.for_reuse() if probes.is_reused else part) for index, part in parts]
