"""The bound on a loop's work, forecast from the time that its first steps really took."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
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


def paced(
    steps: Sequence[Step], field: str = "array", remedy: str = SMALLER_ARRAY
) -> Iterator[Step]:
    """Yield `steps`, and raise TooSlowError once it is clear that all would take too long.

    It times what the caller does between two steps, in processor seconds, which other work on the
    machine hardly changes. The first steps must be typical of the rest. A loop that is half done
    is left to finish.
    """
    most_s = MAX_WORK_S.get()
    timed = len(steps) // 2
    total_s = squares_s2 = 0.0
    for done, step in enumerate(steps, 1):
        if done > timed:
            yield step
            continue
        started = time.process_time()
        yield step
        took_s = time.process_time() - started
        total_s += took_s
        squares_s2 += took_s**2
        if done > 1 and total_s > _TRIAL_SHARE * most_s:
            work_s = total_s + (len(steps) - done) * _least_mean(total_s, squares_s2, done)
            if work_s > most_s:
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
