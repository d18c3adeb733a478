"""Requests for /v1/weights and /v1/pattern."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import WHOLE, ComplexVector, FieldError
from schemas.design import (
    BandField,
    ChannelErrorSpec,
    DesignRequest,
    LookField,
    SceneRequest,
    TaperField,
    UpdateRequest,
)
from schemas.directions import DirectionSpec
from schemas.masks import MaskedDesignFields, MasksField


class SteeringRequest(MaskedDesignFields, BandField, TaperField, DesignRequest):
    """Everything about a null-steered beam but its look direction."""

    method: Literal["projection", "interpolation", "grid"] = "projection"
    """`projection` is the smallest change that makes the nulls. `interpolation` and `grid` are
    Vasylkiv's iterations, for evenly spaced lines."""
    samples: Annotated[int, Field(ge=1, le=1_048_576), WHOLE] | None = None
    """`interpolation` and `grid`: pattern samples over one period. Default: the number of
    elements for `interpolation`, and one more for `grid`; both give an exact null in one step.
    More samples take more steps. `grid` needs more samples than elements."""
    objective: Literal["nearest", "eirp"] = "nearest"
    """Of the weights that meet the nulls and masks, `nearest` gives the nearest to the plain beam.
    `eirp` gives those with the least `eirp_loss_db`, for a transmitter."""

    @model_validator(mode="after")
    def _check_samples(self) -> Self:
        if self.method == "projection":
            self.refuse(["samples"], "method 'projection'")
        else:
            self.refuse(["masks", "min_yield"], f"method '{self.method}'; use 'projection'")
            if self.objective == "eirp":
                raise FieldError("objective", "'eirp' needs method 'projection'")
        return self


class WeightsRequest(LookField, UpdateRequest, SteeringRequest):
    """A beam with nulls, for given hardware."""

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        if self.method != "projection":
            self.refuse(["previous"], f"method '{self.method}'; use 'projection'")
        return self


class PatternRequest(MasksField, BandField, SceneRequest):
    """Weights of your own, to be measured."""

    weights: ComplexVector
    """One for each element, linear, at any scale. Those of failed elements count as 0."""
    look: DirectionSpec | None = None
    """The direction that levels are measured against. Default: the pattern's peak."""
    hardware: ChannelErrorSpec | None = None
    """The errors of a built array, for `tolerance`. The weights are measured as given."""
    report: Literal["full", "brief"] = "full"
    """`brief` leaves out `metrics`, `positions`, and `pattern` unless one was asked for."""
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
