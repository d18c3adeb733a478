"""A region with limits on the pattern's level: a sector null, a mask, or a method's own cost."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import partial

import numpy as np

from solvers.model.band import Band
from solvers.model.lazy import cached_property
from solvers.model.levels import excess
from solvers.model.look import Look
from solvers.model.numerics import FLOOR_POWER, Complex, Real
from solvers.model.probes import Probes, join
from solvers.operators.modes import response_modes
from solvers.operators.power import PatternKey, PowerAt, PowerPattern
from solvers.spec.dips import dip_ratios
from solvers.spec.regions import ANY_HEIGHT, SCREENED_SHARE, Region, Span

# A region is compact if its samples times the elements are fewer than this. More would give more
# regions their modes, whose SVD takes as long as the rest of the solve.
_COMPACT_ENTRIES = 2**20
# A limit this far under the level of random weights, 1/√N, is too stiff to solve without modes.
_DEEP = 1e-2
_NEGLIGIBLE_MODE = 1e-3  # against the limit
# A rough peak under this share of a limit's power is sure to be within it, and one over that share
# is sure not to be.
NEAR_LIMIT = Span(0.5, 1.001)
_REMEMBERED = 4  # patterns whose worst peaks are kept, since later stages ask for them again
_DEEPEST_DIP = 300  # by which the look's field may fall across a band, and the region's with it


class Role(IntEnum):
    """What a limit stands for. `optimise.ranking` says which gives way to which."""

    NULL = 0
    MASK = 1
    COST = 2  # part of the method's own cost: to be as low as the others allow, and never a miss


@dataclass(frozen=True, eq=False)
class Requirement:
    """lower · p(d) ≤ |F(d, f)| / |F(look, f)| ≤ upper · p(d) throughout a region."""

    region: Region
    upper: float  # inf for none
    lower: float = 0.0
    role: Role = Role.NULL
    profile: Callable[[Real], Real] | None = None  # p: directions (M, 3) to factors (M,)
    name: str = ""  # its path in the request, for a warning
    # In place of p, where the two limits differ in shape: from M probes to the factors on each.
    uneven: Callable[[Probes], tuple[Real, Real]] | None = None
    _measured: deque[tuple[PatternKey, tuple[Probes, Real]]] = field(
        default_factory=lambda: deque(maxlen=_REMEMBERED), init=False
    )

    def limits(self, probes: Probes) -> tuple[Real, Real]:
        """Return the lower and the upper limit (M,) at `probes`."""
        if self.uneven is not None:
            lower_factors, upper_factors = self.uneven(probes)
            return self.lower * lower_factors, self.upper * upper_factors
        factors = np.ones(len(probes)) if self.profile is None else self.profile(probes.directions)
        return self.lower * factors, self.upper * factors

    def peaks(
        self, pattern: PowerPattern, above: float = math.inf, exact: Span | None = None
    ) -> tuple[Probes, Real]:
        """Return where the level most passes a limit, and the square of its excess there.

        Every other peak whose squared excess is over `above` is returned too. `exact` is as in
        `Region.peaks`.
        """
        key = pattern.key
        if above == math.inf:
            for known, peaks in tuple(self._measured):
                if known.matches(key):
                    return peaks
            exact = exact or ANY_HEIGHT
        if self.lower:  # whose excess has a pole at each zero of the pattern
            exact = None
        probes, values = self._peaks(pattern, above, exact)
        if exact is None or exact.holds(values.max(initial=0)):
            self._measured.append((key, (probes, values)))
        return probes, values

    def _peaks(
        self, pattern: PowerPattern, above: float, exact: Span | None
    ) -> tuple[Probes, Real]:
        # The search tells rounding error by its size, so a limit alone is divided out afterwards.
        unit = 1.0 if self.lower else self.upper**2

        def measure(probes: Probes) -> Real:
            levels = pattern.levels(probes)
            if self.uneven is not None:
                lower, upper = np.square(self.limits(probes))
                return unit * excess(np.maximum(levels, FLOOR_POWER), lower, upper)
            if self.profile is not None:
                levels /= np.square(self.profile(probes.directions))
            if not self.lower:
                return levels
            return excess(np.maximum(levels, FLOOR_POWER), self.lower**2, self.upper**2)

        def screened(probes: Probes) -> Real:
            return pattern.levels_over(probes, SCREENED_SHARE * above * unit)

        is_plain = not (self.lower or self.profile or self.uneven)
        search = partial(
            Region.peaks,
            function=measure,
            above=above * unit,
            exact=exact and exact.times(unit),
            screened=screened if is_plain and above < math.inf else None,
        )
        probes, values = level_peaks(self.region, pattern.at, pattern.look, search)
        return probes, values / unit

    def worst(self, pattern: PowerPattern, exact: Span = ANY_HEIGHT) -> float:
        """Return the highest squared excess, which is at most 1 within the limits."""
        return float(self.peaks(pattern, exact=exact)[1].max(initial=0))

    @cached_property
    def is_compact(self) -> bool:
        """Whether the solvers take it by its `modes`: it holds few lobes, or is very deep."""
        if self.lower or self.role == Role.COST:
            return False
        count = self.region.array.working_count
        is_small = self.region.size() * count <= _COMPACT_ENTRIES
        is_deep = self.upper * math.sqrt(count) < _DEEP
        return (is_small or is_deep) if self.role == Role.NULL else (is_small and is_deep)

    @cached_property
    def modes(self) -> Complex:
        """Orthogonal rows (R, N), strongest first: Σ|modes @ w|² is the mean of |F / p|²."""
        region = self.region
        probes = region.grid()
        scales = self.upper / self.limits(probes)[1] / math.sqrt(max(len(probes), 1))
        negligible = _NEGLIGIBLE_MODE * self.upper / (_DEEPEST_DIP if region.band.width else 1)
        return response_modes(region.array, probes, scales, max(negligible, 1e-14), region.field)


def level_peaks(
    region: Region, power_at: PowerAt, look: Look, search: Callable[[Region], tuple[Probes, Real]]
) -> tuple[Probes, Real]:
    """Return the peaks that `search` finds of a level in the region, whose power is `power_at`.

    Across a band, those include the narrow ones where the power at the look dips.
    """
    probes, values = search(region)
    if region.band.tones is not None:
        return probes, values
    path_spread = region.array.radiators.path_spread(look.direction)
    dips = dip_ratios(lambda ratios: power_at(look.probes(ratios)), region.band, path_spread)
    if not len(dips):
        return probes, values
    in_dips = replace(region, band=Band(float(dips[0]), float(dips[-1]), dips))
    more_probes, more_values = search(in_dips)
    return join([probes, more_probes]), np.append(values, more_values)
