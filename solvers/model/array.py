"""The array model: each channel's response to a direction at a frequency.

Frequencies are ratios to the reference frequency, at which positions are in wavelengths.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from solvers.model import near_field
from solvers.model.aperture import Aperture, enclose, neighbour_offsets
from solvers.model.elements import Cosine, Element, Isotropic, amplitude_pattern
from solvers.model.focus import Focus
from solvers.model.geometry import Layout
from solvers.model.networks import Feed, Network
from solvers.model.numerics import (
    BoolArray,
    Complex,
    Integer,
    Real,
    blocks,
    energy,
    phasors,
    squared,
)
from solvers.model.patterns import Patterns
from solvers.model.polarisation import (
    TOTAL,
    WANTED,
    orthogonal,
    strongest_mix,
)
from solvers.model.probes import Probes
from solvers.model.responses import Delays, Response

Figure = TypeVar("Figure")

_FAR_TOTAL = Focus()
_RATIO_STEP = 1e-7  # of a finite difference


@dataclass(frozen=True, eq=False)
class Array:
    """F = radiators · network · gains · w.

    With a `network`, the channels drive the array `inner` through it, and that one radiates.
    """

    layout: Layout
    gains: Complex  # (N,) each channel's calibration, and 0 where the element has failed
    elements: tuple[Element, ...] = (Isotropic(),)  # the distinct patterns
    element_of: Integer | None = None  # (N,) indices into `elements`, when there are several
    response: Response | None = None  # each channel's, on top of `gains`
    focus: Focus = _FAR_TOTAL
    network: Network | None = None
    inner: "Array | None" = None

    @property
    def count(self) -> int:
        return len(self.gains)

    @property
    def positions(self) -> Real:
        return self.layout.positions

    @property
    def radiators(self) -> "Array":
        """The array behind every network."""
        return self if self.inner is None else self.inner.radiators

    @property
    def radiating_positions(self) -> Real:
        return self.radiators.positions[self.radiators.working]

    @cached_property
    def working(self) -> BoolArray:
        return np.asarray(self.gains != 0)

    @cached_property
    def working_count(self) -> int:
        return int(self.working.sum())

    @cached_property
    def channel_power(self) -> float:
        """Σ|cₙ|² over the elements, which is the scale of a row's power."""
        return (
            energy(self.gains)
            if self.inner is None
            else self.inner.channel_power * float(squared(self.gains).mean())
        )

    @cached_property
    def aperture(self) -> Aperture:
        return enclose(self.positions[self.working]) if self.inner is None else self.inner.aperture

    @cached_property
    def neighbour_offsets(self) -> Real:
        """The vectors (K, 3) from a sample of the working elements to their nearest neighbours."""
        return neighbour_offsets(self.positions[self.working])

    @cached_property
    def patterns(self) -> Patterns:
        if self.inner is not None:
            return self.inner.patterns
        element_of = np.zeros(self.count, np.intp) if self.element_of is None else self.element_of
        frames = None if self.is_isotropic else self.layout.frames
        return Patterns.grouped(self.elements, element_of, frames)

    @cached_property
    def is_isotropic(self) -> bool:
        """Whether each channel is one isotropic element."""
        return self.inner is None and all(isinstance(each, Isotropic) for each in self.elements)

    @cached_property
    def has_plain_rows(self) -> bool:
        """Whether its rows towards a look are only the plane wave's phases times the gains."""
        return self.is_isotropic and self.focus.range == math.inf

    @cached_property
    def shared_element(self) -> Element | None:
        """The pattern that multiplies the array factor, if the elements are alike and aligned."""
        layout = self.layout
        aligned = layout.normals is None and layout.roll_deg is None and self.element_of is None
        return self.elements[0] if self.inner is None and (aligned or self.is_isotropic) else None

    @cached_property
    def element_size(self) -> float:
        """What the elements and a near focus add to the aperture, as it sets a pattern's detail."""
        if self.inner is not None:
            return self.inner.element_size
        size = max(element.size for element in self.elements)
        return size + near_field.added_size(self.positions, self.aperture, self.focus.range)

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether the pattern is the same on both sides of a plane, or all round a line."""
        return self._is_exactly_thin and self.radiators.is_isotropic

    @cached_property
    def faces_front(self) -> bool:
        """Whether the pattern is zero behind the x–y plane, and a line's is highest along +z."""
        shared = self.radiators.shared_element
        is_cosine = shared is not None and isinstance(amplitude_pattern(shared), Cosine)
        return is_cosine and self._is_exactly_thin and bool(self.aperture.axes[2, 2] == 1)

    @property
    def _is_exactly_thin(self) -> bool:
        aperture = self.aperture
        is_line = aperture.dimensions == 1
        # A sphere about the origin shares the array's symmetry only if the origin does.
        offsets = (
            aperture.axes[2 - is_line :] @ aperture.centre if self.focus.range < math.inf else ()
        )
        is_exact = aperture.is_exactly_straight if is_line else aperture.is_exactly_flat
        return is_exact and all(abs(offset) < 1e-9 for offset in offsets)

    def globe_lengths(self, ratio: float) -> tuple[float, float]:
        """Return the apertures, in wavelengths, that set the detail in latitude and longitude."""
        aperture = self.aperture
        across = min(math.hypot(*aperture.extents[1:]), aperture.diameter)
        return aperture.diameter * ratio + self.element_size, across * ratio + self.element_size

    def behind(self, network: Network, layout: Layout, gains: Complex) -> "Array":
        """Return the array whose channels, with these `gains`, drive this one by `network`."""
        return Array(layout, gains, self.elements, None, None, self.focus, network, self)

    def with_channels(self, **changes: Any) -> "Array":
        """Return a copy with other `changes` than to its elements, or to which of them work."""
        copy = replace(self, **changes)
        vars(copy).update(patterns=self.patterns, aperture=self.aperture)  # slow to find again
        return copy

    def with_focus(self, **changes: Any) -> "Array":
        """Return a copy with these fields of its `Focus` changed."""
        if all(np.array_equal(getattr(self.focus, name), to) for name, to in changes.items()):
            return self
        inner = None if self.inner is None else self.inner.with_focus(**changes)
        return self.with_channels(focus=replace(self.focus, **changes), inner=inner)

    @cached_property
    def chooses_polarisation(self) -> bool:
        """Whether the component that solvers hold depends on the look."""
        return self.focus.polarisation == TOTAL and not self.patterns.is_parallel

    def polarised_for(self, look: Real, *, phase_only: bool = False) -> "Array":
        """Return the array whose wanted component has the most gain at `look`, if it is free."""
        if not self.chooses_polarisation:
            return self
        patterns = self.patterns
        counts = np.bincount(patterns.group_of, self.working, patterns.count).astype(np.float64)
        fields = patterns.vectors(look[None], 1.0)[0]
        return self.with_focus(mix=strongest_mix(fields, counts, look, phase_only=phase_only))

    @cached_property
    def feed(self) -> Feed | None:
        """The network, if the channels are subarrays."""
        return self.network if isinstance(self.network, Feed) else None

    @property
    def by_elements(self) -> "Array":
        """The array whose channels are its elements."""
        return self.inner if self.inner is not None and self.feed else self

    def element_weights(self, weights: Complex) -> Complex:
        """Return the weights of `by_elements` for the channels' `weights` (..., N)."""
        return self.feed.forward(weights) if self.feed else weights

    def gains_at(self, ratio: float | Real) -> Complex:
        """Return the channels' gains, (N,) at one frequency or (K, N) at several."""
        if self.response is None:
            return self.gains
        gains = self.gains * self.response(np.atleast_1d(ratio))
        return gains if np.ndim(ratio) else gains[0]

    def is_far(self, probes: Probes) -> bool:
        ranges = self.focus.ranges(probes)
        return ranges == math.inf if isinstance(ranges, float) else bool(np.isinf(ranges).all())

    def is_scalar(self, probes: Probes) -> bool:
        """Whether the power at each probe is that of one row, and not a sum over components."""
        if not self.patterns.is_vector or not self.focus.is_total(probes):
            return True
        return self.patterns.is_parallel and self.is_far(probes)

    def component_vectors(self, probes: Probes) -> Complex:
        return self.focus.unit_vectors(self.patterns, probes)

    def components(self, probes: Probes) -> list[Probes]:
        """Return vector `probes` as scalar ones whose powers add up, with the beam's own first."""
        first = self.component_vectors(probes)
        vectors = [first]
        if not self.is_scalar(probes):
            vectors.append(orthogonal(first, probes.directions))
            # Elements that are seen from aside leave a part along the direction too.
            vectors += [] if self.is_far(probes) else [probes.directions.astype(np.complex128)]
        return [probes.along(each) for each in vectors]

    def group_fields(self, probes: Probes) -> Real | Complex:
        return self.focus.group_fields(self.patterns, probes)

    def element_fields(self, directions: Real, ratio: float | Real = 1.0) -> Real | Complex:
        """Return the wanted gₙ towards `directions` (M, 3): (M, N), or (M, 1) if all are alike."""
        return self.patterns.spread(self.group_fields(Probes(directions, ratio, WANTED)))

    def path_phasors(self, directions: Real, ratio: float | Real = 1.0) -> Complex:
        """Return exp(+j k rₙ·d) for `directions` (M, 3), as (M, N)."""
        is_reference = isinstance(ratio, float) and ratio == 1
        return phasors(
            (directions if is_reference else (directions.T * ratio).T) @ self.positions.T
        )

    def rows_at(self, probes: Probes) -> Complex:
        """Return cₙ gₙ(d) exp(+j k rₙ·d) as (M, N), so that the pattern is `rows @ weights`.

        Of a total field that is not scalar, it is the beam's own component.
        """
        if self.inner is not None and self.network is not None:
            rows = self.network.combine(self.inner.rows_at(probes))
        elif self.is_far(probes):
            rows = self._far_terms(probes)
            if not self.is_isotropic:
                rows *= self.patterns.spread(self.group_fields(probes))
            return rows
        else:
            rows, seen = self._near_paths(probes)
            patterns = self.patterns.separately
            if patterns.is_vector:
                rows *= self.focus.component(
                    self.patterns, probes, patterns.vectors(seen(), probes.ratios)
                )
            elif not self.is_isotropic:
                rows *= patterns.amplitudes(seen(), probes.ratios)
        rows *= self.gains_at(probes.ratios)
        return rows

    def rows_in_blocks(self, probes: Probes) -> Complex:
        """Return `rows_at`, in memory that follows the channels and not the elements behind."""
        if self.inner is None and self.patterns.count == 1:
            return self.rows_at(probes)
        rows = np.empty((len(probes), self.count), np.complex128)
        for block in blocks(len(probes), self.radiators.count, at_least=64):
            rows[block] = self.rows_at(probes[block])
        return rows

    def component_rows(self, probes: Probes) -> Complex:
        """Return rows (C, M, N) whose powers add up to that at `probes`: one, or x, y and z."""
        return self.rows_at(probes)[None] if self.is_scalar(probes) else self.vector_rows(probes)

    def vector_rows(self, probes: Probes) -> Complex:
        """Return the rows (3, M, N) of the field's Cartesian parts."""
        if self.inner is not None and self.network is not None:
            rows = self.network.combine(self.inner.vector_rows(probes))
            return rows * self.gains_at(probes.ratios)
        if self.is_far(probes):
            paths = self._far_terms(probes)
            vectors = self.patterns.spread(self.patterns.vectors(probes.directions, probes.ratios))
        else:
            paths, seen = self._near_paths(probes)
            paths *= self.gains_at(probes.ratios)
            vectors = self.patterns.separately.vectors(seen(), probes.ratios)
        return np.asarray(np.moveaxis(vectors, 2, 0) * paths)

    def _far_terms(self, probes: Probes) -> Complex:
        """Return cₙ exp(+j k rₙ·d), (M, N)."""
        if isinstance(self.response, Delays) and isinstance(probes.ratios, np.ndarray):
            # A delay is one more coordinate of the path, which saves a phasor for each entry.
            vectors = np.column_stack([probes.wave_vectors, 1 - probes.ratios])
            terms = phasors(vectors @ np.vstack([self.positions.T, self.response.periods]))
            terms *= self.gains
            return terms
        terms = self.path_phasors(probes.directions, probes.ratios)
        terms *= self.gains_at(probes.ratios)
        return terms

    def _near_paths(self, probes: Probes) -> tuple[Complex, Callable[[], Real]]:
        ranges = self.focus.ranges(probes)
        return near_field.paths(self.positions, probes.directions, probes.ratios, ranges)

    def rows(self, directions: Real, ratio: float | Real = 1.0) -> Complex:
        """Return the rows (M, N) of the wanted component, at the look's range.

        `directions` is (M, 3), and `ratio` one frequency or one for each direction.
        """
        if self.has_plain_rows:  # a control loop's usual case
            rows = self.path_phasors(directions, ratio)
            rows *= self.gains_at(ratio)
            return rows
        return self.rows_at(Probes(directions, ratio, WANTED))

    def row(self, direction: Real, ratio: float = 1.0) -> Complex:
        """Return the response (N,) to one direction (3,)."""
        row: Complex = self.rows(direction[None], ratio)[0]
        return row

    def path_spread(self, direction: Real) -> float:
        """Return how far the working elements' paths from `direction` differ, in wavelengths."""
        return float(np.ptp(self.radiating_positions @ direction))

    def group_delays(self, direction: Real, ratio: float) -> Real:
        """Return how fast each channel's phase towards `direction` turns with the ratio, (N,)."""
        row, beside = (self.row(direction, at) for at in (ratio, ratio + _RATIO_STEP))
        return np.asarray(np.angle(beside * row.conj()) / (2 * np.pi * _RATIO_STEP))


def per_array(function: Callable[[Array], Figure]) -> Callable[[Array], Figure]:
    """Keep a small figure of each array for as long as the array lives, and no longer."""
    known: WeakKeyDictionary[Array, Figure] = WeakKeyDictionary()

    @wraps(function)
    def kept(array: Array) -> Figure:
        if (figure := known.get(array)) is None:
            figure = known[array] = function(array)
        return figure

    return kept
