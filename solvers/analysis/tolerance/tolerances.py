"""What a request says about its built arrays: their errors, and how many must be good."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from solvers.analysis.tolerance.built import USUAL_DRAWS, BuiltArrays
from solvers.analysis.tolerance.draws import MOST_ELEMENTS
from solvers.analysis.tolerance.scattered_field import ScatteredField
from solvers.model.array import Array
from solvers.model.channel_errors import NO_ERRORS, ChannelErrors
from solvers.model.look import Look
from solvers.model.numerics import ROUNDING_SHARE, Complex
from solvers.operators.power import PowerPattern
from solvers.spec.requirements import Requirement

USUAL_QUANTILE = 0.95
_KEPT = 2  # measurements, since a search for yield mostly returns one of its last two
# Beams times elements, which take about ten seconds. A longer table shares as many draws out.
_LONG_TABLE = 2**15
_LEAST_DRAWS = 256


@dataclass(frozen=True, eq=False)
class Tolerances:
    errors: ChannelErrors = NO_ERRORS
    min_yield: float | None = None
    table_size: int = 1  # the beams that are measured
    _kept: deque[BuiltArrays] = field(default_factory=lambda: deque(maxlen=_KEPT), init=False)

    @property
    def quantile(self) -> float:
        return self.min_yield or USUAL_QUANTILE

    def scattered(self, array: Array, weights: Complex, look: Look) -> ScatteredField:
        """Return what the errors scatter for the channels' `weights` (N,), element by element."""
        on_elements = array.element_weights(weights)
        on_elements = on_elements / np.abs(on_elements).max()
        return ScatteredField(PowerPattern(array.by_elements, on_elements, look), self.errors)

    def built(self, scattered: ScatteredField, targets: Sequence[Requirement]) -> BuiltArrays:
        """Return the built arrays against a beam's nulls and then its masks, measured only once."""
        for known in tuple(self._kept):
            if _is_same_beam(known.field.pattern, scattered.pattern):
                return known
        built = BuiltArrays(scattered, self.quantile, targets, self._few_draws(scattered))
        self._kept.append(built)
        return built

    def _few_draws(self, scattered: ScatteredField) -> int | None:
        """Return how many draws each beam of a long table gets, if that is under the usual."""
        elements = min(scattered.pattern.array.count, MOST_ELEMENTS)
        share = _LONG_TABLE / (self.table_size * elements)
        if share >= 1 or self.min_yield is not None:
            return None
        return max(math.ceil(share * USUAL_DRAWS), _LEAST_DRAWS)


NO_TOLERANCES = Tolerances()


def _is_same_beam(first: PowerPattern, second: PowerPattern) -> bool:
    has_same_look = first.range == second.range and np.array_equal(
        first.look.direction, second.look.direction
    )
    return has_same_look and np.abs(first.weights - second.weights).max() < ROUNDING_SHARE
