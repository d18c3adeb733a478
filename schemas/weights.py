"""Requests for /v1/weights, /v1/weights/batch and /v1/pattern."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import WHOLE, ComplexVector, Response
from schemas.design import (
    BandField,
    ChannelErrorSpec,
    DesignRequest,
    LookField,
    SceneRequest,
    TaperField,
)
from schemas.directions import DirectionSpec
from schemas.results import WeightsResponse


class SteeringRequest(BandField, TaperField, DesignRequest):
    """Everything about a null-steered beam but its look direction."""

    method: Literal["projection", "interpolation", "grid"] = "projection"
    """`projection` is the smallest change that makes the nulls. `interpolation` and `grid` are
    Vasylkiv's iterations, for evenly spaced lines."""
    samples: Annotated[int, Field(ge=1, le=1_048_576), WHOLE] | None = None
    """`interpolation` and `grid`: pattern samples over one period. Default: the number of
    elements for `interpolation`, and one more for `grid`; both give an exact null in one step.
    More samples take more steps. `grid` needs more samples than elements."""

    @model_validator(mode="after")
    def _check_samples(self) -> Self:
        if self.method == "projection":
            self.refuse(["samples"], "method 'projection'")
        return self


class WeightsRequest(LookField, SteeringRequest):
    """A beam with nulls, for given hardware."""


class BatchRequest(SteeringRequest):
    """A beam table: many looks of one array, with the same nulls."""

    looks: list[DirectionSpec] = Field(min_length=1)
    """The directions to steer to, one beam each."""
    report: Literal["full", "brief"] = "brief"
    """`full` adds `metrics`, `positions` and a `pattern` to every beam."""


class BatchResponse(Response):
    """A beam table."""

    beams: list[WeightsResponse]
    """One for each look, in order. An impossible beam is the plain steered one, with `met`
    false and a warning `infeasible`."""


class PatternRequest(BandField, SceneRequest):
    """Weights of your own, to be measured."""

    weights: ComplexVector
    """One for each element, linear, at any scale. Those of failed elements count as 0."""
    look: DirectionSpec | None = None
    """The direction that levels are measured against. Default: the pattern's peak."""
    hardware: ChannelErrorSpec | None = None
    """Channel errors, for `expected_depth_db`. The weights are measured as given."""
