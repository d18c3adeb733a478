"""The lowest common factor on the limits of one role, by whichever optimiser suits them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from solvers.model.effort import Effort
from solvers.model.numerics import Complex
from solvers.optimise import autocorrelation
from solvers.optimise.cone.exchange import MAX_ELEMENTS, lowest_level
from solvers.optimise.descent.multistart import descend
from solvers.optimise.descent.rounds import Descent
from solvers.optimise.descent.variables import AmplitudeRange
from solvers.optimise.design import Design
from solvers.optimise.ranking import measure
from solvers.optimise.starts import unsquinted_starts
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import Role

# Bounded amplitudes lower the masks by at most this factor, 12 dB, in one descent.
_STAGE_FACTOR = 4.0
_MAX_STAGES = 4


def lowest_limits(
    constraints: Constraints,
    role: Role,
    starts: Sequence[Complex],
    amplitudes: AmplitudeRange | None,
    effort: Effort,
) -> Design:
    """Return the weights that pass the limits of `role` by the least common factor.

    The design is feasible if it keeps all the other limits. It has a bound where they are convex.
    """
    if amplitudes is None and constraints.has_lower_limits:
        return _with_lower_limits(constraints, role, starts, effort)
    if amplitudes is not None and role == Role.MASK:
        return _in_stages(constraints, starts, amplitudes, effort)
    suits_cone = amplitudes is None and constraints.array.working_count <= MAX_ELEMENTS
    # The cone program sets out from the weights of most gain, so those must cover the look.
    widened = unsquinted_starts(constraints.best_gain_weights, constraints)
    if suits_cone and not widened:
        return lowest_level(constraints, role, effort)
    design = descend(Descent(constraints, None, role, amplitudes), [*starts, *widened], effort)
    if suits_cone and not design.bounds.get(role):
        return replace(design, bounds=lowest_level(constraints, role, effort).bounds)
    return design


def _with_lower_limits(
    constraints: Constraints, role: Role, starts: Sequence[Complex], effort: Effort
) -> Design:
    """Return the global optimum on an evenly spaced line, and otherwise a local one."""
    descent = Descent(constraints, None, role)
    starts = [*starts, *unsquinted_starts(constraints.best_gain_weights, constraints)]
    on_line = autocorrelation.lowest_level(constraints, role, effort)
    if on_line is None:
        return descend(descent, starts, effort)
    if on_line.is_feasible and on_line.is_settled:
        return on_line
    designs = on_line, descend(descent, [on_line.weights, *starts], effort)
    return min(designs, key=lambda design: measure(constraints, design.weights).rank)


def _in_stages(
    constraints: Constraints, starts: Sequence[Complex], amplitudes: AmplitudeRange, effort: Effort
) -> Design:
    """Lower the masks towards one nearer level after another, until a level is out of reach.

    The descent is scaled for the limits that it is given, and is poor far above them.
    """
    factor = math.sqrt(min(measure(constraints, start).masks for start in starts))
    steps = 0
    for stages_left in reversed(range(_MAX_STAGES)):
        factor = max(factor / _STAGE_FACTOR, 1) if stages_left else 1
        eased = constraints.with_mask_factor(factor)
        design = descend(Descent(eased, None, Role.MASK, amplitudes), starts, effort)
        steps += design.iterations
        if factor == 1 or effort.out_of_time() or not measure(eased, design.weights).is_met:
            break
        starts = [design.weights]
    return replace(design, constraints=constraints, iterations=steps)
