"""A request's `previous`, on the channels that the hardware sets."""

import math

import numpy as np

from schemas.design import PreviousSpec
from solvers.methods.front_end import Subarrays
from solvers.methods.previous import Previous
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import BoolArray, Integer


def read_previous(spec: PreviousSpec, subarrays: Subarrays | None, working: BoolArray) -> Previous:
    """Return the codes of the elements, or those of the subarrays if they share one weight."""

    def read(name: str, given: list[int] | None) -> Integer | None:
        if given is None:
            return None
        codes = np.array(given, np.intp)
        if subarrays is None or subarrays.control != "subarray":
            return codes
        return _shared(f"previous.{name}", codes, subarrays.index, working)

    return Previous(
        read("phase_code", spec.phase_code),
        read("attenuation_code", spec.attenuation_code),
        None if spec.look_phase_deg is None else math.radians(spec.look_phase_deg),
    )


def _shared(field: str, codes: Integer, index: Integer, working: BoolArray) -> Integer:
    """Return each subarray's code, which all its `working` elements must have."""
    shared = np.zeros(index.max() + 1, np.intp)
    shared[index[working]] = codes[working]
    differs = working & (codes != shared[index])
    if differs.any():
        element = int(differs.argmax())
        raise InvalidInputError(
            f"{field}[{element}]",
            f"Differs from the code of another element of subarray {index[element]}, which shares "
            "its weight",
        )
    return shared
