"""Taps by constrained least squares: nearest to each frequency's own weights, with nulls held."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.methods.fir.bank import Fit
from solvers.methods.fir.responses import Slice, held_multipliers
from solvers.methods.fir.widths import Cut
from solvers.model.effort import Effort
from solvers.model.lazy import cached_property
from solvers.model.memory import check_entries
from solvers.model.numerics import Complex, Integer, Real, energy, squared

MAX_ROUNDS = 10
_MAX_ROWS = 2896  # constraints; past this the weakest are left out
# The most rounds on the width, and their multiply-adds.
_WIDTH_ROUNDS = 16
_WIDTH_PRODUCTS = 2e10
_LOOK = -1
_WIDTH = -2
_LOOK_SLACK = 1e-3
_WIDTH_SLACK = 0.3
# The widest beam over the narrowest, each against its aim: what is left alone, and what is
# aimed for otherwise.
_EVEN_WIDTHS = 1.3
_AIMED_WIDTHS = 1.2
# An even width may cost this many times the noise, and as much power beside the look.
_WIDTH_PRICE = 2.0
# Filters that are too short can buy depth with noise. They may pass this many times more.
_MOST_NOISE = 10.0
_LEAST_REACH = 0.05  # a row that cannot leak this share of its target is left out
# A null's first slack, against its target, and the range that it is held in.
_FIRST_SLACK = 100
_SLACK_RANGE = (1e-8, 1e-1)
# Of a slack, after a miss and after too much noise.
_TIGHTENING_RANGE = (4, 100)
_LOOSENING = 30
_RIPPLE_EXPONENT = 4  # nulls that cost the look its gain are worth nothing
_NEAR_MISS = 4.0  # while a round misses by less, the widths are held more tightly


@dataclass(frozen=True, eq=False)
class _Constraints:
    """Rows on the responses, each at one of the fit's frequencies."""

    rows: Complex  # (R, N)
    node: Integer  # (R,)
    owner: Integer  # (R,) the null, or _LOOK or _WIDTH
    fields: Complex  # (R,) what each row is held to

    def with_widths(self, rows: Complex, node: Integer, fields: Complex) -> "_Constraints":
        return _Constraints(
            np.concatenate([self.rows, rows]),
            np.append(self.node, node),
            np.append(self.owner, np.full(len(node), _WIDTH)),
            np.append(self.fields, fields),
        )


def _constraints(slices: list[Slice], targets: Real, most: int) -> _Constraints:
    """Return the rows that can matter: at most `most`, and always the look's."""
    rows = np.concatenate([part.rows for part in slices])
    owner = np.concatenate([part.owner for part in slices])
    node = np.repeat(np.arange(len(slices)), [len(part.rows) for part in slices])
    noise = np.array([energy(part.currents) for part in slices])
    reach = squared(rows).sum(axis=1) * noise[node] / np.append(targets, 1.0)[owner]
    reach[owner == _LOOK] = np.inf
    kept = np.argsort(-reach, kind="stable")[: min(most, int((reach > _LEAST_REACH).sum()))]
    return _Constraints(rows[kept], node[kept], owner[kept], (owner[kept] == _LOOK) + 0j)


def _corrector(fit: Fit, held: _Constraints, start: Complex) -> Callable[[Real], Complex]:
    """Return the map from each group's slack to the taps (N, M) nearest to `start`.

    It works on one multiplier for each row, so its size does not grow with the elements.
    """
    rows = held.rows
    node = held.node
    owner = held.owner
    fields = held.fields
    phasors = fit.phasors
    influence = fit.influence
    if fit.sampling.is_real:
        # The conjugate of each constraint holds at the negative frequency, and makes the taps real.
        rows = np.vstack([rows, rows.conj()])
        phasors = np.vstack([phasors, phasors.conj()])
        influence = np.hstack([influence, influence.conj()])
        node = np.append(node, node + fit.count)
        owner = np.tile(owner, 2)
        fields = np.append(fields, fields.conj())
    check_entries(len(rows) ** 2, "taps", "Use fewer taps or nulls, or a narrower band.")
    gram = (rows @ rows.conj().T) * (phasors @ influence)[node[:, None], node]
    residual = (rows * (phasors @ start.T)[node]).sum(axis=1) - fields

    def correct(slack: Real) -> Complex:
        multipliers = held_multipliers(gram, fit.count * slack[owner], residual)
        taps: Complex = start - (rows.conj().T * multipliers) @ influence.T[node]
        return taps.real.astype(np.complex128) if fit.sampling.is_real else taps

    return correct


def _noise(currents: Complex) -> float:
    return float(squared(currents).sum(axis=1).max())


@dataclass(frozen=True, eq=False)
class _Trial:
    taps: Complex  # (N, M)
    slack: Real  # for each null, then for the widths and for the look
    miss: float  # 1 if every target is met


