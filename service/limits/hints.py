"""A guess at the least work of some beams, which spares the quicker lanes a plainly long solve.

It only chooses where the solve starts. No request is refused by it, and no answer depends on it.
"""

from service.convert.job import Job

# Seconds on one core: to write a beam, to write a weight, and to optimise a weight under limits on
# the whole pattern. They are low, since too high a guess would queue a short solve with long ones.
_BEAM_S = 1e-5
_WEIGHT_S = 2.5e-7
_OPTIMISED_WEIGHT_S = 1.5e-4


def expect_beams(job: Job, beams: int = 1, *, is_optimised: bool = False) -> None:
    """Move the solve to a slower lane, if so many beams are unlikely to fit this one."""
    weight_s = _OPTIMISED_WEIGHT_S if is_optimised or job.task.masks else _WEIGHT_S
    job.budget.expect(beams * (_BEAM_S + weight_s * job.array.count))
