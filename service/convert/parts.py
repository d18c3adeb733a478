"""The fields that only some routes' requests have. Each route hands over those of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from schemas.adaptive import AdaptiveRequest
from schemas.design import (
    ChannelErrorSpec,
    DesignRequest,
    HardwareSpec,
    PreviousSpec,
    SearchFields,
    TaperSpec,
    UpdateRequest,
)
from schemas.directions import BandSpec, DirectionSpec
from schemas.masks import MasksField, MaskSpec
from schemas.monopulse import MonopulseRequest
from schemas.weights import SteeringRequest
from solvers.model.band import Band

_DEFAULT_SEARCH = SearchFields()


@dataclass(frozen=True, eq=False)
class GivenWeights:
    """The weights are the caller's own: the elements', whatever subarrays made them."""

    delay_s: Sequence[float] | None


@dataclass(frozen=True, eq=False)
class NamedBand:
    """Frequencies, and the field that gave them."""

    band: Band
    field: str


@dataclass(eq=False, slots=True)
class Parts:
    look: DirectionSpec | None = None  # with none, the route takes the job `towards` its own
    is_polar: bool = False  # whether looks that are not `look` are given by θ and φ
    taper: TaperSpec | None = None
    band: BandSpec | None = None  # across which the nulls and the masks hold
    # The frequencies of a route that designs for all of them alike, and steers at none.
    design_band: NamedBand | None = None
    # The frequencies of the widest interferer, at which the array must be known too.
    interferer_band: NamedBand | None = None
    masks: Sequence[MaskSpec] | None = None
    max_loss_db: float | None = None
    takes_yield: bool = False  # whether the route has `min_yield`
    min_yield: float | None = None
    is_for_eirp: bool = False  # whether the objective is the least loss of EIRP
    search: SearchFields = field(default_factory=lambda: _DEFAULT_SEARCH)
    hardware: HardwareSpec | None = None
    errors: ChannelErrorSpec | None = None
    normalize: str | None = None  # None leaves the weights at the scale they have
    given: GivenWeights | None = None
    previous: PreviousSpec | None = None

    @classmethod
    def of_masked_beam(
        cls,
        request: SteeringRequest | AdaptiveRequest | MonopulseRequest,
        look: DirectionSpec | None,
    ) -> "Parts":
        """Return the parts of a request for weights that takes a taper, a band and masks."""
        parts = cls(
            look,
            taper=request.taper,
            band=request.band,
            max_loss_db=request.max_loss_db,
        )
        return parts.with_masks(request).for_design(request)

    @classmethod
    def of_steered_beam(cls, request: SteeringRequest, look: DirectionSpec | None) -> "Parts":
        """Return the parts of a request that also has an objective."""
        parts = cls.of_masked_beam(request, look)
        parts.is_for_eirp = request.objective == "eirp"
        return parts

    def with_masks(self, request: MasksField) -> "Parts":
        """Add the masks and the yield, which go together, and return the parts."""
        self.masks = request.masks
        self.takes_yield = True
        self.min_yield = request.min_yield
        return self

    def for_design(self, request: DesignRequest) -> "Parts":
        """Add the fields that every request for weights has, and return the parts."""
        self.search = request
        self.hardware = request.hardware
        self.errors = request.hardware
        self.normalize = request.normalize
        if isinstance(request, UpdateRequest):
            self.previous = request.previous
        return self
