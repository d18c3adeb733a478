"""What a bank of filters does to a wave from the look direction."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.analysis.far_field import FarField
from solvers.model.array import Array
from solvers.model.numerics import Complex, Real, blocks, phasors, scalar_db, squared
from solvers.wideband.fir.bank import Bank
from solvers.wideband.spectrum import highest_in_band
from solvers.wideband.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Filtered:
    array: Array  # without the filters
    bank: Bank
    look: Real
    sweep: Sweep

    @cached_property
    def whole(self) -> Array:
        """The array with the filters as its channels, whose weights are then all 1."""
        return replace(self.array, response=self.bank)

    @cached_property
    def far_field(self) -> FarField:
        return FarField(self.whole, np.ones(self.array.count, np.complex128))

    def at_look(self, ratios: Real) -> tuple[Complex, Real]:
        """Return F(look) and the white-noise gain, each (K,)."""
        fields, noise = np.empty(len(ratios), np.complex128), np.empty(len(ratios))
        for block in blocks(len(ratios), self.array.count):
            responses = self.bank(ratios[block])
            rows = self.array.rows(np.tile(self.look, (len(responses), 1)), ratios[block])
            fields[block], noise[block] = (rows * responses).sum(1), squared(responses).sum(1)
        return fields, squared(fields) / np.maximum(noise, 1e-200)

    def ripple_db(self) -> float:
        def power(ratios: Real) -> Real:
            return np.clip(squared(self.at_look(ratios)[0]), 1e-60, 1e60)

        scene = self.array, self.look, self.sweep
        highest = highest_in_band(*scene, power)
        return max(scalar_db(highest * highest_in_band(*scene, lambda at: 1 / power(at))), 0.0)

    def worst_noise_gain_db(self) -> float:
        def inverse(ratios: Real) -> Real:
            return 1 / np.maximum(self.at_look(ratios)[1], 1e-60)

        return -scalar_db(highest_in_band(self.array, self.look, self.sweep, inverse))

    def error_db(self, lead: float) -> float:
        """Return the worst error against a delay that is `lead` periods under the filters' own."""

        def error(ratios: Real) -> Real:
            ideal = phasors((ratios - self.bank.sampling.carrier) * lead)
            return squared(self.at_look(ratios)[0] - ideal)

        return scalar_db(highest_in_band(self.array, self.look, self.sweep, error))
