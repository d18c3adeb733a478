"""Requests for /v1/weights, /v1/weights/batch and /v1/pattern."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import WHOLE, ComplexVector, FieldError, Response
from schemas.design import (
    BandField,
    ChannelErrorSpec,
    DesignRequest,
    LookField,
    SceneRequest,
    TaperField,
)
from schemas.directions import DirectionSpec, LookGridSpec
from schemas.masks import MaskedDesignFields, MasksField
from schemas.results import WeightsResponse


class SteeringRequest(MaskedDesignFields, BandField, TaperField, DesignRequest):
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
        else:
            self.refuse(["masks", "min_yield"], f"method '{self.method}'; use 'projection'")
        return self


class WeightsRequest(LookField, SteeringRequest):
    """A beam with nulls, for given hardware."""


class BatchRequest(SteeringRequest):
    """A beam table: many looks of one array, with the same nulls."""

    looks: list[DirectionSpec] | None = None
    """The directions to steer to, one beam each. Give this or `look_grid`."""
    look_grid: LookGridSpec | None = None
    """Evenly spaced looks, in place of `looks`."""
    report: Literal["full", "brief"] = "brief"
    """`full` adds `metrics`, `positions` and a `pattern` to every beam."""

    @property
    def look_count(self) -> int:
        if self.look_grid is None:
            return len(self.looks or ())
        return self.look_grid.axes[0].count * self.look_grid.axes[1].count

    @model_validator(mode="after")
    def _check_looks(self) -> Self:
        if self.look_grid is None and not self.looks:
            raise FieldError("looks", "Required, unless look_grid is given")
        if self.look_grid is not None and self.looks:
            raise FieldError("look_grid", "Takes the place of looks; give only one of them")
        return self


class BatchResponse(Response):
    """A beam table."""

    beams: list[WeightsResponse]
    """One for each look, in order. An impossible beam is the plain steered one, with `met`
    false and a warning `infeasible`."""


class PatternRequest(MasksField, BandField, SceneRequest):
    """Weights of your own, to be measured."""

    weights: ComplexVector
    """One for each element, linear, at any scale. Those of failed elements count as 0."""
    look: DirectionSpec | None = None
    """The direction that levels are measured against. Default: the pattern's peak."""
    hardware: ChannelErrorSpec | None = None
    """The errors of a built array, for `tolerance`. The weights are measured as given."""
    delay_s: list[Annotated[float, Field(ge=0, le=1e6)]] | None = None
    """Each element's delay τ, in seconds. At the frequency f its weight is
    w · exp(−j 2π (f − `frequency_hz`) τ)."""

    @model_validator(mode="after")
    def _check_delays(self) -> Self:
        if self.delay_s:
            self.require(["frequency_hz"], "delay_s")
            if len(self.delay_s) != (count := self.array.element_count):
                raise FieldError("delay_s", f"Has {len(self.delay_s)} entries for {count} elements")
        return self