@dataclass(frozen=True, eq=False)
class Designer:
    """Tightens the penalties on the nulls and the look, and then on the beam's width."""

    fit: Fit
    slices: list[Slice]
    cut: Cut | None  # None leaves the widths as they come
    targets: Real
    # Measures taps: each null's power over its target, then the same for the ripple.
    shortfalls: Callable[[Complex], Real]
    effort: Effort

    def taps(self) -> tuple[Complex, int]:
        """Return the first taps (N, M) that meet every target, or else the best, and the rounds."""
        most = _MAX_ROWS // (1 + self.fit.sampling.is_real)
        held = _constraints(self.slices, self.targets, most)
        best, rounds = self._hold_nulls(held)
        if self.cut is None or len(held.rows) + self.fit.count > most:
            return best.taps, rounds
        best, more = self._hold_widths(self.cut, held, best)
        return best.taps, rounds + more

    @cached_property
    def _wanted(self) -> Complex:
        return np.array([part.currents for part in self.slices])

    def _is_too_noisy(self, taps: Complex) -> bool:
        return _noise(self.fit.phasors @ taps.T) > _MOST_NOISE * _noise(self._wanted)

    def _measure(self, taps: Complex, slack: Real) -> tuple[_Trial, Real]:
        """Return how `taps` fare, and the slack to try next."""
        missed = self.shortfalls(taps)
        miss = float(missed[:-1].max(initial=1)) * max(float(missed[-1]), 1.0) ** _RIPPLE_EXPONENT
        tighter = np.where(missed > 1, np.clip(2 * missed, *_TIGHTENING_RANGE), 1)
        return _Trial(taps, slack, miss), slack / np.insert(tighter, -1, 1)

    def _hold_nulls(self, held: _Constraints) -> tuple[_Trial, int]:
        correct = _corrector(self.fit, held, self.fit.taps(self._wanted))
        # Each slack is a squared error that costs as much as losing the wanted responses.
        slack = np.clip(_FIRST_SLACK * self.targets, *_SLACK_RANGE)
        slack = np.append(slack, [_WIDTH_SLACK, _LOOK_SLACK])
        slack /= squared(self._wanted).sum(axis=1).mean()
        best = None
        rounds = 0
        for rounds in range(1, MAX_ROUNDS + 1):
            taps = correct(slack)
            too_noisy = self._is_too_noisy(taps)
            if too_noisy and best is None and rounds < MAX_ROUNDS:
                slack = _LOOSENING * slack
                continue
            if too_noisy and best is not None:
                break
            trial, slack = self._measure(taps, slack)
            if best is None or trial.miss < best.miss:
                best = trial
            if trial.miss <= 1 or self.effort.out_of_time():
                break
        assert best is not None, "the last round is always measured"
        return best, rounds

    def _hold_widths(self, cut: Cut, held: _Constraints, best: _Trial) -> tuple[_Trial, int]:
        """Even out the beam's width, as far as that costs no target anything.

        Only the width is held. The beam may lean away from whatever squeezes it.
        """
        wanted_widths = cut.wanted_widths(self._wanted)
        if not wanted_widths.all():
            return best, 0
        start = self.fit.taps(self._wanted)
        trial = best
        slack = best.slack.copy()
        least = math.inf
        allowed = best.miss
        strayed = np.zeros(len(wanted_widths), bool)
        currents = self.fit.phasors @ best.taps.T
        noisiest = _WIDTH_PRICE * _noise(currents)
        highest = _WIDTH_PRICE * cut.highest(currents)
        rows = (len(held.rows) + self.fit.count) * (1 + self.fit.sampling.is_real)
        most_rounds = min(
            int(_WIDTH_PRODUCTS / (rows**2 * (rows + 300 + 2 * start.shape[0]))), _WIDTH_ROUNDS
        )
        for rounds in range(most_rounds + 1):
            widths, gradients = cut.widths(currents)
            if not widths.all():
                break
            shares = widths / wanted_widths
            gradients = gradients / wanted_widths[:, None]
            if trial.miss <= allowed and (spread := shares.max() / shares.min()) < least:
                best = trial
                least = spread
            if least <= _EVEN_WIDTHS or rounds == most_rounds or self.effort.out_of_time():
                break
            lowest = np.clip(shares.min(), 1 / _AIMED_WIDTHS, _AIMED_WIDTHS**-0.5)
            steps = np.clip(shares, lowest, lowest * _AIMED_WIDTHS) - shares
            strayed |= steps != 0
            fields = (gradients * currents).sum(axis=1) + steps
            extended = held.with_widths(
                gradients[strayed], np.flatnonzero(strayed), fields[strayed]
            )
            taps = _corrector(self.fit, extended, start)(slack)
            currents = self.fit.phasors @ taps.T
            if _noise(currents) > noisiest or cut.highest(currents) > highest:
                return best, rounds + 1
            trial, slack = self._measure(taps, slack)
            if trial.miss <= _NEAR_MISS * allowed:
                slack[_WIDTH] /= 2
        return best, rounds
