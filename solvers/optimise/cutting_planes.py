"""The least change of weights that meets upper limits, for problems with few degrees of freedom.

With F(look) held, |F| ≤ m · |F(look)| is a disc for each sample. Tangents to the discs that are
violated make a least-distance problem, which is one non-negative least squares (Lawson and Hanson,
"Solving Least Squares Problems"). It needs no normal equations, so deep limits keep their digits.
"""

import math

import numpy as np
from scipy import optimize

from solvers.model.effort import Effort
from solvers.model.memory import check_entries
from solvers.model.numerics import (
    TINY_FIELD,
    TINY_POWER,
    Complex,
    Integer,
    Real,
    blocks,
    energy,
    project_out,
    row_basis,
    unit_phasors,
)
from solvers.optimise.design import Metric
from solvers.optimise.progress import offer_round
from solvers.spec.samples import KEPT_MARGIN, LEAST_MARGIN, TOLERANCE, Samples, affordable_margin
from solvers.spec.spec import Spec

_FEW_ELEMENTS = 72  # up to here every weight is a variable; past it, only the regions' modes are
_FEW_MODES = 128
_MAX_ENTRIES = 2**21  # of the samples' matrix
_MAX_ROUNDS = 200
_MAX_NEW_SAMPLES = 48  # that get tangents in one round
_IDLE_ROUNDS = 2  # that a tangent is kept after it last bound
_FAR_OUTSIDE = 2.0  # a sample this many times over its limit gets a whole polygon at once
_POLYGON = np.exp(2j * np.pi * np.arange(1, 4) / 4)
_LOOK_TONES = 5  # the frequencies at which the look's own field may move


class UnsettledError(Exception):
    """The tangents neither met the limits nor proved that nothing can."""


def is_small(spec: Spec) -> bool:
    """Whether the limits are convex, and few enough for this method."""
    requirements = spec.requirements
    count = spec.array.count
    if any(each.lower for each in requirements):
        return False
    if count > _FEW_ELEMENTS:
        if not all(each.is_compact for each in requirements):
            return False
        count = len(spec.compact_rows)
    return (
        count <= _FEW_MODES
        and count * sum(len(at.region.cover) for at in requirements) <= _MAX_ENTRIES
    )


def least_change(
    start: Complex, spec: Spec, metric: Metric, most: float, effort: Effort
) -> tuple[Complex | None, int]:
    """Return the weights nearest to `start` (N,) within the limits, and the rounds taken.

    They keep its field at the look and the exact rows. They are None if the squared change would
    be over `most` times the squared norm of `start`.
    """
    size = math.sqrt(energy(metric.apply(start, 0.5)))
    span = np.vstack([start, _moves(spec, metric) * size])
    samples = Samples.covering(spec)
    rows, references = _reduced(samples, span)
    point = np.eye(1, len(span), dtype=np.complex128)[0]
    index = np.empty(0, np.intp)
    turns = np.empty(0, np.complex128)
    idle = np.empty(0, np.intp)
    margin = math.inf
    aims, allowed = _upper_limits(samples, margin)
    for rounds in range(1, _MAX_ROUNDS + 1):
        fields = rows @ point
        at_look = references @ point
        levels = np.abs(fields) / np.maximum(np.abs(at_look), TINY_FIELD)
        if effort.out_of_time():
            return point @ span, rounds
        if (levels <= allowed).all():
            peaks, levels = Samples.at_peaks(
                spec, point @ span, spec.easing * math.exp(-min(margin, 1))
            )
            offer_round(effort, point @ span, peaks, levels)
            if (peaks.excess(levels, margin, KEPT_MARGIN) <= TOLERANCE).all():
                return point @ span, rounds
            samples = samples + peaks
            (more_rows, more_references) = _reduced(peaks, span)
            rows = np.vstack([rows, more_rows])
            references = np.vstack([references, more_references])
            aims, allowed = _upper_limits(samples, margin)
            continue
        new_index, new_turns = _tangents(fields, levels / aims)
        index = np.append(index, new_index)
        turns = np.append(turns, new_turns)
        radii = (aims * unit_phasors(at_look).conj())[index, None] * references[index]
        found = _least_distance(turns[:, None] * rows[index] - radii, most)
        if found is None and margin == LEAST_MARGIN:
            return None, rounds
        idle = np.append(idle, np.zeros(len(new_index), np.intp))
        narrower = LEAST_MARGIN
        if found is not None:
            point, multipliers = found
            narrower = affordable_margin(
                spec, 2 * float(multipliers @ np.abs(radii @ point)) / energy(point)
            )
            idle = np.where(multipliers > 0, 0, idle + 1)
            kept = idle <= _IDLE_ROUNDS
            index = index[kept]
            turns = turns[kept]
            idle = idle[kept]
        if narrower < min(0.9 * margin, samples.margins.max()) or found is None:
            margin = narrower
            aims, allowed = _upper_limits(samples, margin)
    raise UnsettledError


