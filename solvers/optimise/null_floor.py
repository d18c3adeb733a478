"""The floor to which the hardest nulls give way, where they cannot all be met."""

import math

from solvers.model.effort import Effort
from solvers.operators.power import PowerPattern
from solvers.optimise.design import Design
from solvers.optimise.objectives import Objective
from solvers.optimise.ranking import gain_excess
from solvers.spec.constraints import Constraints

_RESOLUTION = 10 ** (0.3 / 20)  # of the floor; a finer one takes more solves
_SPARE_GAIN = 10 ** (0.1 / 10)  # a design that leaves less of it has reached the floor too
_HIGHEST_FLOOR = 1e3
_MOST_SINGLED_OUT = 2  # nulls that may give way alone, before all do
_LEAST_SHARE = 0.1  # of the bracket, by which a trial keeps clear of its ends


def ease_nulls(constraints: Constraints, objective: Objective, effort: Effort) -> Design:
    """Raise the hardest nulls' limits to the lowest floor that can be met.

    A hopeless null then spoils no shallower one, and none that is easy without it.
    """
    strongest = PowerPattern(constraints.array, constraints.look_row.conj(), constraints.look)
    hardest_first = sorted(constraints.requirements, key=lambda each: -each.worst(strongest))
    few = range(1, min(len(hardest_first), _MOST_SINGLED_OUT + 1))
    for count in (*few, len(hardest_first)):
        eased = frozenset(hardest_first[:count])
        best = objective.minimise(constraints.with_null_floor(_HIGHEST_FLOOR, eased), effort)
        if best.is_feasible:
            break
    pattern = PowerPattern(constraints.array, best.weights, constraints.look)
    reached = (each.upper * math.sqrt(each.worst(pattern)) for each in eased)
    low = min((each.upper for each in eased), default=_HIGHEST_FLOOR)
    high = min(max(reached, default=0), _HIGHEST_FLOOR)
    missed = None
    if objective.amplitudes is None:  # bounded ones have better minima far from that design
        objective = objective.starting_from(best.weights)
    while high > low * _RESOLUTION and not effort.out_of_time():
        floor = _next_floor(low, high, missed, best)
        design = objective.minimise(constraints.with_null_floor(floor, eased), effort)
        if design.is_feasible:
            best = design
            high = floor
            objective = objective.starting_from(design.weights)
        else:
            missed = design
            low = floor
        if best.is_feasible and gain_excess(best.constraints, best.weights) * _SPARE_GAIN > 1:
            break
    return best


def _next_floor(low: float, high: float, missed: Design | None, met: Design) -> float:
    """Return a floor between `low`, which a design has `missed`, and `high`, which one has `met`.

    Where the gain decides, it is where a line through the two gains in dB comes just inside the
    bound. Otherwise it is the middle.
    """
    width = math.log(high / low)
    over = 1.0 if missed is None else gain_excess(missed.constraints, missed.weights)
    under = gain_excess(met.constraints, met.weights)
    if not 0 < under <= 1 < over:
        return low * math.exp(width / 2)
    share = math.log(over * math.sqrt(_SPARE_GAIN)) / math.log(over / under)
    return low * math.exp(width * min(max(share, _LEAST_SHARE), 1 - _LEAST_SHARE))
