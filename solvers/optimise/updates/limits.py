"""The limits on the pattern that an update watches, as rows."""

from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import TINY_FIELD, Complex, Integer, Real, squared
from solvers.optimise.updates.allowance import Allowance
from solvers.spec.requirements import Role
from solvers.spec.samples import Samples
from solvers.spec.spec import MET

# How far inside a limit the search aims, as a share of its room. Further takes more changes now,
# and fewer next time.
_INTO_NULL = 0.7
_INTO_MASK = 0.15
_INTO_SIDELOBE = 0.05
_SAMPLING_ROOM = 0.01  # that a sample must keep, since a peak moves off it
_SIDELOBE_ROOM = 0.05  # of a sidelobe's limit, so that a small rise counts as much as a missed null


@dataclass(frozen=True, eq=False)
class Limits:
    """G limits: lower ≤ ‖fields of a group of rows‖ / |F(look)| ≤ upper.

    Each group is scaled so that its limits leave a room of about 1.
    """

    rows: Complex  # (K, N)
    sizes: Integer  # (G,) each group's number of rows
    ends: Real  # (4, G) the lower limit, the two ends of what is aimed at, and the upper limit

    @classmethod
    def of(cls, allowance: Allowance, samples: Samples | None, weights: Complex) -> "Limits":
        """Return those on rows, on the sidelobes, and at `samples` for weights near `weights`."""
        constraints = allowance.constraints
        factors = allowance.point_factors.tolist()
        parts = [
            _upper(group.rows / (group.limit * factor), [len(group.rows)], MET, _INTO_NULL)
            for group, factor in zip(constraints.point_limits, factors, strict=True)
        ]
        rows = allowance.sidelobe_rows / _SIDELOBE_ROOM
        parts.append(_upper(rows, [1] * len(rows), 1 / _SIDELOBE_ROOM, _INTO_SIDELOBE))
        if samples is not None:
            parts.append(_at_samples(samples, allowance.region_factors[samples.owner], weights))
        return cls(
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.sizes for part in parts]),
            np.concatenate([part.ends for part in parts], axis=1),
        )

    def levels(self, fields: Complex, at_look: Complex) -> Real:
        """Return the levels (..., G) of `fields` (..., K), against `at_look` (...)."""
        powers = squared(fields)
        if len(self.sizes) < len(self.rows):
            powers = np.add.reduceat(powers, self.sizes.cumsum() - self.sizes, axis=-1)
        return np.sqrt(powers) / (np.abs(at_look)[..., None] + TINY_FIELD)

    def residuals(self, levels: Real) -> Real:
        """Return how far `levels` (..., G) lie outside what is aimed at."""
        return np.asarray(levels - np.minimum(np.maximum(levels, self.ends[1]), self.ends[2]))

    def excess(self, levels: Real) -> Real:
        """Return by how much (...) the worst of `levels` (..., G) passes its limits, if at all."""
        passed = np.maximum(levels - self.ends[3], self.ends[0] - levels)
        return np.asarray(passed.max(axis=-1, initial=0))


def _upper(rows: Complex, sizes: list[int], limit: float, inward: float) -> Limits:
    """Return groups of `rows` that share an upper `limit`, and aim a share `inward` of it."""
    ends = np.array([[0], [0], [limit * (1 - inward)], [limit]])
    return Limits(rows, np.array(sizes, np.intp), ends.repeat(len(sizes), axis=1))


def _at_samples(samples: Samples, factors: Real, weights: Complex) -> Limits:
    """Return the samples' limits, widened by `factors` (M,), for weights near `weights` (N,)."""
    lower, upper = samples.limits()
    lower = lower / factors
    upper = upper * factors
    room = np.where(np.isinf(upper), lower, upper - lower) + TINY_FIELD
    # Across a band, a limit is against the look at its own frequency.
    looks = samples.look_sizes(weights) / abs(samples.constraints.look_row @ weights)
    rows = samples.rows()[0] / (room * looks + TINY_FIELD)[:, None]
    # The look's own level is 1, so a limit of 0 dB leaves no room to keep.
    has_room = (upper != 1) & (lower != 1)
    kept = np.where(has_room, _SAMPLING_ROOM, MET - 1)
    inward = np.where(samples.roles == Role.NULL, _INTO_NULL, _INTO_MASK) * has_room
    from_lower = np.where(lower > 0, lower / room + np.array([kept, inward]), 0)
    from_upper = upper / room - np.array([inward, kept])
    return Limits(rows, np.ones(len(rows), np.intp), np.vstack([from_lower, from_upper]))
