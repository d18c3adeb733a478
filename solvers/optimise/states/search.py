"""The one search for discrete states that keep a design, where plain rounding would not.

Each round starts from the design at another common phase. A walk over neighbouring states serves
limits on the whole pattern, and flips serve deep nulls.
"""

import math
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from solvers.model.controls import Controls, Setting
from solvers.model.effort import Effort
from solvers.model.numerics import TINY_POWER, Complex, Real, unit_phasors
from solvers.optimise.design import Design
from solvers.optimise.states.flips import Flips
from solvers.optimise.states.null_rows import NullRows, compact_nulls
from solvers.optimise.states.scoreboard import Found, Scoreboard
from solvers.optimise.states.walks import Walks
from solvers.spec.spec import MET


class _Way(Enum):
    ONE_CHAIN = auto()
    MANY_CHAINS = auto()
    TOURNAMENT = auto()
    TREE = auto()


# The rounds get dearer. Most requests are met by one tabu chain, and more would only delay them.
# After its list of rounds, a search goes on in whichever way has done best.
_FOR_POINTS = (_Way.ONE_CHAIN,) * 2 + (_Way.MANY_CHAINS,) * 2 + (_Way.TOURNAMENT,) * 2
_FOR_REGIONS = (_Way.ONE_CHAIN,) * 2 + (_Way.TREE, _Way.MANY_CHAINS, _Way.TREE, _Way.TOURNAMENT)
# Where continuous weights miss a limit, the states may miss it by this much more, 0.2 dB. Less
# would search several times as long, for a miss that stays a miss.
CONCESSION = 10 ** (0.2 / 20)
_CHEAP_ROUNDS = 2
_MAX_ROUNDS = 48
_NEAR_MISS = 10 ** (12 / 10)
_PHASE_ROUNDS = 3  # of turning a design against its rounding's bias
_MAX_TREE_ROWS = 48  # its time grows with them
# When the linear score underestimates the true level, the search aims lower by that ratio, up to
# the first of these, and by the second besides.
_MOST_LOWERING = 4.0
_EXTRA_LOWERING = 0.9
# With steps this coarse, the states that make the nulls are far apart, and the first that is found
# may have much less gain than the best.
_COARSE_STEP_RAD = math.pi / 4
_COARSE_PHASES = 4  # the common phases that are tried for the best
_WORTH_REGAINING = 0.07  # in the log of the gain, 0.3 dB
# Of a discrete step, the ever finer moves of a continuous control. Each takes one more walk.
_FINER_SHARES = (1 / 8, 1 / 16, 1 / 32)


def search_states(
    design: Design, controls: Controls, effort: Effort, cost_limit: float | None = None
) -> tuple[Found, int]:
    """Return the first setting that meets the limits, or else the best found, and the steps taken.

    With coarse steps it then searches on for gain, and with cost regions for their peak: by
    default briefly, or else until its square is under `cost_limit`. Where a limit has given way,
    a setting need only come near the design.
    """
    if (conceded := design.constraints.conceding(CONCESSION)) is not design.constraints:
        design = replace(design, constraints=conceded)
    if controls.phase_row is not None:
        design = in_phase(design, controls, controls.phase_row)
    board = Scoreboard(design, controls, effort.best_setting)
    is_coarse = controls.phase_step_rad >= _COARSE_STEP_RAD
    is_done = board.best.is_met and not (design.constraints.cost_regions or is_coarse)
    if is_done or not board.least_gain:
        return board.best, 0
    search = _Search(board, effort, cost_limit)
    search.meet_limits()
    if is_coarse:
        search.search_widely()
    return board.best, search.walks.steps + search.flips.steps


def in_phase(design: Design, controls: Controls, phase_row: Complex) -> Design:
    """Return the design turned, so that its field on `phase_row` (N,) is real and positive.

    A gap in the states biases their rounding, so there it is the rounding's field.
    """
    weights = design.weights * unit_phasors(phase_row @ design.weights).conj()
    for _ in range(_PHASE_ROUNDS if controls.phase_gap_rad else 0):
        weights = weights * unit_phasors(phase_row @ controls.nearest(weights).weights).conj()
    return replace(design, weights=weights)


def refine_continuous_control(
    start: Setting, design: Design, controls: Controls, effort: Effort, cost_limit: float
) -> tuple[Found, int]:
    """Walk on from `start` in finer moves, until the cost regions' squared peak is `cost_limit`.

    Return the best setting and the steps taken. What it may spend is still counted from `design`.
    """
    nulls = NullRows.of(design)
    steps = 0
    for share in _FINER_SHARES:
        board = Scoreboard(design, replace(controls, continuous_share=share), effort.best_setting)
        board.offer(start.weights)
        walks = Walks(board, nulls, effort, cost_limit)
        if not walks.is_worth_more or effort.out_of_time():
            break
        walks.walk(start.weights, nulls.targets)
        steps += walks.steps
        start = board.best.setting
    return board.best, steps


