"""A calibration's array, sources and data in solver types, for the working channels alone."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import spatial

from schemas.calibration import CalibrationRequest, SourcesRequest
from service.convert.arrays import PlacedArray, read_array
from service.convert.frames import read_frames
from service.convert.front_end import read_subarrays
from service.convert.points import PointReader
from service.convert.values import read_complex
from service.limits.budget import Budget
from solvers.estimation.manifold import Manifold, visible
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import TIE_SHARE, BoolArray, Complex, Integer, squared
from solvers.model.stages import Feed

Entries = TypeVar("Entries", Complex, BoolArray)


@dataclass(frozen=True, eq=False)
class Bench:
    """An array and its sources. The channels are the elements, or else the subarrays."""

    placed: PlacedArray
    manifold: Manifold
    channel_of: Integer  # (N,) each element's channel
    own_gains: Complex  # (N,) each element's gain within its channel, and 0 if it has failed
    start: Complex  # (working channels,) their gains, as far as the request knows them

    @property
    def responses(self) -> Complex:
        """Those of the working channels to the sources, (N, S)."""
        return self.manifold.responses

    @property
    def working(self) -> BoolArray:
        return self.manifold.array.working

    @property
    def has_subarrays(self) -> bool:
        return self.manifold.array.feed is not None

    def on_channels(self, values: Entries) -> Entries:
        """Return `values` of the working channels as those of all, with 0 for the others."""
        whole = np.zeros_like(values, shape=len(self.working))
        whole[self.working] = values
        return whole

    def pairs(self, min_baseline: float | None) -> BoolArray:
        """Mark the pairs of working channels that are at least that far apart, in the unit."""
        layout = self.manifold.array.layout if self.has_subarrays else self.placed.layout
        positions = layout.positions[self.working] * self.placed.wavelength
        distances = spatial.distance.cdist(positions, positions)
        is_pair = distances >= (min_baseline or 0) * (1 - TIE_SHARE)
        np.fill_diagonal(is_pair, False)
        return is_pair


def read_bench(request: SourcesRequest, budget: Budget, *, by_subarrays: bool) -> Bench:
    """Return the request's array and sources, or refuse them if they can tell nothing."""
    budget.check("max_looks", len(request.sources), "sources", "Use fewer sources.")
    placed = read_array(request, budget)
    given = placed.array
    array = replace(given, calibration=given.working.astype(np.complex128))
    channel_of = np.arange(given.count)
    own_gains = array.calibration
    start = given.calibration
    if by_subarrays and (subarrays := read_subarrays(request.array)):
        # One weight cannot tell a subarray's elements apart, so they keep their given ratios.
        channel_of = subarrays.index
        own_gains = given.calibration
        centres = subarrays.centres(placed.layout.positions)
        array = replace(array, feed=Feed(channel_of, own_gains, centres, False))
        start = array.gains
    if array.working_count < 2:
        raise InfeasibleError("array", "A calibration compares channels, so two must work.")

    points = PointReader(placed, read_frames(request))
    fields = {f"sources[{index}]": spec for index, spec in enumerate(request.sources)}
    ranges = np.array([points.distance(spec, field) for field, spec in fields.items()])
    components = [points.component(spec.polarization, field) for field, spec in fields.items()]
    manifold = Manifold.of(array, points.frames.directions(request.sources), ranges, components)
    _check_seen(manifold.responses)
    return Bench(placed, manifold, channel_of, own_gains, start[array.working])


def _check_seen(responses: Complex) -> None:
    if np.abs(responses).max() < 1e-9 or visible(responses).sum(axis=0).max() < 2:
        raise InfeasibleError(
            "sources",
            "No two working channels see a source, by their elements' patterns. Check its "
            "direction and its polarisation.",
        )


def is_by_subarrays(request: CalibrationRequest) -> bool:
    """Whether the data tell only whole subarrays, as weights that they share do."""
    if request.data_channels != request.array.element_count:
        return True
    subarrays = read_subarrays(request.array)
    if request.weights is None or subarrays is None or not request.array.shares_weights:
        return False
    working = np.ones(request.array.element_count, bool)
    working[request.array.failed or []] = False
    weights = read_complex(request.weights)[:, working]
    _, firsts, index = np.unique(subarrays.index[working], return_index=True, return_inverse=True)
    differences = squared(weights - weights[:, firsts[index]])
    return bool(differences.max(initial=0) <= TIE_SHARE * squared(weights).max(initial=0))


def read_weights(request: CalibrationRequest, bench: Bench) -> Complex:
    """Return the weights (K, working channels) under which the readings were taken."""
    assert request.weights is not None
    weights = read_complex(request.weights)
    if weights.shape[1] == len(bench.working):
        return weights[:, bench.working]
    elements = np.flatnonzero(bench.own_gains)
    firsts = np.unique(bench.channel_of[elements], return_index=True)[1]
    return weights[:, elements[firsts]]
