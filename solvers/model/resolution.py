"""How finely a pattern must be sampled, and which directions only repeat others."""

import math
from dataclasses import dataclass

from solvers.model.aperture import Aperture


@dataclass(frozen=True, eq=False)
class Resolution:
    """Radiators as they look from a sphere of one range. Lengths are in wavelengths.

    A length L puts about L lobes into a unit of direction cosine, or into a radian.
    """

    aperture: Aperture
    added_length: float  # by the elements' own patterns, and by the sphere if it is near
    is_symmetric: bool  # whether the pattern is the same on both sides of a plane, or round a line
    faces_front: bool  # whether it is zero behind the x–y plane, and a line's is highest along +z

    def length(self, ratio: float = 1.0) -> float:
        """Return the length that sets the finest detail in any direction, at a frequency."""
        return self.aperture.diameter * ratio + self.added_length

    def globe_lengths(self, ratio: float) -> tuple[float, float]:
        """Return the lengths that set the detail in the aperture's latitude and longitude."""
        across = min(math.hypot(*self.aperture.extents[1:]), self.aperture.diameter)
        return self.length(ratio), across * ratio + self.added_length
