"""A mask as the caller draws it, and the requirement that it becomes on an array."""

import dataclasses
import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from solvers.model.array import Array
from solvers.model.band import Band
from solvers.model.errors import InvalidInputError
from solvers.model.look import Look
from solvers.model.numerics import Real
from solvers.model.polarisation import TOTAL
from solvers.model.probes import Probes, join
from solvers.spec.outlines import Outline, PlacedOutline
from solvers.spec.regions import USUAL_LEVEL, Region
from solvers.spec.requirements import Requirement, Role

DEFAULT_LOSS_DB = 6.0  # the gain that limits may cost, unless the request says otherwise


@dataclass(frozen=True, eq=False)
class PatternMask:
    """Limits in dB against the look, over the directions of an outline."""

    field: str  # its path in the request
    outline: Outline
    max_db: float = math.inf
    min_db: float = -math.inf
    polarisation: str = TOTAL
    centre: Real | None = None  # of the outline's radius and of a line's cut, if not the look
    # Its latest region, which a table's next beam or a copy with other limits may have too.
    _latest: dict[Hashable, tuple[Region, PlacedOutline]] = dataclasses.field(default_factory=dict)

    def requirement(self, array: Array, look: Look, band: Band) -> Requirement:
        upper = 10 ** (self.max_db / 20)
        region, placed = self._region(array, look, band, min(upper, USUAL_LEVEL))
        return Requirement(
            region,
            upper,
            lower=10 ** (self.min_db / 20),
            role=Role.MASK,
            profile=placed.profile if self.outline.profile else None,
            name=self.field,
        )

    def _region(
        self, array: Array, look: Look, band: Band, level: float
    ) -> tuple[Region, PlacedOutline]:
        centre = look.direction if self.centre is None else self.centre
        has_lower_limit = self.min_db > -math.inf
        shape = self.outline, self.outline.placing(array.aperture, centre), has_lower_limit
        key = array, band, look.range, self.polarisation, level, shape
        if (known := self._latest.get(key)) is not None:
            return known
        placed = PlacedOutline(
            self.outline, array.radiators, centre, look.range, has_lower_limit=has_lower_limit
        )
        patches = placed.patches(band.high)
        region = Region(
            array, patches, band, placed.contains, "masks", self.polarisation, look.range, level
        )
        self._latest.clear()
        self._latest[key] = region, placed
        return region, placed

    def check(self, requirement: Requirement, look: Look) -> None:
        """Refuse an empty region, and limits that exclude the look's own 0 dB."""
        region = requirement.region
        if not len(region.cover):
            raise InvalidInputError(self.field, describe_empty(self.outline))
        at_look = look.direction[None]
        if self.centre is not None or not (region.contains and region.contains(at_look)[0]):
            return
        lower, upper = requirement.limits(Probes(at_look))
        # Another component than the wanted one has a level of its own there: a part has no more
        # than the whole, and the whole no less than a part.
        too_low = upper[0] < 1 - 1e-9 and self.polarisation in (look.polarisation, TOTAL)
        too_high = lower[0] > 1 + 1e-9 and look.polarisation in (self.polarisation, TOTAL)
        if too_low or too_high:
            raise InvalidInputError(
                f"{self.field}.{'max_db' if too_low else 'min_db'}",
                "The mask holds the look direction, whose level is 0 dB by definition. Allow "
                "0 dB there, or keep the region off the look, for example with beyond_radius",
            )


def describe_empty(outline: Outline) -> str:
    """Say why an outline holds no direction."""
    message = "Its fields have no direction in common"
    if outline.beyond_beamwidths is not None:
        message += ", or beyond_beamwidths leaves no direction outside so small an array's beam"
    if any(pair.is_turned for pair in outline.pairs):
        return f"{message}, or under this `platform` it lies wholly behind a flat array"
    return message


def default_loss_db(masks: tuple[Requirement, ...]) -> float:
    """Return the bound on gain loss: 6 dB beyond what it costs to fill the lower limits.

    A beam that is as high over so many beamwidths has that many times less gain.
    """
    wide = [mask for mask in masks if mask.lower and len(mask.region.cover)]
    if not wide:
        return DEFAULT_LOSS_DB
    aperture = wide[0].region.array.aperture
    directions = join([mask.region.cover for mask in wide]).directions
    spans = np.ptp(directions @ aperture.axes.T, axis=0)
    beamwidths = np.sort(1 + spans * aperture.extents)[1:].prod()
    highest = max(mask.limits(mask.region.cover)[0].max() for mask in wide)
    return DEFAULT_LOSS_DB + 10 * math.log10(max(beamwidths * highest**2, 1))