class _Search:
    def __init__(self, board: Scoreboard, effort: Effort, cost_limit: float | None) -> None:
        self.board = board
        self.effort = effort
        self.controls = board.controls
        self.constraints = board.design.constraints
        self.nulls = NullRows.of(board.design)
        self.flips = Flips(board.design, self.nulls, board.controls, board.least_gain, effort)
        self.walks = Walks(board, self.nulls, effort, cost_limit)
        self.good_enough = MET  # the score at which flips stop
        self.scores: dict[_Way, float] = {}  # the best that each way has reached
        # Flips know only the rows of compact nulls.
        self.has_only_rows = len(compact_nulls(self.constraints)) == len(
            self.constraints.requirements
        )
        has_few_rows = 0 < len(self.nulls.rows) <= _MAX_TREE_ROWS
        is_all_discrete = self.controls.phase_only or not self.controls.has_continuous_control
        self.suits_tree = has_few_rows and is_all_discrete

    def meet_limits(self) -> None:
        board = self.board
        constraints = self.constraints
        needs_walks = not self.has_only_rows or board.best.excess.gain > 1
        ways = _FOR_REGIONS if self.suits_tree and compact_nulls(constraints) else _FOR_POINTS
        for turn in range(_MAX_ROUNDS):
            is_walking = needs_walks and self.walks.is_worth_more
            if (board.best.makes_nulls and not is_walking) or self.flips.is_exhausted():
                return
            if turn >= 2 * _CHEAP_ROUNDS and not board.best.makes_nulls:
                board.ease(self.nulls.targets[: len(board.best.row_excess)])
            way = ways[turn] if turn < len(ways) else self._best_of(ways[_CHEAP_ROUNDS:])
            chains = self.flips.many_chains if way is _Way.MANY_CHAINS else 1
            ideals = self.flips.dither(chains, turn / _MAX_ROUNDS)
            # A wide, shallow sector needs its peaks levelled once, which flips do not do.
            needs_levelling = turn == _CHEAP_ROUNDS and bool(constraints.requirements)
            if (is_walking or needs_levelling) and _makes_nulls(self._walk(ideals[0])):
                continue
            found = self._flip(ideals, turn, way)
            if is_walking and found and found.makes_nulls:
                self._walk(found.setting.weights)

    def search_widely(self) -> None:
        """Search coarse states far from the design, and about the beam that has no nulls.

        That makes nulls which the states beside the design miss, or makes them with more gain.
        """
        board = self.board
        controls = self.controls
        if not (self.suits_tree and self.has_only_rows) or not controls.may_turn:
            return
        gain = self.constraints.spec.gain
        designed = board.design.weights
        steered = np.abs(designed) * unit_phasors(self.constraints.look_row.conj())
        for share in np.linspace(0, 1, _COARSE_PHASES, endpoint=False):
            turn = np.exp(1j * share * controls.phase_step_rad)
            rounded_gain = gain(controls.nearest(steered * turn).weights)
            lost = math.log(
                (rounded_gain + TINY_POWER) / (gain(board.best.setting.weights) + TINY_POWER)
            )
            if not board.best.makes_nulls:
                self._offer_strongest(designed * turn, controls.phase_step_rad**2)
            if lost > _WORTH_REGAINING:
                self._offer_strongest(steered * turn, lost + controls.rounding_variance)

    def _offer_strongest(self, ideal: Complex, variance: float) -> None:
        if self.effort.out_of_time():
            return
        weights = self.flips.strongest_by_tree(ideal, variance)
        if weights is not None:
            self.board.offer(weights)

    def _best_of(self, ways: tuple[_Way, ...]) -> _Way:
        return min(ways, key=lambda way: self.scores.get(way, math.inf))

    @property
    def _targets(self) -> Real:
        """The squared levels (Q,) that the groups of null rows are weighed against."""
        targets = self.nulls.targets.copy()
        easing = self.board.easing
        if easing is not None:
            targets[: len(easing)] *= easing
        return targets

    def _flip(self, ideals: Complex, turn: int, way: _Way) -> Found | None:
        """Search the states about `ideals` (B, N) for the nulls, and offer any that seem better."""
        board = self.board
        targets = self._targets
        # A few flips of plain rounding are the quickest way to nulls that it nearly makes.
        is_near = not turn and board.best.worst_rows() < _NEAR_MISS
        if self.controls.has_continuous_control or not is_near:
            ideals = self.flips.restored(ideals)
        if self.controls.has_continuous_control and turn <= _CHEAP_ROUNDS:
            for ideal in ideals:  # that control may have restored the nulls already
                if _makes_nulls(found := board.offer(ideal)):
                    return found
        if not len(targets):
            return None
        stop_at = self.good_enough * float((self.nulls.targets / targets).min())
        if way is _Way.TOURNAMENT:
            weights, score = self.flips.by_tournament(ideals, targets)
        elif way is _Way.TREE:
            weights, score = self.flips.by_tree(ideals, targets)
        else:
            weights, score = self.flips.by_tabu(ideals, targets, stop_at)
        self.scores[way] = min(self.scores.get(way, math.inf), score * targets.min())
        if score > max(board.best.worst_rows(board.easing), stop_at):
            return None
        found = board.offer(weights)
        if score <= stop_at and not _makes_nulls(found):
            # The linear score has underestimated the true level.
            true_excess = found.worst_rows(board.easing) if found else math.inf
            reached = max(score / stop_at, 1 / _MOST_LOWERING)
            underestimate = min(max(true_excess, 1), _MOST_LOWERING)
            self.good_enough *= _EXTRA_LOWERING * reached / underestimate
        return found

    def _walk(self, ideal: Complex) -> Found | None:
        found = self.walks.walk(ideal, self._targets)
        if self.controls.has_continuous_control and found and not found.makes_nulls:
            return self.board.offer(self.flips.restored(found.setting.weights[None])[0])
        return found


def _makes_nulls(found: Found | None) -> bool:
    return found is not None and found.makes_nulls
