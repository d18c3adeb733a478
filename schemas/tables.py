"""The request and response of /v1/weights/batch."""

from typing import Literal, Self

from pydantic import Field, model_validator

from schemas.base import AntennaDigestField, Count, FieldError, Index, ResultWarning
from schemas.directions import DirectionSpec, LookGridSpec
from schemas.masks import ANGLES, BoxSpec
from schemas.results import DirectionResult, WeightsResponse
from schemas.weights import SteeringRequest

LOOK_FIELDS = ("looks", "look_grid", "coverage")


class CoverageSpec(BoxSpec):
    """A box to fill with beams. Its sides mean what a mask's do."""

    crossover_db: float = Field(-3.0, ge=-20, le=-0.1)
    """Everywhere in the box, some beam is to be at this level or over, in dB against its own look.
    From −20 to −0.1."""
    footprints: bool = False
    """Whether each beam gets its `footprint`."""

    @model_validator(mode="after")
    def _check_sides(self) -> Self:
        if all(self.ends_deg(angle) == (None, None) for angle in ANGLES):
            raise FieldError("az_min_deg", "A coverage needs a side, such as this or az_max_deg")
        return self


class BatchRequest(SteeringRequest):
    """A beam table: many looks of one array, with the same nulls."""

    looks: list[DirectionSpec] | None = None
    """The directions to steer to, one beam each. Give this, `look_grid` or `coverage`."""
    look_grid: LookGridSpec | None = None
    """Evenly spaced looks, in place of `looks`."""
    coverage: CoverageSpec | None = None
    """A search volume, in place of `looks`. The service chooses few looks that fill it, in order
    of the array's own elevation and then of its azimuth."""
    first_look: Index = 0
    """The first look of the page to return, counted from 0."""
    look_count: Count | None = None
    """How many looks the page has. A page past the end is shortened, and the limits on size apply
    to the page. Default: all the rest."""
    report: Literal["full", "brief", "codes"] = "brief"
    """`full` adds `metrics`, `positions` and a `pattern` to every beam. `codes` needs discrete
    hardware, and empties the weights, amplitudes and phases, apart from those that a continuous
    control needs."""

    @property
    def look_field(self) -> str:
        """The name of the field that gives the looks."""
        return next(name for name in LOOK_FIELDS if getattr(self, name))

    @model_validator(mode="after")
    def _check_looks(self) -> Self:
        given = [name for name in LOOK_FIELDS if getattr(self, name)]
        if not given:
            raise FieldError("looks", "Required, unless look_grid or coverage is given")
        if len(given) > 1:
            raise FieldError(given[1], f"Takes the place of {given[0]}; give only one of them")
        return self


class BatchResponse(AntennaDigestField):
    """A beam table, or a page of one."""

    beams: list[WeightsResponse]
    """One for each look, in order. An impossible beam is the plain steered one, with `met`
    false and a warning `infeasible`."""
    look_total: int | None = None
    """The number of looks in the whole table."""
    worst_crossover_db: float | None = None
    """With `coverage`: the level of the best beam where that is lowest in the box, in dB against
    that beam's look. Left out unless the page is the whole table."""
    worst_crossover: DirectionResult | None = None
    """Where that is."""
    warnings: list[ResultWarning] | None = None
    """Anything that the caller should know about these beams together. Each has its own as well."""
