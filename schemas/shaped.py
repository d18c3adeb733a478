"""The request and response of /v1/weights/shaped."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.base import FieldError, Request, check_angles_rise
from schemas.design import BandField, TaperField, UpdateRequest
from schemas.directions import DirectionSpec
from schemas.results import WeightsResponse


class ShapeSpec(Request):
    """Levels along azimuth, at the look's elevation. They run straight in dB from each angle to
    the next, and outside the first and the last the target is zero."""

    az_deg: list[Annotated[float, Field(ge=-180, le=180)]] = Field(min_length=2, max_length=10_000)
    """Azimuths in degrees, rising. A flat array takes those within ±90."""
    level_db: list[Annotated[float, Field(ge=-300, le=300)]] = Field(max_length=10_000)
    """The level at each, in dB; only the differences count. Those 30 dB or more under the
    highest ask for sidelobes, and the fall to them takes about a beamwidth."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.level_db) != len(self.az_deg):
            raise FieldError(
                "level_db", f"Has {len(self.level_db)} values, but az_deg has {len(self.az_deg)}"
            )
        check_angles_rise("az_deg", self.az_deg, least_step_deg=1e-9)
        return self


class ShapedRequest(BandField, TaperField, UpdateRequest):
    """A beam whose amplitude pattern follows a shape, with notches at the nulls."""

    shape: ShapeSpec | None = None
    """The amplitude pattern wanted. Default: the tapered beam, steered to `look`. With a shape,
    `taper` is only for `hardware.phase_only`."""
    look: DirectionSpec | None = None
    """The direction that levels are measured against, and the elevation of the shape. Required
    without a shape. Default: the middle of the shape's highest part, at elevation 0."""
    notch_weight: float | None = Field(None, ge=0, le=1e6)
    """What the weight of the fit grows to about each null, without unit; elsewhere it is 1. A
    point null's notch is half a beamwidth wide. Default 6."""
    gamma: float | None = Field(None, ge=0, le=1e9)
    """The weight γ of |F(null)|² in the cost, beside the squared error integrated over u, for a
    target that peaks at 1. Default: infinite, so that every null reaches its depth."""

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if self.shape is None:
            self.require(["look"], "a request without a shape")
        elif not (self.hardware and self.hardware.phase_only):
            self.refuse(["taper"], "a shape, which sets the amplitudes")
        if not self.nulls:
            self.refuse(["notch_weight", "gamma"], "no nulls")
        return self


class ShapedResponse(WeightsResponse):
    """Weights, and how well they follow the target. Both figures leave out the notches, and the
    fall at the shape's edges."""

    fit_error: float
    """The RMS error of the amplitude pattern along the azimuth cut, at its best scale, as a
    share of the target's RMS: from 0 to 1."""
    ripple_db: float
    """The pattern's level less the target's, from lowest to highest, in dB. It covers the shape
    down to −20 dB; with no shape, the half-power beam."""
