"""What a response says of the step from `previous`."""

import math
from collections.abc import Iterator

import numpy as np

from schemas.design import PreviousSpec
from service.operation import Json
from service.report.warnings import Notice
from solvers.model.numerics import Integer
from solvers.optimise.realise import Solution

_HIGH_PHASE_STEP_DEG = 1.0


def write_changed(previous: PreviousSpec, settings: Json) -> Integer:
    """Return the elements whose codes in `settings` differ from the `previous` ones."""
    pairs = (
        (previous.phase_code, settings["phase_code"]),
        (previous.attenuation_code, settings["attenuation_code"]),
    )
    differs = [np.array(before) != after for before, after in pairs if before]
    return np.flatnonzero(np.any(differs, axis=0))


def phase_notices(solution: Solution) -> Iterator[Notice]:
    step_deg = math.degrees(solution.phase_step_rad)
    if abs(step_deg) > _HIGH_PHASE_STEP_DEG:
        yield Notice(
            "phase_step",
            f"The phase at the look moves by {step_deg:.1f}° from that of `previous`, since the "
            "search found no nearer states that keep the targets. Correct for it in coherent "
            "processing, with look_phase_deg.",
        )
