"""True-time-delay units. Times are in periods of the reference frequency."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.array import Array
from solvers.model.band import Band
from solvers.model.look import Look
from solvers.model.numerics import Integer, Real, phasors, squared
from solvers.model.responses import Delays

_OFFSETS = 48  # common delays that are tried, across one step and the range that is missing
_TONES = 11  # at which they are compared
_SMALL_OFFSET = 1e-3  # from the reference frequency, where there is no band


@dataclass(frozen=True, eq=False)
class DelayUnits:
    index: Integer  # (N,) each element's unit
    step: float = 0.0  # 0 for continuous delays
    top_code: int = 0

    @property
    def longest(self) -> float:
        return self.step * self.top_code if self.step else math.inf

    def towards(self, array: Array, look: Look, band: Band | None) -> Delays:
        """Return the delays that line up a wave from `look`: each unit's mean lead, less the least.

        The phases make up the rest at the reference frequency, rounding included.
        """
        leads = array.positions @ look.direction
        if look.range < math.inf:
            leads = -np.linalg.norm(array.positions - look.range * look.direction, axis=1)
        sizes = np.bincount(self.index, array.working).astype(np.float64)
        used = sizes > 0
        wanted = np.bincount(self.index, leads * array.working)[used] / sizes[used]
        wanted -= wanted.min()
        needed = float(wanted.max())
        delays = np.zeros(len(sizes))
        if not self.step:
            delays[used] = wanted
            return Delays(delays[self.index], None, needed)
        best = self._codes(wanted, sizes[used], band)
        delays[used] = best - best.min()
        return Delays(delays[self.index] * self.step, delays[self.index].astype(np.intp), needed)

    def _codes(self, wanted: Real, sizes: Real, band: Band | None) -> Real:
        """Round `wanted` (S,) after the common delay that keeps most gain at the worst frequency.

        That delay also decides which units a range that is too short leaves out.
        """
        steps = wanted / self.step
        excess = max(float(steps.max()) - self.top_code, 0)
        offsets = 0.5 - (1 + excess) * np.arange(_OFFSETS)[:, None] / _OFFSETS
        trials = np.rint(steps + offsets).clip(0, self.top_code)
        errors = (trials - steps) * self.step
        worst = np.full(_OFFSETS, np.inf)
        for ratio in [1 + _SMALL_OFFSET] if band is None else band.ratios(_TONES).tolist():
            worst = np.minimum(worst, squared(phasors((ratio - 1) * errors) @ sizes))
        return np.asarray(trials[(worst >= worst.max() * (1 - 1e-12)).argmax()])
