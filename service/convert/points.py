"""What a look, a null or a source has besides its direction: a range, and a polarisation."""

import math
from dataclasses import dataclass, replace

from schemas.directions import DirectionSpec, NullSpec
from schemas.masks import MaskSpec
from service.convert.arrays import PlacedArray
from service.convert.frames import Frames
from solvers.model.errors import InvalidInputError
from solvers.model.near_field import touched_element
from solvers.model.numerics import Real
from solvers.model.polarisation import ORTHOGONAL, TOTAL
from solvers.model.probes import Probes
from solvers.spec.masks import PatternMask
from solvers.spec.nulls import Null


@dataclass(frozen=True, eq=False)
class PointReader:
    """Each `field` is the path of the object that holds the range or the polarisation."""

    placed: PlacedArray
    frames: Frames
    wanted: str = TOTAL  # the request's own polarisation

    def component(self, name: str | None, field: str) -> str:
        """Return the component that `name` stands for."""
        if name is None or name == TOTAL:
            return TOTAL
        path = f"{field}.polarization".lstrip(".")
        if not self.placed.array.radiators.patterns.is_vector:
            raise InvalidInputError(
                path,
                "Needs vector elements. Import a pattern file with `component` set to both, which "
                "gives `field_theta` and `field_phi`. Or use dipoles, or state an ideal element's "
                "own polarization, which leaves it no cross-polar field",
            )
        if name == "cross" and self.wanted == TOTAL:
            raise InvalidInputError(
                path, "'cross' is counted from the request's `polarization`; name that, such as 'x'"
            )
        return ORTHOGONAL[self.wanted] if name == "cross" else name

    def distance(self, spec: DirectionSpec, field: str) -> float:
        """Return a point's range in wavelengths, or infinity for the far field."""
        if spec.range is None:
            return math.inf
        return self.sphere(spec.range, self.frames.directions([spec]), field)

    def sphere(self, radius: float, directions: Real, field: str) -> float:
        """Return `radius` in wavelengths, or refuse it if one of `directions` meets an element."""
        distance = radius / self.placed.wavelength
        touched = touched_element(self.placed.array.positions, directions, distance)
        if touched is not None:
            raise InvalidInputError(
                f"{field}.range",
                f"A point lies on element {touched}, where the field is infinite; move it away",
            )
        return distance

    def probe(self, spec: DirectionSpec, polarisation: str, field: str) -> Probes:
        return Probes(self.frames.directions([spec]), 1.0, polarisation, self.distance(spec, field))

    def null(self, spec: NullSpec, field: str) -> Null:
        sector = self.frames.sector(spec, spec.depth_db)
        if spec.polarization is None and spec.range is None:
            return sector
        polarisation = self.component(spec.polarization, field)
        return replace(sector, polarisation=polarisation, range=self.distance(spec, field))

    def mask(self, shape: PatternMask, spec: MaskSpec) -> PatternMask:
        return replace(shape, polarisation=self.component(spec.polarization, shape.field))
