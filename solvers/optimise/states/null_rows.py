"""The nulls as a few rows, whose residual the discrete search can weigh for every pair of moves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from solvers.model.components import scalar_probes
from solvers.model.numerics import Complex, Integer, Real, squared
from solvers.model.probes import join
from solvers.optimise.design import Design
from solvers.spec.requirements import Requirement, Role
from solvers.spec.spec import Spec

_WEAK_MODE = 0.05  # a mode that can reach no more of its limit than this is left out
_MAX_SAMPLES = 160  # of a region, at which its peak is scored
_MEAN_TO_PEAK = 3.0  # a region's peak power over its mean, where it has too many samples


@dataclass(frozen=True, eq=False)
class NullRows:
    """Groups of rows: the point limits, then the compact nulls' modes, then any guide."""

    rows: Complex  # (K, N)
    owner: Integer  # (K,) each row's group
    targets: Real  # (Q,) power ratios
    # For each group, the fields (S, its rows) at samples of its region; None to sum its rows.
    samplers: list[Complex | None]

    @classmethod
    def of(cls, design: Design) -> "NullRows":
        spec = design.spec
        groups: list[tuple[Complex, float, Complex | None]] = [
            (at.rows, at.limit, None) for at in spec.point_limits
        ]
        groups += [
            _region(spec.requirements[at], spec, design.weights) for at in compact_nulls(spec)
        ]
        if design.cost_guide is not None:
            groups.append((design.cost_guide.rows, design.cost_guide.limit, None))
        rows = np.concatenate([spec.look_row[None][:0], *(group[0] for group in groups)])
        owner = np.repeat(np.arange(len(groups)), [len(group[0]) for group in groups])
        return cls(
            rows, owner, np.array([group[1] ** 2 for group in groups]), [at[2] for at in groups]
        )

    def score(self, residuals: Real) -> Real:
        """Return the worst power (B,) of `residuals` (B, 2K), which are over their limits."""
        sampling, grouping = self._scoring
        if sampling is not None:
            residuals = (np.ascontiguousarray(residuals).view(np.complex128) @ sampling).view(
                np.float64
            )
        return np.asarray((np.square(residuals) @ grouping).max(axis=1))

    @cached_property
    def _scoring(self) -> tuple[Complex | None, Real]:
        """The map from the rows to fields, and the sums of their squared parts that have limits."""
        if all(sampler is None for sampler in self.samplers):
            return None, np.eye(len(self.targets))[self.owner.repeat(2)]
        maps = []
        sums = []
        for sampler, size in zip(
            self.samplers, np.bincount(self.owner, minlength=len(self.targets)), strict=True
        ):
            maps.append(np.eye(size) if sampler is None else sampler.T)
            sums.append(
                np.ones((2 * size, 1))
                if sampler is None
                else np.eye(len(sampler)).repeat(2, axis=0)
            )
        return linalg.block_diag(*maps).astype(np.complex128), linalg.block_diag(*sums)


def compact_nulls(spec: Spec) -> list[int]:
    """Return the indices of the requirements that become groups."""
    return [
        at
        for at, each in enumerate(spec.requirements)
        if each.role == Role.NULL and each.is_compact
    ]


def _region(
    each: Requirement, spec: Spec, weights: Complex
) -> tuple[Complex, float, Complex | None]:
    strengths = squared(each.modes).sum(axis=1)
    kept = strengths > (_WEAK_MODE * each.upper) ** 2 * spec.gain(weights)
    kept[:1] = True
    modes = each.modes[kept]
    probes = each.region.cover
    if len(probes) > _MAX_SAMPLES:
        probes = each.region.grid()
    if len(probes) > 2 * _MAX_SAMPLES or len(probes) == 1:
        return modes * np.sqrt(_MEAN_TO_PEAK if len(probes) > 1 else 1), each.upper, None
    if not spec.array.is_scalar(probes):
        probes = join(scalar_probes(spec.array.radiators.patterns, probes, spec.look))
    at_look, which = spec.look.references(probes)
    references = spec.array.rows(at_look) @ weights / (spec.look_row @ weights)
    sampler = spec.array.rows(probes) @ modes.conj().T / strengths[kept]
    return modes, each.upper, sampler / np.maximum(np.abs(references[which, None]), 1e-3)
