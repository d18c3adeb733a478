"""A walk over neighbouring states, under any limits on the pattern.

It lowers Σ zᵖ, where z is each sample's distance from the middle of its limits over their
half-width, with p rising so that the sum approaches the worst sample. A quadratic model of that
sum picks out the promising moves and pairs of moves, and the sum itself chooses among those. It is
a tabu search: it goes uphill when it must, and a channel rests after it has moved.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.model.controls import Controls
from solvers.model.effort import Effort
from solvers.model.numerics import (
    TINY_FIELD,
    BoolArray,
    Complex,
    Integer,
    Real,
    energy,
    squared,
    unit_phasors,
)
from solvers.optimise.ranking import Excess
from solvers.optimise.states.null_rows import NullRows
from solvers.spec.requirements import Role
from solvers.spec.samples import Samples
from solvers.spec.spare_margin import GAIN_MARGIN

# More of any of these finds slightly lower levels, in proportionally more time.
_STEPS_PER_POWER = 14
_MAX_CHANNELS = 128
_MODEL_SIZE = 96  # the moves, and the samples, that the quadratic model weighs
_IS_ABOVE = np.triu(np.ones((_MODEL_SIZE, _MODEL_SIZE), bool), 1)  # the model's diagonal
_TRIED = 24  # candidates that the sum itself is taken for
_RESTING_STEPS = 3
_OPEN_MIDDLE = 1.3  # where there is no upper limit, a level counts as far enough at this factor
# The z of a limit, where the cost regions' peak has a z of 1. More keeps the limits more surely,
# and leaves the cost higher.
_LIMIT_EMPHASIS = 1.12
_NULL_MEAN_POWER = 0.6  # over its limit, that the model allows a group of null rows
_SAMPLING_ALLOWANCE = 1.02  # the true peaks may lie this far over the samples
# The gain costs this much for each neper that it falls, from just above its bound.
_GAIN_PENALTY = 30
_LEAST_POWER = 1e-30  # keeps high powers clear of denormal numbers, which are slow
_TINY_SINGLE = 1e-20


class _Intervals(NamedTuple):
    """The middle of each sample's limits (M,), and the inverse distances from it to them."""

    middle: Real
    below: Real
    above: Real

    @classmethod
    def between(cls, lower: Real, upper: Real) -> "_Intervals":
        # With an upper limit alone the field may be anywhere in a disc, whose middle is 0.
        middle = np.where(lower > 0, (lower + upper) / 2, 0)
        middle = np.where(np.isinf(upper), _OPEN_MIDDLE * lower, middle)
        return cls(middle, 1 / np.where(lower > 0, middle - lower, np.inf), 1 / (upper - middle))


