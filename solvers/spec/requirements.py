"""A region with limits on the pattern's level: a sector null, a mask, or a method's own aim."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from solvers.model.band import Band
from solvers.model.numerics import TINY_POWER, Complex, Real
from solvers.model.probes import Probes, at_look, join
from solvers.operators.modes import response_modes
from solvers.operators.power import PowerPattern
from solvers.spec.dips import dip_ratios
from solvers.spec.regions import Region

# A region is compact if its samples times the elements are fewer than this.
_COMPACT_ENTRIES = 2**20
# A limit this far under the level of random weights, 1/√N, is too stiff to solve without modes.
_DEEP = 1e-2
_NEGLIGIBLE_MODE = 1e-3  # against the limit
_LEAST_POWER = 1e-30


class Role(IntEnum):
    """When not all can be met, the earlier role holds and the later gives way."""

    NULL = 0
    MASK = 1
    AIM = 2  # to be as low as the others allow; never a miss


@dataclass(frozen=True, eq=False)
class Requirement:
    """lower · p(d) ≤ |F(d, f)| / |F(look, f)| ≤ upper · p(d) throughout a region."""

    region: Region
    upper: float  # inf for none
    lower: float = 0.0
    role: Role = Role.NULL
    profile: Callable[[Real], Real] | None = None  # p: directions (M, 3) to factors (M,)

    def limits(self, probes: Probes) -> tuple[Real, Real]:
        """Return the lower and the upper limit (M,) at `probes`."""
        factors = np.ones(len(probes)) if self.profile is None else self.profile(probes.directions)
        return self.lower * factors, self.upper * factors

    def peaks(
        self, pattern: PowerPattern, look: Real, above: float = math.inf
    ) -> tuple[Probes, Real]:
        """Return where the power most passes a limit, and by what factor: at most 1 within them.

        Every other peak whose factor is over `above` is returned too.
        """
        level = relative_power(pattern.at, look)
        # In the units of a level, by which the search for peaks tells rounding error.
        unit = 1.0 if self.lower else self.upper**2

        def excess(probes: Probes) -> Real:
            levels = level(probes)
            if self.profile is not None:
                levels /= np.square(self.profile(probes.directions))
            if not self.lower:
                return levels
            return np.maximum(
                levels / self.upper**2, self.lower**2 / np.maximum(levels, _LEAST_POWER)
            )

        probes, values = level_peaks(self.region, pattern.at, look, excess, above * unit)
        return probes, values / unit

    def worst(self, pattern: PowerPattern, look: Real) -> float:
        """Return the highest of those factors."""
        return float(self.peaks(pattern, look)[1].max(initial=0))

    @cached_property
    def is_compact(self) -> bool:
        """Whether the solvers take it by its `modes`: it holds few lobes, or is very deep."""
        count = self.region.array.working_count
        size = self.region.size()
        if self.lower or self.role == Role.AIM:
            return False
        if self.upper * math.sqrt(count) < _DEEP:
            return self.role == Role.NULL or size * count <= _COMPACT_ENTRIES
        return self.role == Role.NULL and size * count <= _COMPACT_ENTRIES

    @cached_property
    def modes(self) -> Complex:
        """Orthogonal rows (R, N), strongest first: Σ|modes @ w|² is the mean of |F / p|²."""
        array = self.region.array
        probes = self.region.grid()
        field = self.region.field
        scales = self.upper / self.limits(probes)[1] / math.sqrt(max(len(probes), 1))
        # Where the look's gain dips across a band, the region must sink with it.
        negligible = _NEGLIGIBLE_MODE * self.upper / (300 if self.region.band.width else 1)
        return response_modes(array, probes, scales, max(negligible, 1e-14), field)


def level_peaks(
    region: Region,
    power: Callable[[Probes], Real],
    look: Real,
    function: Callable[[Probes], Real],
    above: float = math.inf,
) -> tuple[Probes, Real]:
    """Return the region's `peaks` of a `function` of the level against the look's `power`."""
    probes, values = region.peaks(function, above)
    if region.band.tones is not None:
        return probes, values
    length = region.array.path_spread(look)
    dips = dip_ratios(lambda ratios: power(at_look(look, ratios)), region.band, length)
    if not len(dips):
        return probes, values
    in_dips = replace(region, band=Band(float(dips[0]), float(dips[-1]), dips))
    more, more_values = in_dips.peaks(function, above)
    return join([probes, more]), np.append(values, more_values)


def relative_power(power: Callable[[Probes], Real], look: Real) -> Callable[[Probes], Real]:
    """Return the map from probes to their `power` over that towards `look` at their frequency."""
    known: dict[float, float] = {}

    def level(probes: Probes) -> Real:
        if not isinstance(ratio := probes.ratios, float):
            references, which = probes.towards(look)
            return power(probes) / np.maximum(power(references), TINY_POWER)[which]
        if ratio not in known:
            known[ratio] = max(float(power(at_look(look, ratio))[0]), TINY_POWER)
        return power(probes) / known[ratio]

    return level
