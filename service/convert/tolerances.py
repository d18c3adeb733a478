"""A request's random errors, and the fields that need them."""

import math

from schemas.design import SceneRequest
from service.convert.parts import Parts
from solvers.analysis.tolerance.tolerances import NO_TOLERANCES, Tolerances
from solvers.model.channel_errors import ChannelErrors
from solvers.model.errors import InvalidInputError
from solvers.spec.spare_margin import NEPERS_PER_DB

_MOST_POSITION_ERROR = 0.5  # in wavelengths; no beam is left, so it has the wrong unit
_NEEDS_ERROR = (
    "Needs an error in hardware: phase_error_deg, amplitude_error_db, failure_rate or "
    "position_error"
)


def read_tolerances(request: SceneRequest, parts: Parts, wavelength: float) -> Tolerances:
    """`wavelength` is in the array's unit."""
    spec = parts.errors
    if spec is None or not spec.has_errors:
        if parts.min_yield is not None:
            raise InvalidInputError("min_yield", _NEEDS_ERROR)
        if request.pattern is not None and request.pattern.quantile is not None:
            raise InvalidInputError("pattern.quantile", _NEEDS_ERROR)
        return NO_TOLERANCES
    position = spec.position_error / wavelength
    if position > _MOST_POSITION_ERROR:
        raise InvalidInputError(
            "hardware.position_error",
            f"Is {position:.3g} wavelengths, and may be {_MOST_POSITION_ERROR:g} at the most. It "
            f"is in array.unit, which is '{request.array.unit}'",
        )
    errors = ChannelErrors(
        math.radians(spec.phase_error_deg),
        spec.amplitude_error_db * NEPERS_PER_DB,
        spec.failure_rate,
        position,
    )
    return Tolerances(errors, parts.min_yield)