class Walk:
    """One walk, on some samples and the channels that sway them.

    `fields` has every field that a move changes: at the S samples, on the null rows over their
    `targets`, at the look, and across a band at the look of each frequency.
    """

    def __init__(
        self, weights: Complex, samples: Samples, nulls: NullRows, targets: Real, controls: Controls
    ) -> None:
        self.weights = weights.copy()
        self.best = weights
        self.controls = controls
        self.nulls = nulls
        self.roles = samples.roles
        self.intervals = _Intervals.between(*samples.limits())
        self.has_lower_limits = bool(samples.lower.any())
        constraints = samples.constraints
        rows = constraints.array.rows(samples.probes)
        null_rows = nulls.rows / np.sqrt(targets[nulls.owner, None])
        self.sample_count = len(samples)
        self.look_index = len(samples) + len(nulls.rows)
        self.look_of = np.zeros(1, np.intp)  # each sample's look among the last of the fields
        parts = [rows, null_rows, constraints.look_row[None]]
        if not samples.probes.is_at_reference:
            at_look, which = constraints.look.references(samples.probes)
            parts.append(constraints.array.rows(at_look))
            self.look_of = 1 + which
        self.fields = np.concatenate([part @ weights for part in parts])
        self.channels = self._swaying_channels(rows)
        self.columns = np.concatenate([part.T[self.channels] for part in parts], axis=1)
        # Candidates are compared in single precision, in which the look's field is 1.
        self.unit = 1 / (abs(self.fields[self.look_index]) + TINY_FIELD)
        self.rough_columns = (self.columns * self.unit).astype(np.complex64)
        self.steps = 0
        self.is_done = False  # whether there is nothing left to gain on these samples

    def run(self, powers: Sequence[int], least_gain: float, effort: Effort) -> None:
        """Take some steps at each of `powers`, and keep the `best` weights on the way.

        With no cost regions, those are the first that keep the limits.
        """
        has_cost = bool((self.roles == Role.COST).any())
        least = self._excess(least_gain)
        rests_until = np.zeros(len(self.channels))
        for power in powers:
            scales = self._scales()
            for _ in range(_STEPS_PER_POWER):
                self.is_done = least.is_met and not has_cost
                if self.is_done or effort.out_of_time():
                    return
                self.steps += 1
                moved = self._step(power, scales, least_gain, rests_until <= self.steps)
                # An uneven rest keeps the walk out of short cycles.
                rests_until[moved] = self.steps + _RESTING_STEPS + self.steps % 2
                excess = self._excess(least_gain)
                if excess.rank < least.rank:
                    self.best = self.weights.copy()
                    least = excess

    def _swaying_channels(self, rows: Complex) -> Integer:
        """Return the working channels, or of many those that most move the worst samples."""
        channels = np.flatnonzero(self.controls.working)
        if len(channels) <= _MAX_CHANNELS:
            return channels
        distances = self._distances(self.fields[None])[0]
        shares = (distances / distances.max(initial=TINY_FIELD)) ** 8
        turns = unit_phasors(self.fields[: self.sample_count]).conj()
        slopes = np.abs(shares * turns @ rows * self.weights)
        return np.argsort(-slopes, kind="stable")[:_MAX_CHANNELS]

    def _distances(self, fields: Complex) -> Real:
        """Return z (B, S) for B candidates' `fields`, in their own precision."""
        sizes = np.abs(fields[:, : self.sample_count])
        looks = np.abs(fields[:, self.look_index :])
        sizes *= (1 / (looks + _TINY_SINGLE))[:, self.look_of]
        middle, below, above = (part.astype(sizes.dtype) for part in self.intervals)
        if not self.has_lower_limits:
            return np.asarray(sizes * above)
        offsets = sizes - middle
        return np.asarray(np.maximum(offsets * above, -offsets * below))

    def _null_distances(self, fields: Complex) -> Real:
        """Return the worst z (B,) of the groups of null rows."""
        if not len(self.nulls.rows):
            return np.zeros(len(fields))
        at_look = fields[:, self.look_index, None].astype(np.complex128) + TINY_FIELD
        residuals = fields[:, self.sample_count : self.look_index] / at_look
        return np.sqrt(self.nulls.score(residuals.view(np.float64)))

    def _worst_by_role(self) -> list[float]:
        distances = self._distances(self.fields[None])[0]
        return [float(distances[self.roles == role].max(initial=0)) for role in Role]

    def _excess(self, least_gain: float) -> Excess:
        wide_nulls, masks, cost = self._worst_by_role()
        nulls = max(wide_nulls, float(self._null_distances(self.fields[None])[0]))
        gain = abs(self.fields[self.look_index]) ** 2 / energy(self.weights)
        return Excess(
            (_SAMPLING_ALLOWANCE * nulls) ** 2,
            least_gain / (gain + TINY_FIELD),
            (_SAMPLING_ALLOWANCE * masks) ** 2,
            cost**2,
        )

    def _scales(self) -> Real:
        """Return the factors (S,) on z that put the cost regions' peak just behind the limits."""
        peak = self._worst_by_role()[Role.COST]
        return np.where(self.roles == Role.COST, 1 / (peak + TINY_FIELD), _LIMIT_EMPHASIS)

    def _step(self, power: int, scales: Real, least_gain: float, is_free: BoolArray) -> Integer:
        """Make the best move or pair of moves, even an uphill one. Return the channels moved."""
        current = self.weights[self.channels]
        states = self.controls.neighbours(current, self.channels)
        channel, choice = np.nonzero((states != current[:, None]) & is_free[:, None])
        if not len(channel):
            return channel
        moves = states[channel, choice] - current[channel]
        first, second = self._candidates(power, scales, channel, moves)
        pairs = np.column_stack([channel[first], channel[second]])
        steps = np.column_stack([moves[first], np.where(first == second, 0, moves[second])])
        moved = np.unique(pairs)
        changes = np.zeros((len(pairs), len(moved)), np.complex64)
        np.add.at(changes, (np.arange(len(pairs))[:, None], moved.searchsorted(pairs)), steps)
        fields = changes @ self.rough_columns[moved]
        fields += (self.fields * self.unit).astype(np.complex64)
        at_look = self.fields[self.look_index] + (steps * self.columns[pairs, self.look_index]).sum(
            1
        )
        added = squared(current[pairs] + steps) - squared(current[pairs])
        gains = squared(at_look) / (energy(self.weights) + added.sum(axis=1))

        of_nulls = _LIMIT_EMPHASIS * self._null_distances(fields)
        distances = self._distances(fields)
        distances *= scales.astype(distances.dtype)
        peaks = np.maximum(distances.max(axis=1, initial=0), of_nulls) + _TINY_SINGLE
        distances *= (1 / peaks[:, None]).astype(distances.dtype)
        sums = _raised(distances, power).sum(axis=1) + _raised(of_nulls / peaks, power)
        log_norms = np.log(peaks) + np.log(sums) / power
        shortfalls = np.log(GAIN_MARGIN * least_gain / (gains + TINY_FIELD) + TINY_FIELD)
        chosen = int((log_norms + _GAIN_PENALTY * np.maximum(shortfalls, 0)).argmin())
        np.add.at(self.weights, self.channels[pairs[chosen]], steps[chosen])
        self.fields = self.fields + steps[chosen] @ self.columns[pairs[chosen]]
        return np.asarray(pairs[chosen])

    def _candidates(
        self, power: int, scales: Real, channel: Integer, moves: Complex
    ) -> tuple[Integer, Integer]:
        """Return pairs of indices into `moves`. A move that is paired with itself is made once."""
        columns, residual = self._linear_model(power, scales)
        # The sum curves p − 1 times more along a sample's field than across it. For whole steps
        # the model is truer with that capped.
        curvature = min(power / 2, 4)
        singles = 2 * (moves * (columns @ residual.conj())[channel]).real
        singles += curvature * squared(moves) * squared(columns).sum(axis=1)[channel]
        kept = np.argsort(singles, kind="stable")[:_MODEL_SIZE]
        channel = channel[kept]
        moves = moves[kept, None]
        changes = (moves * columns[channel]).view(np.float64)
        model = _pair_sums(singles[kept], (curvature * changes) @ changes.T)
        if len(self.nulls.rows):
            on_null_rows = self.columns[channel, self.sample_count : self.look_index]
            model += self._null_penalties(moves * on_null_rows)
        # Each pair counts once, and a channel makes one move at a time.
        singles = model.diagonal().copy()
        model[(channel[:, None] == channel) | _IS_ABOVE[: len(kept), : len(kept)]] = np.inf
        np.fill_diagonal(model, singles)
        best = np.argpartition(model.ravel(), min(_TRIED, model.size - 1))[:_TRIED]
        first, second = np.divmod(best[np.isfinite(model.ravel()[best])], len(kept))
        alone = np.argsort(singles, kind="stable")[: _TRIED // 2]
        return kept[np.append(first, alone)], kept[np.append(second, alone)]

    def _linear_model(self, power: int, scales: Real) -> tuple[Complex, Complex]:
        """Return the worst samples' changes (n, W) for each channel, and their offsets (W,).

        Both are weighted as those samples count in the sum.
        """
        distances = self._distances(self.fields[None])[0] * scales
        worst = np.argsort(-distances, kind="stable")[:_MODEL_SIZE]
        peak = distances.max(initial=TINY_FIELD)
        looks = self.look_index + self.look_of.take(worst, mode="clip")
        look_fields = self.fields[looks] + TINY_FIELD
        ratios = self.fields[worst] / look_fields
        middle, below, above = (part[worst] for part in self.intervals)
        inverse_widths = np.where(np.abs(ratios) < middle, below, above) * scales[worst] / peak
        shares = (distances[worst] / peak) ** (power - 2)
        roots = inverse_widths * np.sqrt(shares / (shares.sum() + TINY_FIELD))
        changes = self.columns[:, worst] - ratios * self.columns[:, looks]
        return changes * (roots / look_fields), (ratios - middle * unit_phasors(ratios)) * roots

    def _null_penalties(self, changes: Complex) -> Real:
        """Return the log of the nulls' excess (K, K) after each pair of `changes` (K, R)."""
        at_look = self.fields[self.look_index] + TINY_FIELD
        leak = (self.fields[self.sample_count : self.look_index] / at_look).view(np.float64)
        parts = (changes / at_look).view(np.float64)
        singles = 2 * parts @ leak + np.square(parts).sum(axis=1)
        leaks = leak @ leak + _pair_sums(singles, parts @ parts.T)
        allowed = _NULL_MEAN_POWER * len(self.nulls.targets)
        return np.asarray(np.log(np.maximum(leaks / allowed, 1)))


def _pair_sums(singles: Real, products: Real) -> Real:
    """Return sᵢ + sⱼ + 2 pᵢⱼ for each pair, and sᵢ on the diagonal."""
    sums = singles[:, None] + singles + 2 * products
    np.fill_diagonal(sums, singles)
    return sums


def _raised(values: Real, power: int) -> Real:
    """Return `values` to a power of two, by squaring."""
    result: Real = np.maximum(values, _LEAST_POWER ** (1 / power))
    for _ in range(power.bit_length() - 1):
        result *= result
    return result
