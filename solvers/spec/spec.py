"""What a request asks of one beam. Solving never changes it: see `constraints` for what does."""

import math
from dataclasses import dataclass, replace

from solvers.model.array import Array
from solvers.model.look import Look
from solvers.model.numerics import TINY_POWER, Complex, energy
from solvers.spec.nulls import NullSet
from solvers.spec.requirements import Requirement

# Limits that leave the look under this share of its power, −60 dB, have cancelled it.
LEAST_LOOK_SHARE = 1e-6
# A power meets its limit at this share of it, so that the report's rounding cannot make it a miss.
MET = 1 - 1e-9
# A built array's level is within its limit up to this factor, as a margin that rounds to 0 dB is.
WITHIN_LIMIT = 1 + 5e-6


@dataclass(frozen=True, eq=False)
class RowLimit:
    """‖rows @ w‖ ≤ limit · |F(look)|, such as a boresight null or an LCMV constraint."""

    rows: Complex  # (K, N)
    limit: float
    exact: int  # how many of the first rows continuous weights hold at zero


@dataclass(frozen=True, eq=False)
class Spec:
    """The look, the nulls, the masks and the bound on gain.

    A level is a ratio of fields, |F| / |F(look)|. The gain is |F(look)|² / Σ|w|².
    """

    nulls: NullSet
    look: Look
    look_row: Complex  # (N,), so that F(look) = look_row @ w
    masks: tuple[Requirement, ...] = ()
    row_limits: tuple[RowLimit, ...] = ()  # which rank with the nulls
    least_gain: float = 0.0

    @property
    def array(self) -> Array:
        return self.nulls.array

    def with_rows(self, rows: Complex, limit: float) -> "Spec":
        """Return the specification with `rows` (K, N) under `limit`, or at zero if possible."""
        return replace(self, row_limits=(*self.row_limits, RowLimit(rows, limit, len(rows))))

    def gain(self, weights: Complex) -> float:
        return float(abs(self.look_row @ weights)) ** 2 / max(energy(weights), TINY_POWER)


def loss_ratio(loss_db: float) -> float:
    """Return the share of gain that a loss leaves."""
    return math.pow(10, -loss_db / 10)
