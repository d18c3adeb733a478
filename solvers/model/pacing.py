"""The bound on a loop's work, forecast from the time that its first steps really took."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from solvers.model.errors import TooSlowError
from solvers.model.memory import SMALLER_ARRAY

Step = TypeVar("Step")

# Set for each request. It may refuse a solve, and no solver reads it to choose its way.
MAX_WORK_S = ContextVar("max_work_s", default=math.inf)
# A loop runs for this share of the bound before it is judged. More is surer, and refuses later.
_TRIAL_SHARE = 0.05
# A forecast lies this many standard errors under the mean, so that a few slow steps refuse nothing.
_STANDARD_ERRORS = 2.0


@dataclass(slots=True)
class Forecast:
    """The work of `count` like steps, from the processor time of those that are done."""

    count: int
    most_s: float
    _done: int = 0
    _total_s: float = 0.0
    _squares_s2: float = 0.0

    @property
    def is_over(self) -> bool:
        """Whether half the steps are done, so that the rest are left to finish."""
        return self._done >= self.count // 2

    def excessive_work_s(self, step_s: float) -> float | None:
        """Count one more step, and return the least work of all if that is over `most_s`."""
        if self.is_over:
            return None
        self._done += 1
        self._total_s += step_s
        self._squares_s2 += step_s**2
        if self._done == 1 or self._total_s <= _TRIAL_SHARE * self.most_s:
            return None
        least_step_s = _least_mean(self._total_s, self._squares_s2, self._done)
        work_s = self._total_s + (self.count - self._done) * least_step_s
        return work_s if work_s > self.most_s else None


def paced(
    steps: Sequence[Step], field: str = "array", remedy: str = SMALLER_ARRAY
) -> Iterator[Step]:
    """Yield `steps`, and raise TooSlowError once it is clear that all would take too long.

    It times what the caller does between two steps, in processor seconds, which other work on the
    machine hardly changes. The first steps must be typical of the rest. A loop that is half done
    is left to finish.
    """
    forecast = Forecast(len(steps), MAX_WORK_S.get())
    for step in steps:
        if forecast.is_over:
            yield step
            continue
        started = time.process_time()
        yield step
        if work_s := forecast.excessive_work_s(time.process_time() - started):
            raise TooSlowError(field, remedy, work_s)


@contextmanager
def repeated(times: float) -> Iterator[None]:
    """Count each loop within so many `times`, for work that is sure to be done again."""
    token = MAX_WORK_S.set(MAX_WORK_S.get() / times)
    try:
        yield
    except TooSlowError as refusal:
        refusal.work_s *= times
        raise
    finally:
        MAX_WORK_S.reset(token)


@contextmanager
def unpaced() -> Iterator[None]:
    """Let each loop within run on, for work that something else will end in time."""
    token = MAX_WORK_S.set(math.inf)
    try:
        yield
    finally:
        MAX_WORK_S.reset(token)


def _least_mean(total: float, squares: float, count: int) -> float:
    """Return a lower confidence bound on the mean, from the sums of a sample and its squares."""
    mean = total / count
    variance = max(squares - count * mean**2, 0) / (count - 1)
    return max(mean - _STANDARD_ERRORS * math.sqrt(variance / count), 0)
