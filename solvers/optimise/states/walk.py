"""A walk over neighbouring states, under any limits on the pattern.

It lowers Σ zᵖ, where z is each sample's distance from the middle of its limits over their
half-width, with p rising so that the sum approaches the worst sample. A quadratic model of that
sum picks out the promising moves and pairs of moves, and the sum itself chooses among those.
"""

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
from solvers.optimise.states.null_rows import NullRows
from solvers.spec.requirements import Role
from solvers.spec.samples import Samples

_POWERS = (4, 8, 16, 32, 32, 64)
_STEPS_PER_POWER = 14
_MAX_CHANNELS = 128
_MAX_SAMPLES = 1500
_MAX_ENTRIES = 2**21
_MODEL_MOVES, _MODEL_SAMPLES = 96, 96  # the most that the quadratic model weighs
_TRIED = 24  # candidates that the sum itself is taken for
_TENURE = 3  # steps for which a channel rests after it has moved
_OPEN_MIDDLE = 1.3  # where there is no upper limit, a level counts as far enough at this factor
_HARD_EMPHASIS = 1.12  # of the nulls and the masks, beside aims that are scaled to about 1
_NULL_ROOM = 0.6  # the mean power over its limit that the model allows a group of null rows
# The samples may lie under the true peaks, so a walk stops only this far inside a limit.
_SAMPLE_ROOM = 1.02
_NULL_SAMPLE_ROOM = 1.01
_GAIN_PENALTY, _GAIN_ROOM = 30, 2e-3  # for each unit of log gain lost, from just above the bound
_GAIN_EXPONENT = 100  # in a rank, which puts the bound on gain before everything else
_SWAY_POWER = 8  # of the distances, by which the channels that matter are chosen
_MAX_CURVATURE = 4
_LEAST_RAISED = 0.01  # keeps high powers clear of denormal numbers, which are slow


def half_widths(lower: Real, upper: Real) -> tuple[Real, Real, Real]:
    """Return the middle of the limits, and the inverse distances from it to the lower and upper."""
    middle = np.where(np.isinf(upper), _OPEN_MIDDLE * lower, (lower + upper * (lower > 0)) / 2)
    return middle, 1 / np.where(lower > 0, middle - lower, np.inf), 1 / (upper - middle)


