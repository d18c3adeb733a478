"""The one search for discrete states that keep a design, where plain rounding would not.

Each round starts from the design at another common phase. A walk over neighbouring states serves
limits on the whole pattern, and flips serve deep nulls.
"""

import math
from enum import Enum

import numpy as np

from solvers.model.controls import Controls
from solvers.model.effort import Effort
from solvers.model.numerics import Complex, Real
from solvers.optimise.design import Design
from solvers.optimise.states.flips import Flips
from solvers.optimise.states.null_rows import NullRows, compact_nulls
from solvers.optimise.states.scoreboard import Found, Scoreboard
from solvers.optimise.states.walk import Walk
from solvers.spec.requirements import Role
from solvers.spec.samples import Samples
from solvers.spec.spec import MET


class _Way(Enum):
    ONE_CHAIN, MANY_CHAINS, TOURNAMENT, TREE = range(4)


# The rounds get dearer. Most requests are met by one tabu chain, and more would only delay them.
# After its list of rounds, a search goes on in whichever way has done best.
_FOR_POINTS = (_Way.ONE_CHAIN,) * 2 + (_Way.MANY_CHAINS,) * 2 + (_Way.TOURNAMENT,) * 2
_FOR_REGIONS = (_Way.ONE_CHAIN,) * 2 + (_Way.TREE, _Way.MANY_CHAINS, _Way.TREE, _Way.TOURNAMENT)
_LEVELLING_ROUND = 2
_EASING_ROUND = 4
_MAX_ROUNDS = 48
_MAX_TREE_ROWS = 48
_LEAST_LOWERING, _MOST_LOWERING = 0.9, 4.0  # of the score aimed at, when it flatters a setting
_AIM_WALKS, _MAX_WALKS = 2, 8  # for aims alone, and while a limit is missed
_NEAR_PEAK = 0.85  # peaks over this share of a limit become samples


def search_states(design: Design, controls: Controls, effort: Effort) -> tuple[Found, int]:
    """Return the first setting that meets the limits, or else the best found, and the steps taken.

    With aims it searches on for a fixed amount of work.
    """
    board = Scoreboard(design, controls, effort.best_setting)
    if (board.best.is_met and not design.spec.aims) or not board.least_gain:
        return board.best, 0
    steps = _Search(board, effort).run()
    return board.best, steps


class _Search:
    def __init__(self, board: Scoreboard, effort: Effort) -> None:
        self.board = board
        self.effort = effort
        self.spec = board.design.spec
        self.nulls = NullRows.of(board.design)
        self.flips = Flips(board.design, self.nulls, board.controls, board.least_gain, effort)
        self.walks = self.walk_steps = 0
        self.good_enough = MET
        self.scores: dict[_Way, float] = {}  # the best that each way has reached

    def run(self) -> int:
        board = self.board
        flips = self.flips
        spec = self.spec
        # Flips know only the rows of compact nulls, and not the bound on gain.
        needs_walks = len(compact_nulls(spec)) < len(spec.requirements) or board.best.gain > 1
        controls = board.controls
        suits_tree = controls.phase_only or not controls.has_continuous_control
        suits_tree &= bool(compact_nulls(spec)) and len(self.nulls.rows) <= _MAX_TREE_ROWS
        ways = _FOR_REGIONS if suits_tree else _FOR_POINTS
        for turn in range(_MAX_ROUNDS):
            most_walks = _AIM_WALKS * bool(spec.aims) if board.best.is_met else _MAX_WALKS
            walking = needs_walks and self.walks < most_walks
            if (board.best.makes_nulls and not walking) or flips.exhausted():
                break
            if turn >= _EASING_ROUND and not board.best.makes_nulls:
                board.ease(self.nulls.targets[: len(board.best.nulls)])
            way = ways[turn] if turn < len(ways) else self._best_of(ways[_LEVELLING_ROUND:])
            chains = flips.many_chains if way is _Way.MANY_CHAINS else 1
            ideals = flips.dither(chains, turn / _MAX_ROUNDS)
            # A wide, shallow sector needs its peaks levelled, which flips do not do.
            is_walked = walking or (turn == _LEVELLING_ROUND and bool(spec.requirements))
            if is_walked and _makes_nulls(self._walk(ideals[0])):
                continue
            found = self._flip(ideals, turn, way)
            if walking and found and found.makes_nulls:
                self._walk(found.setting.weights)
        return self.walk_steps + flips.steps

    def _best_of(self, ways: tuple[_Way, ...]) -> _Way:
        return min(ways, key=lambda way: self.scores.get(way, math.inf))

    @property
    def _aims(self) -> Real:
        """The power ratios (Q,) that the groups of null rows are weighed against."""
        aims = self.nulls.targets.copy()
        easing = self.board.easing
        if easing is not None:
            aims[: len(easing)] *= easing
        return aims

    def _flip(self, ideals: Complex, turn: int, way: _Way) -> Found | None:
        board = self.board
        aims = self._aims
        ideals = self.flips.restored(ideals)
        if board.controls.has_continuous_control and turn <= _LEVELLING_ROUND:
            for ideal in ideals:  # that control may have restored the nulls already
                if _makes_nulls(found := board.offer(ideal)):
                    return found
        if not len(aims):
            return None
        stop_at = self.good_enough * float((self.nulls.targets / aims).min())
        if way is _Way.TOURNAMENT:
            weights, score = self.flips.by_tournament(ideals, aims)
        elif way is _Way.TREE:
            weights, score = self.flips.by_tree(ideals, aims)
        else:
            weights, score = self.flips.by_tabu(ideals, aims, stop_at)
        self.scores[way] = min(self.scores.get(way, math.inf), score * aims.min())
        if score > max(board.best.shortfall(board.easing), stop_at):
            return None
        found = board.offer(weights)
        if score <= stop_at and not _makes_nulls(found):
            # The true levels are worse than the score says. Aim lower.
            shortfall = found.shortfall(board.easing) if found else math.inf
            lowering = max(score / stop_at, 1 / _MOST_LOWERING) / np.clip(
                shortfall, 1, _MOST_LOWERING
            )
            self.good_enough *= _LEAST_LOWERING * float(lowering)
        return found

    def _walk(self, ideal: Complex) -> Found | None:
        """Walk from the setting nearest to `ideal`, on samples that include its true peaks."""
        board = self.board
        spec = self.spec
        controls = self.board.controls
        weights = controls.nearest(ideal).weights
        samples = Samples.covering(spec)
        if spec.array.aperture.dimensions > 1:
            is_aim = np.array([each.role == Role.COST for each in spec.requirements], bool)
            above = _NEAR_PEAK * np.where(is_aim, math.sqrt(board.best.aims), spec.easing)
            samples += Samples.at_peaks(spec, weights, above)[0]
        walk = Walk(weights, samples, self.nulls, self._aims, controls)
        weights = walk.run(max(board.least_gain, spec.least_gain), self.effort)
        self.walks = self.walks + 1
        self.walk_steps = self.walk_steps + walk.steps
        found = board.offer(weights)
        if controls.has_continuous_control and not _makes_nulls(found):
            return board.offer(self.flips.restored(weights[None])[0])
        return found


def _makes_nulls(found: Found | None) -> bool:
    return found is not None and found.makes_nulls