def _upper_limits(samples: Samples, margin: float) -> tuple[Real, Real]:
    """Return the levels (M,) that the tangents aim at, and those that are good enough."""
    return samples.limits(margin)[1], samples.limits(margin, 1.2 * KEPT_MARGIN)[1] * TOLERANCE


def _moves(spec: Spec, metric: Metric) -> Complex:
    """Return changes of the weights (R, N), whose plain norm of mixing is the metric's."""
    array = spec.array
    band = spec.nulls.band
    fixed = row_basis(metric.whiten(np.vstack([spec.look_row, spec.basis])))
    if array.count <= _FEW_ELEMENTS:
        free = np.eye(array.count, dtype=np.complex128)[array.working]
    else:
        ratios = np.linspace(band.low, band.high, _LOOK_TONES) if band else np.ones(1)
        at_look = array.rows(spec.look.probes(ratios))
        free = row_basis(
            np.vstack([fixed, metric.whiten(np.vstack([spec.compact_rows, at_look]))])
        ).conj()
    return project_out(metric.apply(project_out(free, fixed), -0.5), spec.basis) * array.working


def _reduced(samples: Samples, span: Complex) -> tuple[Complex, Complex]:
    """Return the fields (M, R) of the weights in `span` (R, N), at the samples and at the look."""
    check_entries(len(samples) * len(span), "nulls", "Use fewer or narrower nulls and masks.")
    parts = [
        samples[block].rows(span) for block in blocks(len(samples), span.shape[1], at_least=64)
    ]
    rows, references = np.concatenate([np.empty((2, 0, len(span))), *parts], axis=1)
    return rows, references


def _tangents(fields: Complex, excess: Real) -> tuple[Integer, Complex]:
    """Return the samples that most need a tangent, and the turns that make their fields real."""
    padded = np.concatenate([[0], excess, [0]])
    index = np.flatnonzero((excess > 1) & (excess >= padded[:-2]) & (excess >= padded[2:]))
    index = index[np.argsort(-excess[index])[:_MAX_NEW_SAMPLES]]
    turns = unit_phasors(fields[index]).conj()
    far = excess[index] > _FAR_OUTSIDE
    return np.append(index, index[far].repeat(len(_POLYGON))), np.append(
        turns, np.outer(turns[far], _POLYGON)
    )


def _least_distance(tangents: Complex, most: float) -> tuple[Complex, Real] | None:
    """Return the point (1, x) of least ‖x‖ with Re(tangents @ point) ≤ 0, and its multipliers.

    Return None if ‖x‖² would be over `most`.
    """
    offsets = tangents[:, 0].real
    normals = tangents[:, 1:].conj().view(np.float64)
    system = np.column_stack([normals, offsets])
    scales = 1 / np.maximum(np.linalg.norm(system, axis=1), TINY_POWER)
    target = np.eye(1, system.shape[1], system.shape[1] - 1)[0]
    try:
        solution, residual = optimize.nnls(system.T * scales, target, maxiter=30 * len(system))
    except RuntimeError:
        raise UnsettledError from None
    if residual**2 * (1 + most) < 1:
        return None
    multipliers = solution * scales / residual**2
    change = -multipliers @ normals
    if (binding := multipliers > 0).any() and (multipliers / scales).sum() > 1e3:
        # Large multipliers cancel, and lose the digits that a deep limit needs.
        left = offsets[binding] + normals[binding] @ change
        change -= np.linalg.lstsq(normals[binding], left, rcond=1e-14)[0]
    return np.append(1, change.view(np.complex128)), multipliers
