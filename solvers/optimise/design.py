"""What an optimiser returns, and what the hardware stage starts from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from solvers.model.numerics import Complex
from solvers.optimise.costs import Cost
from solvers.spec.constraints import Constraints
from solvers.spec.requirements import Role
from solvers.spec.spec import RowLimit


@dataclass(frozen=True, eq=False)
class Design:
    """Continuous weights, with the record of how they were reached."""

    weights: Complex  # (N,)
    constraints: Constraints  # whose relaxation says what gave way
    cost: Cost | None = None  # None where the peak of the cost regions is the cost
    iterations: int = 1
    is_feasible: bool = True  # whether the weights keep the constraints
    is_settled: bool = True  # False if the optimiser ran out of steps short of its optimum
    # For a role whose limits were lowered: a factor on them that no weights get under.
    bounds: Mapping[Role, float] = field(default_factory=dict)
    # The Lagrange multipliers of the limits that bind, by name: the dB of cost for one dB of each.
    prices: Mapping[str, float] = field(default_factory=dict)
    unconstrained: Complex | None = None  # (N,) what the method would choose with no limits
    # Other weights to descend from, where the amplitudes are not free.
    starts: Callable[[], Sequence[Complex]] = tuple
    # Solves the same objective under other constraints. It is set wherever there are masks.
    solve_again: "Callable[[Constraints], Design] | None" = None
    # Rows that stay small while the cost does. With them, the discrete search is bounded by what
    # it adds to the cost, and not by the gain.
    cost_guide: RowLimit | None = None
