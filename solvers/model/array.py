"""The array: radiators behind a chain of linear stages."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.model.aperture import Aperture
from solvers.model.components import is_scalar
from solvers.model.elements import Element
from solvers.model.geometry import Layout
from solvers.model.lazy import cached_property
from solvers.model.look import Look
from solvers.model.numerics import BoolArray, Complex, Real, blocks
from solvers.model.probes import Probes
from solvers.model.radiators import Radiators
from solvers.model.responses import Response
from solvers.model.stages import Coupling, Feed, Gains, LinearStage

_RATIO_STEP = 1e-7  # of a finite difference in frequency


@dataclass(frozen=True, eq=False)
class Array:
    """F = radiators · coupling · gains · feed · w.

    The weights w belong to the N channels. Those are the elements, or with a feed the subarrays.
    """

    radiators: Radiators
    calibration: Complex  # each element's gain, and 0 where it has failed
    response: Response | None = None  # each element's against frequency, on top of that gain
    coupling: Coupling | None = None
    feed: Feed | None = None

    @property
    def aperture(self) -> Aperture:
        return self.radiators.aperture

    @cached_property
    def layout(self) -> Layout:
        """Where the channels are."""
        return self.radiators.layout if self.feed is None else self.feed.centres

    @property
    def positions(self) -> Real:
        return self.layout.positions

    @cached_property
    def gains(self) -> Complex:
        """Each channel's own gain (N,). A subarray has none but 1, or 0 if it is dead."""
        if self.feed is None:
            return self.calibration
        return (self.feed.powers > 0).astype(np.complex128)

    @property
    def count(self) -> int:
        return len(self.gains)

    @cached_property
    def working(self) -> BoolArray:
        return np.asarray(self.gains != 0)

    @cached_property
    def working_count(self) -> int:
        return int(self.working.sum())

    @property
    def is_direct(self) -> bool:
        """Whether each channel drives one radiator alone."""
        return self.coupling is None and self.feed is None

    @property
    def is_isotropic(self) -> bool:
        """Whether each channel's pattern is the same in every direction."""
        return self.is_direct and self.radiators.is_isotropic

    @property
    def shared_element(self) -> Element | None:
        """The pattern that every channel has, if there is one."""
        return self.radiators.shared_element if self.is_direct else None

    @cached_property
    def by_elements(self) -> "Array":
        """The array whose channels are its elements."""
        return replace(self, feed=None)

    def element_weights(self, weights: Complex) -> Complex:
        """Return the weights of `by_elements` for the channels' `weights` (..., N)."""
        return weights if self.feed is None else self.feed.forward(weights)

    def with_only(self, kept: BoolArray) -> "Array":
        """Return the array in which all but the `kept` elements have failed."""
        radiators = self.radiators
        if self.coupling is None:
            radiators = replace(radiators, active=radiators.active & kept)
        return replace(self, radiators=radiators, calibration=self.calibration * kept)

    def gains_at(self, ratios: float | Real) -> Complex:
        """Return the channels' own gains: (N,), or (K, N) if they differ at K frequencies."""
        return self._element_gains(ratios) if self.feed is None else self.gains

    def stages(self, ratios: float | Real) -> list[LinearStage]:
        """Return the stages at a frequency, in order from the weights to the radiators."""
        stages = (self.feed, Gains(self._element_gains(ratios)), self.coupling)
        return [stage for stage in stages if stage is not None]

    def has_one_current(self, probes: Probes) -> bool:
        """Whether weights give the radiators the same currents at the frequency of every probe."""
        return self.response is None or isinstance(probes.ratios, float)

    def currents(self, weights: Complex, ratios: float | Real = 1.0) -> Complex:
        """Return the radiators' currents for `weights` (N,), where `has_one_current`."""
        for stage in self.stages(ratios):
            weights = stage.forward(weights)
        return weights

    def rows(self, probes: Probes) -> Complex:
        """Return the channels' responses (M, N), so that the field at `probes` is `rows @ w`."""
        if self.feed is None and self.radiators.patterns.count == 1:
            return self._on_channels(self.radiators.rows(probes), probes)
        # A block at a time: memory follows the channels, and not all that lies behind them.
        rows = np.empty((len(probes), self.count), np.complex128)
        for block in blocks(len(probes), self.radiators.count, at_least=64):
            part = probes[block]
            rows[block] = self._on_channels(self.radiators.rows(part), part)
        return rows

    def look_row(self, look: Look, ratio: float = 1.0) -> Complex:
        """Return the responses (N,) to one look, or (B, N) to several."""
        return self.rows(look.probes(ratio)).reshape(*look.direction.shape[:-1], self.count)

    def vector_rows(self, probes: Probes) -> Complex:
        """Return the responses (3, M, N) of the field's Cartesian parts."""
        return self._on_channels(self.radiators.vector_rows(probes), probes)

    def is_scalar(self, probes: Probes) -> bool:
        """Whether `rows` give the whole power at `probes`, and not one component of it."""
        return is_scalar(self.radiators.patterns, probes)

    def component_rows(self, probes: Probes) -> Complex:
        """Return rows (C, M, N) whose powers add up to that at `probes`: one, or x, y and z."""
        return self.rows(probes)[None] if self.is_scalar(probes) else self.vector_rows(probes)

    def group_delays(self, look: Look, ratio: float) -> Real:
        """Return d(phase in turns) / d(ratio) of each channel's response to `look`, (N,)."""
        row = self.look_row(look, ratio)
        beside = self.look_row(look, ratio + _RATIO_STEP)
        return np.asarray(np.angle(beside * row.conj()) / (2 * np.pi * _RATIO_STEP))

    def _element_gains(self, ratios: float | Real) -> Complex:
        if self.response is None:
            return self.calibration
        gains = self.calibration * self.response(np.atleast_1d(ratios))
        return gains if np.ndim(ratios) else gains[0]

    def _on_channels(self, rows: Complex, probes: Probes) -> Complex:
        for stage in reversed(self.stages(probes.ratios)):
            rows = stage.combine(rows)
        return rows
