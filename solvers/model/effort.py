"""What a solver may draw on: its seed, and its time."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from solvers.model.controls import Setting
from solvers.model.numerics import Complex
from solvers.model.pacing import Step, paced, unpaced

Value = TypeVar("Value")
Rank = tuple[float, ...]  # the lower is the better
UNMEASURED: Rank = (math.inf,)
FINAL: Rank = (-math.inf,)


@dataclass
class BestSoFar(Generic[Value]):
    """The best value that solvers have offered. It is the answer if time runs out."""

    value: Value | None = None
    rank: Rank = UNMEASURED

    def offer(self, value: Value, rank: Rank = UNMEASURED) -> None:
        """Keep `value` unless it ranks behind the best. Of equals, the later is the better."""
        if rank <= self.rank:
            self.value = value
            self.rank = rank

    def restart(self, value: Value | None = None) -> None:
        """Forget the offers so far, which a new stage's cannot be compared with."""
        self.value = value
        self.rank = UNMEASURED


@dataclass(frozen=True)
class Effort:
    """Solvers do a fixed amount of work, unless the request has a time limit.

    A loop asks `out_of_time` between its steps, and then returns what it has. Whatever is still
    running shortly after the limit is cut off by `in_time`, so solvers also offer their progress.
    """

    seed: int = 0
    out_of_time: Callable[[], bool] = lambda: False
    # Runs a function, and returns whether it ended before it was cut off. None for no time limit.
    cut_off: Callable[[Callable[[], None]], bool] | None = None
    ends_in_time: bool = False  # whether the time limit is within the bound on work
    best_weights: BestSoFar[Complex] = field(default_factory=BestSoFar)
    best_setting: BestSoFar[Setting] = field(default_factory=BestSoFar)

    def generator(self) -> np.random.Generator:
        """Return a fresh generator, so that no search depends on what ran before it."""
        return np.random.default_rng(self.seed)

    def in_time(self, solve: Callable[[], Value], so_far: Callable[[], Value]) -> Value:
        """Return what `solve` returns, or else what `so_far` makes of its offers."""
        if self.cut_off is None:
            return solve()
        self.best_weights.restart()
        self.best_setting.restart()
        results: list[Value] = []
        with unpaced() if self.ends_in_time else nullcontext():
            has_ended = self.cut_off(lambda: results.append(solve()))
        return results[0] if has_ended else so_far()

    def for_side_question(self) -> "Effort":
        """Return the effort for a solve whose weights are no answer to the request."""
        return Effort(self.seed, self.out_of_time)

    def paced(self, steps: Sequence[Step], field: str, remedy: str) -> Iterator[Step]:
        """Return the `paced` steps of a loop that a time limit would end."""
        return iter(steps) if self.ends_in_time else paced(steps, field, remedy)
