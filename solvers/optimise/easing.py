"""The best that can be done when limits cannot all be met: nulls hold, and masks give way."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from solvers.model.effort import Effort
from solvers.model.numerics import Complex
from solvers.operators.power import PowerPattern
from solvers.optimise.cone.exchange import lowest_level
from solvers.optimise.descent import Problem, descend
from solvers.optimise.design import Design
from solvers.optimise.starts import unsquinted_starts
from solvers.optimise.variables import AmplitudeRange
from solvers.spec.requirements import Role
from solvers.spec.spec import Spec, loss_ratio

# From a specification to a design, which has converged if it meets it.
Attempt = Callable[[Spec], Design]

_FEW_ELEMENTS = 512  # the cone program's time grows as their cube
_HOPELESS_LOSS_DB = 6.0  # what nulls that cannot be met may cost
_BEYOND_NULLS_DB = 0.5  # what the rest may spend, where the nulls alone are over the loss bound
_FLOOR_RESOLUTION = 10 ** (0.5 / 20)
_HIGHEST_FLOOR = 1e3
_WORTH_EASING = 10 ** (1 / 20)  # what masks must gain, for point nulls to give up being exact
_NO_GAIN = 10 ** (0.02 / 10)
_MOST_SINGLED_OUT = 2  # nulls that may give way alone, before all do


def lowest_limits(
    spec: Spec,
    role: Role,
    starts: Sequence[Complex],
    amplitudes: AmplitudeRange | None,
    effort: Effort,
) -> Design:
    """Return the weights that pass the limits of `role` by the least common factor."""
    is_convex = amplitudes is None and not any(each.lower for each in spec.requirements)
    # The cone program sets out from the weights of most gain, so those must cover the look.
    is_small = is_convex and spec.array.working_count <= _FEW_ELEMENTS
    widened = unsquinted_starts(spec.best_gain_weights, spec)
    if is_small and not widened:
        return lowest_level(spec, role, effort)
    starts = [*starts, *widened]
    design = descend(Problem(spec, None, role, amplitudes), starts, effort)
    if is_small and not design.bound:
        return replace(design, bound=lowest_level(spec, role, effort).bound)
    return design if is_convex else replace(design, bound=None)


def ease_nulls(attempt: Attempt, spec: Spec, effort: Effort) -> Design:
    """Raise the hardest nulls' limits to the lowest floor that can be met.

    A hopeless null then spoils no shallower one, and none that is easy without it.
    """
    nulls = [each for each in spec.requirements if each.role == Role.NULL]
    strongest = PowerPattern(spec.array, spec.look_row.conj(), spec.look)
    nulls.sort(key=lambda each: -each.worst(strongest))
    for count in (*range(1, min(len(nulls), _MOST_SINGLED_OUT + 1)), len(nulls)):
        spec = replace(spec, spared_nulls=frozenset(nulls[count:]))
        if (best := attempt(replace(spec, null_floor=_HIGHEST_FLOOR))).converged:
            break
    pattern = PowerPattern(spec.array, best.weights, spec.look)
    eased = nulls[:count]
    reached = (each.upper * math.sqrt(each.worst(pattern)) for each in eased)
    low = min((each.upper for each in eased), default=_HIGHEST_FLOOR)
    high = min(max(reached, default=0), _HIGHEST_FLOOR)
    while high > low * _FLOOR_RESOLUTION and not effort.out_of_time():
        middle = math.sqrt(low * high)
        design = attempt(replace(spec, null_floor=middle))
        best, low, high = (design, low, middle) if design.converged else (best, middle, high)
    return best


def bound_beside_nulls(spec: Spec, weights: Complex) -> Spec:
    """Return `spec` with a bound on the gain that `weights`, which make its nulls, are within."""
    gain = spec.gain(weights)
    if gain >= spec.least_gain * (1 - 1e-9):
        return spec
    return replace(spec, least_gain=gain * loss_ratio(_BEYOND_NULLS_DB))


def give_way(
    attempt: Attempt,
    missed: Design,
    free_gain: float,
    amplitudes: AmplitudeRange | None,
    effort: Effort,
) -> Design:
    """Return the best design for a specification that `missed` could not meet.

    `free_gain` is the gain without the limits.
    """
    if effort.out_of_time():
        return missed
    design = _eased(attempt, missed, free_gain, amplitudes, effort)
    # Each stage starts afresh, so one that is cut short may be worse than an earlier one.
    if effort.out_of_time() and effort.best_weights.value is not None:
        return replace(design, weights=effort.best_weights.value, converged=False)
    return design


def _eased(
    attempt: Attempt,
    missed: Design,
    free_gain: float,
    amplitudes: AmplitudeRange | None,
    effort: Effort,
) -> Design:
    spec = missed.spec
    bare = replace(spec, masks=(), aims=(), least_gain=0.0)
    nulled = attempt(bare) if spec.masks else missed
    if not nulled.converged:
        least_gain = spec.least_gain * (not spec.masks) or free_gain * loss_ratio(_HOPELESS_LOSS_DB)
        nulled = ease_nulls(attempt, replace(bare, least_gain=least_gain), effort)
    spec = replace(spec, null_floor=nulled.spec.null_floor, spared_nulls=nulled.spec.spared_nulls)
    spec = bound_beside_nulls(spec, nulled.weights)
    if not spec.masks:
        return replace(nulled, spec=spec)
    start = missed.weights if spec.gain(missed.weights) > spec.least_gain / 4 else nulled.weights
    design = _ease_masks(spec, start, nulled, amplitudes, effort)
    # Behind subarrays, say, an exact null can put a zero inside a lower limit.
    if design.spec.mask_easing > _WORTH_EASING and spec.exact_points and len(spec.nulls.points[0]):
        loose = _ease_masks(replace(spec, exact_points=False), start, nulled, amplitudes, effort)
        if loose.spec.mask_easing * _WORTH_EASING < design.spec.mask_easing:
            design = loose
    return replace(design, cost=missed.cost)


def _ease_masks(
    spec: Spec, start: Complex, nulled: Design, amplitudes: AmplitudeRange | None, effort: Effort
) -> Design:
    """Return the design whose masks give way least.

    That is `nulled` if the other loses a null, or gains nothing, as where a grating lobe decides.
    """
    design = lowest_limits(replace(spec, aims=()), Role.MASK, [start], amplitudes, effort)
    roles = np.array([each.role for each in spec.requirements])
    excess, plain_excess = (
        spec.region_excess(each.weights) / spec.easing**2 for each in (design, nulled)
    )
    worst, plain_worst = (at[roles == Role.MASK].max() for at in (excess, plain_excess))
    if (excess[roles == Role.NULL] > 1.001).any() or 1 < plain_worst < _NO_GAIN * worst:
        design = replace(nulled, bound=design.bound)
        worst = plain_worst
    return replace(design, spec=replace(spec, mask_easing=max(math.sqrt(worst), 1)))


def mask_bound(design: Design, weights: Complex, effort: Effort) -> float | None:
    """Return the bound on the masks, which have upper limits alone, if `weights` miss one."""
    spec = replace(design.spec, aims=(), mask_easing=1.0, rounding_variance=0.0)
    pattern = PowerPattern(spec.array, weights, spec.look)
    if all(mask.worst(pattern) <= 1 for mask in spec.masks) or effort.out_of_time():
        return None
    spec = bound_beside_nulls(spec, design.weights)
    return lowest_limits(spec, Role.MASK, [design.weights], None, effort.for_side_question()).bound
