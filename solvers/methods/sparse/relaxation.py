"""Thinning by relaxation: fills slide down the sidelobes' slope while a growing force drives
each of them to 0 or to 1. Elements settle together, which single swaps cannot imitate."""

import numpy as np

from solvers.methods.sparse.landscape import LESS_EFFORT, Landscape
from solvers.methods.sparse.width_limit import WidthLimit
from solvers.model.effort import Effort
from solvers.model.numerics import Single
from solvers.model.pacing import paced

_MOMENTUM = 0.9
_STEP = 0.07
_LAST_FORCE = 5.0  # against a slope whose RMS is 1
_STEPS_PER_EXPOSURE = 20


class _Projection:
    """Holds fills within their bounds, at the right sum and under the width limit.

    The multipliers carry over from one call to the next, so two Newton steps keep up with them.
    """

    def __init__(self, usable: Single, keep: int, limit: WidthLimit, starts: int) -> None:
        # Centred, the width rows barely disturb the sum, and each multiplier can move alone.
        means = limit.linear.sum(axis=1) / usable.sum()
        self.rows = np.vstack([usable, limit.linear - means[:, None] * usable])
        self.bounds = np.append(1, -means).astype(np.float32) * keep
        self.squares = np.square(self.rows).T
        self.least_stiffness = self.squares.sum(axis=0) / 8 + np.float32(1e-6)
        self.lowest = np.array([-np.inf, 0, 0], np.float32)
        self.multipliers = np.zeros((starts, 3), np.float32)

    def __call__(self, wanted: Single) -> tuple[Single, Single]:
        """Return the fills nearest to `wanted` (B, C), and the same before clipping."""
        for _ in range(2):
            shifted = wanted - self.multipliers @ self.rows
            fills = np.minimum(np.maximum(shifted, 0), self.rows[0])
            stiffness = np.maximum((fills == shifted) @ self.squares, self.least_stiffness)
            moved = self.multipliers + (fills @ self.rows.T - self.bounds) / stiffness
            self.multipliers = np.maximum(moved, self.lowest)
        return fills, shifted


def relax(
    landscape: Landscape,
    limit: WidthLimit,
    usable: Single,
    keep: int,
    starts: Single,
    steps: int,
    effort: Effort,
) -> Single:
    """Return layouts (B, C) of `keep` of the `usable` cells (C,), one from each of `starts`."""
    project = _Projection(usable, keep, limit, len(starts))
    fills, shifted = project(starts)
    velocity = np.zeros_like(fills)
    count = usable.sum()
    # Under a taper the strong elements settle first, while the weak can still make up for them.
    urgency = landscape.amplitudes * (count / landscape.amplitudes.sum())
    for step in paced(range(steps), "effort", LESS_EFFORT):
        if effort.out_of_time():
            break
        if step % _STEPS_PER_EXPOSURE == 0:
            exposure = landscape.exposure(fills)
        slope = landscape.slope(landscape.field(fills), exposure)
        slope -= slope.sum(axis=1, keepdims=True) / count * usable
        slope /= np.sqrt(np.vecdot(slope, slope) / count)[:, None] + np.float32(1e-12)
        force = _LAST_FORCE * step / steps * urgency * (fills - 0.5)
        moved, shifted = project(fills + _MOMENTUM * velocity + _STEP * (force - slope))
        fills, velocity = moved, moved - fills
    ranks = np.argsort(np.where(usable > 0, -shifted, np.inf), axis=1, kind="stable")
    layouts = np.zeros_like(fills)
    np.put_along_axis(layouts, ranks[:, :keep], 1, axis=1)
    return layouts
