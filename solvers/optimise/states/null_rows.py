"""The nulls as a few rows, whose residual the discrete search can weigh for every pair of moves."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from solvers.model.components import scalar_probes
from solvers.model.lazy import cached_property
from solvers.model.levels import level
from solvers.model.numerics import Complex, Integer, Real, squared
from solvers.model.probes import join
from solvers.optimise.design import Design
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import Role

# Fewer modes and samples make each step of the search faster, and its score less true.
_WEAK_MODE = 0.05  # a mode that can reach no more of its limit than this is left out
_MAX_SAMPLES = 160  # of a region, at which its peak is scored
_PEAK_OVER_MEAN = 3.0  # a region's peak power over its mean, where it has too many samples


class _Group(NamedTuple):
    rows: Complex  # (k, N)
    limit: float
    sampler: Complex | None = None


@dataclass(frozen=True, eq=False)
class NullRows:
    """Q groups of rows: the point limits, then the compact nulls' modes, then any guide."""

    rows: Complex  # (K, N)
    owner: Integer  # (K,) each row's group
    targets: Real  # (Q,) squared levels
    # For each group, the map (S, its rows) to the fields at samples of its region. With None, the
    # powers of its rows are summed.
    samplers: list[Complex | None]

    @classmethod
    def of(cls, design: Design) -> "NullRows":
        constraints = design.constraints
        groups = [_Group(each.rows, each.limit) for each in constraints.point_limits]
        groups += [
            _region_group(index, constraints, design.weights)
            for index in compact_nulls(constraints)
        ]
        if design.cost_guide is not None:
            groups.append(_Group(design.cost_guide.rows, design.cost_guide.limit))
        no_rows = np.empty((0, len(design.weights)), np.complex128)
        return cls(
            np.concatenate([no_rows, *(group.rows for group in groups)]),
            np.repeat(np.arange(len(groups)), [len(group.rows) for group in groups]),
            np.array([group.limit**2 for group in groups]),
            [group.sampler for group in groups],
        )

    def score(self, residuals: Real) -> Real:
        """Return the worst power (B,) of `residuals` (B, 2K), which are over their limits."""
        sampling, starts = self._scoring
        if sampling is not None:
            fields = np.ascontiguousarray(residuals).view(np.complex128) @ sampling
            residuals = fields.view(np.float64)
        return np.asarray(np.add.reduceat(np.square(residuals), starts, axis=1).max(axis=1))

    @cached_property
    def _scoring(self) -> tuple[Complex | None, Integer]:
        """The map from the rows to fields, and where each sum of their squared parts starts."""
        sizes = np.bincount(self.owner, minlength=len(self.samplers)).tolist()
        groups = list(zip(self.samplers, sizes, strict=True))
        terms = [[size] if sampler is None else [1] * len(sampler) for sampler, size in groups]
        starts = 2 * np.array([0, *itertools.accumulate(itertools.chain(*terms))][:-1], np.intp)
        if all(sampler is None for sampler in self.samplers):
            return None, starts
        maps = (np.eye(size) if sampler is None else sampler.T for sampler, size in groups)
        return linalg.block_diag(*maps).astype(np.complex128), starts


def compact_nulls(constraints: Constraints) -> list[int]:
    """Return the indices of the requirements that become groups."""
    return [
        index
        for index, each in enumerate(constraints.requirements)
        if each.role == Role.NULL and each.is_compact
    ]


def _region_group(index: int, constraints: Constraints, weights: Complex) -> _Group:
    """Return the modes of one of the requirements that matter for weights near `weights` (N,)."""
    array = constraints.array
    null = constraints.requirements[index]
    limit = null.upper * float(constraints.easing[index])
    strengths = squared(null.modes).sum(axis=1)
    is_kept = strengths > (_WEAK_MODE * limit) ** 2 * constraints.spec.gain(weights)
    is_kept[:1] = True
    modes = null.modes[is_kept]
    probes = null.region.cover
    if len(probes) > _MAX_SAMPLES:
        probes = null.region.grid()
    if len(probes) == 1:
        return _Group(modes, limit)
    if len(probes) > 2 * _MAX_SAMPLES:
        return _Group(modes * np.sqrt(_PEAK_OVER_MEAN), limit)
    if not array.is_scalar(probes):
        probes = join(scalar_probes(array.radiators.patterns, probes, constraints.look))
    at_look, which = constraints.look.references(probes)
    look_shares = level(array.rows(at_look) @ weights, constraints.look_row @ weights)
    sampler = array.rows(probes) @ modes.conj().T / strengths[is_kept]
    return _Group(modes, limit, sampler / np.maximum(look_shares[which, None], 1e-3))