class Walk:
    """One walk, on the samples that are nearest to their limits and the channels that sway them."""

    def __init__(
        self, weights: Complex, samples: Samples, nulls: NullRows, aims: Real, controls: Controls
    ) -> None:
        self.weights = weights.copy()
        self.controls = controls
        self.look_row = samples.spec.look_row
        samples = _nearest_to_limits(samples, weights)
        self.is_aim = samples.roles == Role.COST
        self.widths = half_widths(*samples.limits(0.0))
        self.count = len(samples)
        rows, references = samples.rows()
        self.null_rows = nulls.rows / np.sqrt(aims[nulls.owner, None])
        self.null_score = nulls.score
        self.groups = len(aims)
        self.is_narrowband = isinstance(samples.probes.ratios, float) and samples.probes.ratios == 1
        # One matrix gives every field that a move changes: samples, nulls, the look, references.
        matrix = np.vstack([rows, self.null_rows, self.look_row])
        matrix = matrix if self.is_narrowband else np.vstack([matrix, references])
        self.fields = matrix @ weights
        self.look = self.count + len(self.null_rows)
        self.channels = np.flatnonzero(controls.working)
        if len(self.channels) > _MAX_CHANNELS:
            distances = self._distances(self.fields[None])[0]
            pull = (distances / distances.max(initial=TINY_FIELD)) ** _SWAY_POWER
            sway = np.abs(pull * unit_phasors(self.fields[: self.count]).conj() @ rows * weights)
            self.channels = np.argsort(-sway, kind="stable")[:_MAX_CHANNELS]
        self.columns = matrix[:, self.channels].T.copy()
        self.steps = 0

    def run(self, least_gain: float, effort: Effort) -> Complex:
        """Return the best weights on the way; the first within the limits, if there are no aims."""
        best = self.weights.copy()
        least = self._rank(least_gain)
        rests_until = np.zeros(len(self.channels))
        for power in _POWERS:
            distances = self._distances(self.fields[None])[0]
            aim_level = distances[self.is_aim].max(initial=TINY_FIELD)
            scales = np.where(self.is_aim, 1 / aim_level, _HARD_EMPHASIS)
            for _ in range(_STEPS_PER_POWER):
                if (least <= (1, 1) and not self.is_aim.any()) or effort.out_of_time():
                    return best
                self.steps += 1
                moved = self._step(power, scales, least_gain, rests_until <= self.steps)
                rests_until[moved] = self.steps + _TENURE + self.steps % 2
                if (rank := self._rank(least_gain)) < least:
                    best = self.weights.copy()
                    least = rank
        return best

    def _references(self, fields: Complex) -> Complex:
        return fields[..., self.look :] if self.is_narrowband else fields[..., self.look + 1 :]

    def _distances(self, fields: Complex) -> Real:
        """Return z (B, M) for candidates' `fields` (B, all)."""
        middle, below, above = self.widths
        levels = np.abs(fields[:, : self.count]) / (np.abs(self._references(fields)) + TINY_FIELD)
        offsets = levels - middle
        return np.maximum(offsets * above, -offsets * below)

    def _null_distances(self, fields: Complex) -> Real:
        if not self.groups:
            return np.zeros(len(fields))
        residuals = fields[:, self.count : self.look] / (fields[:, self.look, None] + TINY_FIELD)
        return np.sqrt(self.null_score(residuals.view(np.float64)))

    def _rank(self, least_gain: float) -> tuple[float, float]:
        """Return by what factor the limits are passed, or 1 if they hold; and the aims' level."""
        fields = self.fields[None]
        distances = self._distances(fields)[0]
        lost = least_gain * energy(self.weights) / (abs(self.fields[self.look]) ** 2 + TINY_FIELD)
        missed = max(_SAMPLE_ROOM * distances[~self.is_aim].max(initial=0), 1)
        missed *= max(_NULL_SAMPLE_ROOM * self._null_distances(fields)[0], 1) ** 2
        missed *= float(np.clip(lost, 1, 10)) ** _GAIN_EXPONENT
        return missed, distances[self.is_aim].max(initial=0)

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
        steps = np.column_stack([moves[first], moves[second] * (first != second)])
        fields = self.fields + (steps[:, None] @ self.columns[pairs])[:, 0]
        added = squared(current[pairs] + steps) - squared(current[pairs])
        totals = energy(self.weights) + added.sum(axis=1)

        of_nulls = _HARD_EMPHASIS * self._null_distances(fields)
        distances = np.column_stack([self._distances(fields) * scales, of_nulls])
        peaks = distances.max(axis=1) + TINY_FIELD
        sums = _raised(distances / peaks[:, None], power).sum(axis=1)
        lost = np.log(
            least_gain * totals / (squared(fields[:, self.look]) + TINY_FIELD) + TINY_FIELD
        )
        costs = np.log(peaks) + np.log(sums) / power
        chosen = int((costs + _GAIN_PENALTY * np.maximum(lost + _GAIN_ROOM, 0)).argmin())
        np.add.at(self.weights, self.channels[pairs[chosen]], steps[chosen])
        self.fields = fields[chosen]
        return np.asarray(pairs[chosen])

    def _candidates(
        self, power: int, scales: Real, channel: Integer, moves: Complex
    ) -> tuple[Integer, Integer]:
        """Return pairs of indices into `moves`. A move that is paired with itself is made once."""
        columns, residual = self._linear_model(power, scales)
        # The sum curves p − 1 times more along a sample's field than across it.
        curvature = min(power / 2, _MAX_CURVATURE)
        singles = 2 * (moves * (columns @ residual.conj())[channel]).real
        singles += curvature * squared(moves) * squared(columns).sum(axis=1)[channel]
        kept = np.argsort(singles, kind="stable")[:_MODEL_MOVES]
        channel = channel[kept]
        moves = moves[kept, None]
        changes = (moves * columns[channel]).view(np.float64)
        model = _pair_sums(singles[kept], curvature * changes @ changes.T)
        if self.groups:
            model += self._null_penalties(moves * self.columns[channel, self.count : self.look])
        # Each pair counts once, and a channel makes one move at a time.
        is_twice = np.tril(channel[:, None] == channel, -1) | np.triu(np.ones_like(model, bool), 1)
        model[is_twice] = np.inf
        best = np.argpartition(model.ravel(), min(_TRIED, model.size - 1))[:_TRIED]
        first, second = np.divmod(best[np.isfinite(model.ravel()[best])], len(kept))
        alone = np.argsort(model.diagonal(), kind="stable")[: _TRIED // 2]
        return kept[np.append(first, alone)], kept[np.append(second, alone)]

    def _linear_model(self, power: int, scales: Real) -> tuple[Complex, Complex]:
        """Return the worst samples' changes (n, S) for each channel, and their offsets (S,).

        Both are weighted as those samples count in the sum.
        """
        references = np.broadcast_to(self._references(self.fields) + TINY_FIELD, self.count)
        distances = self._distances(self.fields[None])[0] * scales
        top = np.argsort(-distances, kind="stable")[:_MODEL_SAMPLES]
        peak = distances.max(initial=TINY_FIELD)
        levels = self.fields[top] / references[top]
        middle, below, above = (part[top] for part in self.widths)
        inverse_widths = np.where(np.abs(levels) < middle, below, above) * scales[top] / peak
        shares = (distances[top] / peak) ** (power - 2)
        roots = inverse_widths * np.sqrt(shares / (shares.sum() + TINY_FIELD))
        of_references = self.columns[:, [self.look] if self.is_narrowband else self.look + 1 + top]
        columns = (self.columns[:, top] - levels * of_references) * (roots / references[top])
        return columns, (levels - middle * unit_phasors(levels)) * roots

    def _null_penalties(self, changes: Complex) -> Real:
        """Return the log of the nulls' excess (K, K) after each pair of `changes` (K, R)."""
        at_look = self.fields[self.look] + TINY_FIELD
        leak = (self.fields[self.count : self.look] / at_look).view(np.float64)
        parts = (changes / at_look).view(np.float64)
        singles = 2 * parts @ leak + np.square(parts).sum(axis=1)
        leaks = leak @ leak + _pair_sums(singles, parts @ parts.T)
        return np.asarray(np.log(np.maximum(leaks / (_NULL_ROOM * self.groups), 1)))


def _nearest_to_limits(samples: Samples, weights: Complex) -> Samples:
    most = min(_MAX_SAMPLES, _MAX_ENTRIES // len(weights))
    if len(samples) <= most:
        return samples
    fields, references = samples.fields(weights)
    excess = samples.excess(np.abs(fields) / (np.abs(references) + TINY_FIELD), 0.0)
    return samples[np.argsort(-excess, kind="stable")[:most]]


def _pair_sums(singles: Real, products: Real) -> Real:
    """Return sᵢ + sⱼ + 2 pᵢⱼ for each pair, and sᵢ on the diagonal."""
    sums = singles[:, None] + singles + 2 * products
    np.fill_diagonal(sums, singles)
    return sums


def _raised(values: Real, power: int) -> Real:
    """Return `values` to a power of two, by squaring."""
    result = np.maximum(values, _LEAST_RAISED)
    for _ in range(power.bit_length() - 1):
        result *= result
    return result
