"""The request and response of /v1/weights/minimax."""

from pydantic import Field

from schemas.design import BandField, LookField, UpdateRequest
from schemas.masks import MasksField
from schemas.results import WeightsResponse


class MinimaxRequest(LookField, MasksField, BandField, UpdateRequest):
    """A beam with the lowest possible sidelobes. It takes no taper, since it finds its own."""

    mainlobe_radius: float | None = Field(None, ge=1e-6, le=2)
    """Sidelobes start this far from the look direction, in direction cosines: u along a line,
    u and v on a plane, and the sine of the angle for any other array. Default: 1.5 over the
    aperture in wavelengths, along each side; so an ellipse, if the aperture is oblong."""
    max_loss_db: float = Field(3.0, ge=0, le=40)
    """The most that `gain_loss_db` may be, in dB against uniform weights."""


class MinimaxResponse(WeightsResponse):
    """Weights, their peak sidelobe, and how far that can be from the best possible."""

    sidelobe_db: float
    """The highest level at or beyond the main lobe's edge, over the whole visible region, in dB
    against the look direction. −300 if the radius leaves nothing outside."""
    bound_db: float
    """No weights get under this level, in dB, while they keep the point nulls exact, the other
    nulls at their depths, and the loss within `max_loss_db`."""
    mainlobe_radius: float
    """The radius used, in direction cosines; of an ellipse, the larger one."""
    mainlobe_narrow_radius: float
    """The radius along the aperture's longer side, in direction cosines. It differs only where
    an oblong aperture took the default."""
