"""A guess at the least work of some beams, which spares the quicker lanes a plainly long solve.

It only chooses where the solve starts. No request is refused by it, and no answer depends on it.
"""

from service.limits.budget import Budget

# Seconds on one core: to write a beam, to write a weight, and to optimise a weight under limits on
# the whole pattern. They are low, since too high a guess would queue a short solve with long ones.
_BEAM_S = 1e-5
_WEIGHT_S = 2.5e-7
_OPTIMISED_WEIGHT_S = 1.5e-4


def expect_beams(budget: Budget, beams: int, channels: int, *, is_optimised: bool) -> None:
    """Move the solve to a slower lane, if so many beams are unlikely to fit this one."""
    weight_s = _OPTIMISED_WEIGHT_S if is_optimised else _WEIGHT_S
    budget.expect(beams * (_BEAM_S + weight_s * channels))
