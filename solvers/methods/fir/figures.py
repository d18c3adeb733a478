"""What a bank of filters does to a wave from the look direction."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.analysis.spectrum import highest_in_band, lobe_widths_deg
from solvers.methods.fir.bank import SHORTER, Bank
from solvers.model.array import Array
from solvers.model.band import Band
from solvers.model.channel_errors import ChannelErrors
from solvers.model.lazy import cached_property
from solvers.model.look import Look
from solvers.model.numerics import TINY_POWER, Complex, Real, blocks, phasors, scalar_db, squared
from solvers.model.pacing import paced
from solvers.model.responses import Cascade
from solvers.operators.power import PowerPattern
from solvers.spec.nulls import NullSet


@dataclass(frozen=True, eq=False)
class FilterFigures:
    look_gain: Real  # (K,) |F(look)|²
    noise_gain: Real  # (K,)
    widths_deg: Real  # (2, K) in azimuth and in elevation
    ripple_db: float
    error_db: float
    worst_noise_gain_db: float
    element_gain_db: float  # of the best single element


@dataclass(frozen=True, eq=False)
class Filtered:
    unfiltered: NullSet
    bank: Bank
    look: Look

    @property
    def array(self) -> Array:
        """The array without the filters."""
        return self.unfiltered.array

    @property
    def band(self) -> Band:
        assert self.unfiltered.band is not None
        return self.unfiltered.band

    @cached_property
    def nulls(self) -> NullSet:
        return replace(self.unfiltered, array=self.whole)

    @cached_property
    def whole(self) -> Array:
        """The array with the filters as its channels, whose weights are then all 1."""
        own = self.array.response
        return replace(self.array, response=self.bank if own is None else Cascade(own, self.bank))

    @cached_property
    def pattern(self) -> PowerPattern:
        return PowerPattern(self.whole, np.ones(self.array.count, np.complex128), self.look)

    def at_look(self, ratios: Real) -> tuple[Complex, Real]:
        """Return F(look) and the white-noise gain, each (K,)."""
        fields = np.empty(len(ratios), np.complex128)
        noise = np.empty(len(ratios))
        for block in blocks(len(ratios), self.array.count):
            responses = self.bank(ratios[block])
            rows = self.array.rows(self.look.probes(ratios[block]))
            fields[block] = (rows * responses).sum(1)
            noise[block] = squared(responses).sum(1)
        return fields, squared(fields) / np.maximum(noise, TINY_POWER)

    def measure(self, ratios: Real, lead: float) -> FilterFigures:
        """Return the figures at `ratios` (K,) and over the band. `lead` is as in `error_db`."""
        fields, noise_gains = self.at_look(ratios)
        widths_deg = []
        for ratio, weights in zip(
            paced(ratios.tolist(), "taps", SHORTER), self.bank(ratios), strict=True
        ):
            widths_deg.append(lobe_widths_deg(PowerPattern(self.array, weights, self.look), ratio))
        return FilterFigures(
            squared(fields),
            noise_gains,
            np.transpose(widths_deg).copy(),
            self.ripple_db(),
            self.error_db(lead),
            self.worst_noise_gain_db(),
            self._element_gain_db,
        )

    @property
    def _element_gain_db(self) -> float:
        return scalar_db(float(squared(self.array.look_row(self.look)).max()))

    def error_floor_db(self, errors: ChannelErrors) -> float:
        """Return the highest mean level that channel errors add, as white noise would."""

        def floor(ratios: Real) -> Real:
            return errors.scatter_at(ratios) / np.maximum(self.at_look(ratios)[1], 1e-60)

        return scalar_db(highest_in_band(self.array, self.band, floor)) + self._element_gain_db

    def ripple_db(self) -> float:
        def power(ratios: Real) -> Real:
            return np.clip(squared(self.at_look(ratios)[0]), 1e-60, 1e60)

        scene = self.array, self.band
        highest = highest_in_band(*scene, power)
        return max(
            scalar_db(highest * highest_in_band(*scene, lambda ratios: 1 / power(ratios))), 0.0
        )

    def worst_noise_gain_db(self) -> float:
        def inverse(ratios: Real) -> Real:
            return 1 / np.maximum(self.at_look(ratios)[1], 1e-60)

        return -scalar_db(highest_in_band(self.array, self.band, inverse))

    def error_db(self, lead: float) -> float:
        """Return the worst error against a delay that is `lead` periods under the filters' own."""

        def error(ratios: Real) -> Real:
            ideal = phasors((ratios - self.bank.sampling.carrier) * lead)
            return squared(self.at_look(ratios)[0] - ideal)

        return scalar_db(highest_in_band(self.array, self.band, error))
