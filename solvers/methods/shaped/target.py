"""What a shaped beam is to look like, and the notches about its nulls."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.methods.shaped import shapes
from solvers.methods.shaped.shapes import Cut, Shape
from solvers.model.band import NARROWBAND
from solvers.model.beams import Beam
from solvers.model.directions import to_az_el
from solvers.model.lazy import cached_property
from solvers.model.numerics import Complex, Real
from solvers.spec.nulls import Null, NullSet

_NOTCH_LOBES = 0.5  # the width 2ε of a point null's notch
_MAX_NOTCH_DEG = 10.0


@dataclass(frozen=True, eq=False)
class Target:
    """`shape`, or else the plain beam's own pattern."""

    nulls: NullSet
    beam: Beam
    shape: Shape | None

    @cached_property
    def cut(self) -> Cut:
        centre_deg = (
            self.shape.centre_deg if self.shape else float(to_az_el(self.beam.look.direction)[0])
        )
        return shapes.azimuth_cut(self.nulls.array, self.beam.look, centre_deg)

    @cached_property
    def notches(self) -> tuple[Null, ...]:
        """The notches of formula 20: the nulls, at least half a lobe wide."""
        least_deg = math.degrees(_NOTCH_LOBES / shapes.lobes_per_unit(self.nulls.array))
        least_deg = min(least_deg, _MAX_NOTCH_DEG)
        return tuple(
            replace(
                null,
                widths_deg=(max(null.widths_deg[0], least_deg), null.widths_deg[1]),
                depth_db=0.0,
            )
            for null in self.nulls.nulls
        )

    @cached_property
    def notch_rows(self) -> Complex:
        """Rows (K, N) whose power sums to ∫|F|² over the notches, where overlaps count once."""
        array = self.nulls.array

        def overlaps(directions: Real) -> Real:
            counts = sum(notch.box.contains(directions) * 1.0 for notch in self.notches)
            return np.sqrt(np.maximum(counts, 1))

        rows = [np.empty((0, array.count), np.complex128)]
        for notch in self.notches:
            each = replace(
                notch.requirement(array, NARROWBAND), profile=overlaps if self.notches[1:] else None
            )
            rows.append(each.modes * math.sqrt(math.radians(notch.widths_deg[0])))
        return np.vstack(rows)
